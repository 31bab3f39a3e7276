"""The GPU's plan, on a stand-in card whose launches the CPU kernel computes."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
import torch

from benchmarks.card import stand_in
from osbop_torch import InputError, read, solve, solve_many, sweep
from osbop_torch.examples import FOOD, SURVEY
from osbop_torch.kernels.contract import Batch, Schedule
from osbop_torch.kernels.cpu.backend import NumbaBackend
from osbop_torch.kernels.gpu.residency import Card
from osbop_torch.many import Task, run_together
from osbop_torch.options import Options
from osbop_torch.search.clock import Clock
from osbop_torch.search.fallback import borda_solution
from osbop_torch.sweep.backlog import Backlog
from tests.support import RUNNING, cyclic_matrix, random_matrix

gpu = pytest.importorskip("osbop_torch.kernels.gpu.backend")
ON_CARD = {"device": "cpu", "backend": "triton"}


@contextmanager
def card(resident, after_launch=lambda counts: None, **keywords):
    launch, launching = gpu.TritonBackend._launch, []

    def noted(backend, *arguments):
        launching[:] = [backend]
        return launch(backend, *arguments)

    def kernel(*arguments, problems, **_):
        batch, margins, first = Batch(*arguments[:3]), arguments[3], arguments[14]
        *by_row, actions = (tensor.numpy() for tensor in arguments[6:10])
        for number in problems[:, 0].unique():
            rows = (problems[:, 0] == number).nonzero()[:, 0]
            instance = replace(launching[0].instance, margins=margins[number].numpy())
            assert (problems[rows, 1] == instance.form.warmth).all()
            schedule = Schedule(*(array[rows.numpy()] for array in by_row), actions, first)
            done = NumbaBackend(instance).run(batch.rows(rows), schedule, RUNNING)
            for whole, part in zip(batch, done, strict=True):
                whole[rows] = part
        after_launch(counts)

    with (
        stand_in(resident, kernel, **keywords) as counts,
        patch.object(gpu.TritonBackend, "_launch", noted),
    ):
        yield counts


def answer(result):
    return result.to_dict() | {"run": (result.run.restarts, result.run.stop_reason)}


@pytest.mark.parametrize(
    "settings",
    [
        {"b": 1},
        {"b": 3},
        {"b": 3, "equal_weights": True, "solutions": 3},
        {"b": 2, "start": "1|2|3|4|5|6|7|8|9|10|11|12|13|14", "batch_size": 50},
        {"b": 2, "buckets": 3},
        {"b": 2, "tuner": "gradient", "t2": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize("resident", [6, 200])
def test_fixed_work_gives_the_answer_of_the_cpu(settings, resident):
    matrix, work = cyclic_matrix(14), {"restarts": 141, "passes": 6, **settings}
    with card(resident):
        found = solve(matrix, **ON_CARD, **work)
    assert found.run.backend == "triton"
    assert answer(found) == answer(solve(matrix, device="cpu", **work))


@pytest.mark.parametrize("b", [1, 2, 3])
def test_a_proof_ends_the_search_where_it_does_on_the_cpu(b):
    work = {"b": b, "equal_weights": True, "restarts": 300}
    with card(300) as counts:
        found = solve(FOOD, **ON_CARD, **work)
    assert found.optimal and answer(found) == answer(solve(FOOD, device="cpu", **work))
    assert counts.launches <= 2 or b > 1


def test_a_default_solve_fills_the_card_in_few_launches(monkeypatch):
    monkeypatch.setattr("osbop_torch.search.anneal.plan._DEFAULT_SECONDS", 0.01)
    with card(132) as counts:
        found = solve(cyclic_matrix(30), 2, passes=8, **ON_CARD)
    assert found.run.restarts == 132
    assert counts.launches == 14 and counts.waits == 3 and counts.fill > 0.7


@pytest.mark.parametrize("resident", [1, 40, 108])
def test_a_time_limit_is_planned_by_depth(resident):
    with card(resident, own_time=True) as counts:
        found = solve(cyclic_matrix(12), 2, time_limit=400, **ON_CARD)
    assert found.run.stop_reason == "time_limit"
    assert counts.fill > 0.85 and 400 <= counts.depth < 440


def test_halting_keeps_what_every_wave_has_found():
    matrix, clocks, enter = cyclic_matrix(20), [], Clock.__enter__

    def halt_after(launches):
        return lambda counts: clocks[-1].halt.fill(counts.launches >= launches)

    with patch.object(Clock, "__enter__", lambda clock: clocks.append(clock) or enter(clock)):
        found = []
        for launches in (2, 13):
            with card(256, halt_after(launches)) as counts:
                found.append(solve(matrix, 3, restarts=256, passes=6, **ON_CARD))
            assert counts.launches == launches and found[-1].run.restarts == 256
    assert found[1].distance < found[0].distance


@pytest.mark.parametrize("settings", [{"b": 2}, {"b": 1, "no_ties": True}], ids=str)
def test_a_stack_shares_launches_and_each_result_is_its_own(settings):
    stack = np.array([0.5 + (cyclic_matrix(13, i) - 0.5) / (1 + i) for i in range(6)])
    work = {"restarts": 32, "passes": 6, **settings}
    expected = [answer(solve(matrix, device="cpu", **work)) for matrix in stack]
    with card(64) as counts:
        assert list(map(answer, solve_many(torch.tensor(stack), **ON_CARD, **work))) == expected
    assert counts.launches <= 8
    assert list(map(answer, solve_many(stack, device="cpu", **work))) == expected


def test_a_list_may_mix_sizes_and_kinds_of_input():
    inputs, work = [SURVEY, random_matrix(5, 1), FOOD, read(SURVEY)], {"restarts": 16}
    steps = []
    with card(64):
        found = solve_many(inputs, **ON_CARD, **work, progress=lambda *step: steps.append(step))
    assert list(map(answer, found)) == [answer(solve(data, **work)) for data in inputs]
    assert steps[-1] == (4, 4) and solve_many([]) == []


def test_spare_orders_are_dropped_as_by_solve():
    assert answer(solve_many([FOOD], 12)[0]) == answer(solve(FOOD, 12))


@pytest.mark.parametrize(
    ("problems", "message"),
    [
        (np.full((3, 3), 0.5), r"not the shape \(3, 3\)"),
        (FOOD, "not one"),
        ([FOOD, "missing.soc"], r"problems\[1\]"),
    ],
)
def test_what_is_no_stack_is_refused(problems, message):
    with pytest.raises(InputError, match=message):
        solve_many(problems)


def test_refits_with_their_own_seeds_and_starts_share_launches():
    def refits(**where):
        problems = [read(cyclic_matrix(10, seed)) for seed in range(20)]
        tasks = (
            Task(each, Options(restarts=16, seed=seed, **where), borda_solution(each.margins, 2))
            for seed, each in enumerate(problems)
        )
        return [answer(result) for result, _ in run_together(tasks)]

    with card(64) as counts:
        found = refits(**ON_CARD)
    assert found == refits(device="cpu") and counts.launches == 5


def test_a_sweep_bundles_shards_and_stores_the_same(tmp_path):
    def swept(name, **where):
        inputs = {"x": cyclic_matrix(9, 1), "y": cyclic_matrix(9, 2)}
        sweep(inputs, tmp_path / name, 2, restarts=150, shard_size=64, passes=6, **where)
        rows = (tmp_path / name / "summary.csv").read_text().splitlines()
        shards = sorted(path.name for path in (tmp_path / name).glob("shards/*/*"))
        return [row.split(",")[:11] for row in rows], shards

    with card(320) as counts, patch.object(Backlog, "_resident_on", lambda *_: 320):
        found = swept("card", devices="cpu", backend="triton")
    assert found == swept("cpu", devices="cpu") and counts.launches == 2 * 14


@pytest.mark.parametrize(
    ("registers", "warps", "programs"), [(64, 1, 32), (128, 1, 16), (129, 1, 12), (216, 4, 2)]
)
def test_registers_limit_what_is_resident(registers, warps, programs):
    assert Card(132).resident(registers, warps, 1024) == 132 * programs

import numpy as np
import pytest
import torch

from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.contract import LEAP, MOVE, RECUT, SCALE, SWIFT, TUNE, UNUSABLE, Instance
from osbop_torch.kernels.cpu.swift.coarse import Coarse
from osbop_torch.kernels.reference.backend import TorchBackend
from osbop_torch.problem.orders import Solution, dense
from tests.support import (
    CPU,
    RUNNING,
    cyclic_matrix,
    kernel_case,
    random_matrix,
    run_python,
    same_batch,
)

EVERY_STEP = [SWIFT + MOVE + LEAP, SWIFT + MOVE + RECUT + TUNE, SWIFT + MOVE + LEAP]


def cold_case(n, b, action):
    """Margins in tenths and weights in twentieths lose nothing in 16 bits."""
    _, batch, schedule = kernel_case(n, b, False, rows=3, actions=[SWIFT + action])
    instance = Instance.of(2 * cyclic_matrix(n, n, steps=10) - 1, b, False)
    twentieths = 1 + np.random.default_rng(n).multinomial(20 - b, [1 / b] * b, 3)
    weights = torch.tensor(twentieths * (SCALE // 20), dtype=torch.int32)
    return instance, batch._replace(weights=weights), schedule


@pytest.mark.parametrize("n", [1, 2, 15, 16, 17, 33, 130])
@pytest.mark.parametrize(("b", "heat"), [(2, 1), (3, 100), (5, 1), (17, 10)])
def test_any_schedule_leaves_bucket_orders_with_their_true_score(n, b, heat):
    instance, batch, schedule = kernel_case(n, b, False, actions=EVERY_STEP)
    schedule = schedule._replace(temperature=schedule.temperature * heat)
    backend = open_backend("numba", CPU, instance)
    found = backend.run(batch, schedule, RUNNING)
    assert all((dense(order) == order).all() for order in found.ranks.flatten(0, 1).numpy())
    assert (found.weights >= 0).all() and (found.weights.sum(1) == SCALE).all()
    assert same_batch(found, TorchBackend(instance, CPU).score(found.ranks, found.weights))
    # Nothing that a row leaves in its thread's memory reaches the next.
    last = slice(3, 4)
    assert same_batch(backend.run(batch.rows(last), schedule.rows(last), RUNNING), found.rows(last))


@pytest.mark.parametrize(("n", "b"), [(5, 3), (16, 2), (17, 2), (40, 4), (400, 2), (400, 3)])
def test_cold_moves_and_leaps_never_lose_though_sixteen_go_at_once(n, b):
    instance, batch, schedule = cold_case(n, b, MOVE + LEAP)
    backend = open_backend("numba", CPU, instance)
    scores = [TorchBackend(instance, CPU).score(batch.ranks, batch.weights).scores.numpy()]
    for first in range(12):
        batch = backend.run(batch, schedule._replace(first=first), RUNNING)
        scores.append(batch.scores.numpy())
    assert (np.diff(scores, axis=0) <= 0).all() and (scores[-1] < scores[0]).all()


@pytest.mark.parametrize(("n", "b"), [(6, 2), (9, 3), (19, 2)])
def test_cold_moves_end_where_no_single_move_gains(n, b):
    instance, batch, schedule = cold_case(n, b, MOVE)
    backend, margins = open_backend("numba", CPU, instance), instance.margins / SCALE
    for first in range(40):
        batch = backend.run(batch, schedule._replace(first=first), RUNNING)
    ranks, weights = batch.ranks[0].numpy(), batch.weights[0].numpy() / SCALE
    for k, u, place in np.ndindex(b, n, 2 * n + 1):
        moved = 2 * ranks + 1
        moved[k, u] = place
        assert Solution(moved, weights).distance(margins) > batch.scores[0] / SCALE - 1e-5


def test_an_item_joins_a_bucket_whose_sums_outgrow_16_bits():
    margins = np.zeros((600, 600))
    margins[1:, 0], margins[0, 1:] = 0.4, -0.4
    instance, ranks = Instance.of(margins, 2, False), torch.ones(1, 2, 600, dtype=torch.int32)
    ranks[:, :, 0] = 0
    _, batch, schedule = kernel_case(600, 2, False, rows=1, actions=[SWIFT + MOVE])
    batch = batch._replace(ranks=ranks, weights=torch.tensor([[SCALE, 0]], dtype=torch.int32))
    assert not open_backend("numba", CPU, instance).run(batch, schedule, RUNNING).ranks[0, 0].any()


def test_orders_of_equal_weight_that_became_one_are_unusable():
    instance, batch, schedule = kernel_case(9, 2, True, seed=1, actions=[SWIFT + MOVE] * 6)
    found = open_backend("numba", CPU, instance).run(batch, schedule, RUNNING)
    twins = (found.ranks[:, 0] == found.ranks[:, 1]).all(1)
    assert twins.any() and torch.equal(twins, found.scores == UNUSABLE)


@pytest.mark.parametrize(("n", "voters"), [(20, 19), (300, 13)])
def test_the_margins_of_few_voters_stay_exact(n, voters):
    margins = 2 * random_matrix(n, voters=voters) - 1
    instance = Instance.of(margins, 2, False)
    coarse = Coarse.of(instance)
    assert instance.denominator == voters
    assert pytest.approx(margins * coarse.scale, abs=1e-9) == coarse.margins[:, :n].T
    assert Instance.of(2 * cyclic_matrix(n) - 1, 2, False).denominator == 0


@pytest.mark.slow
def test_a_processor_without_avx2_gives_the_same_answer(tmp_path):
    code = (
        "from tests.kernels.test_swift import *\n"
        "instance, *work = kernel_case(33, 3, False, actions=EVERY_STEP)\n"
        "from osbop_torch.kernels.cpu.backend import NumbaBackend\n"
        "print(NumbaBackend(instance).run(*work, RUNNING).ranks.tolist())"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert run_python(code, **plain) == run_python(code)

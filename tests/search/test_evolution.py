"""A board whose bound is the known best ends a search on reaching it, so nothing here is timed."""

import signal

import numpy as np
import pytest

from osbop_torch import evaluate, read, solve
from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.contract import UNUSABLE, Instance
from osbop_torch.problem.orders import Solution, dense
from osbop_torch.search.anneal.engine import Engine
from osbop_torch.search.anneal.evolution import mixtures
from osbop_torch.search.anneal.evolution.diversity import survivors
from osbop_torch.search.anneal.evolution.ladder import from_samples
from osbop_torch.search.anneal.evolution.nursery import Nursery
from osbop_torch.search.board import Board
from osbop_torch.search.clock import Clock
from osbop_torch.search.fallback import borda_solution
from tests.support import CPU, RUNNING, cyclic_matrix, random_matrix, unanimous


def engine_for(matrix, b, equal=False):
    instance = Instance.of(matrix - matrix.T, b, equal)
    return Engine(open_backend("numba", CPU, instance), "line", 0, None)


def nursery_for(matrix, b, equal=False, halt=RUNNING):
    return Nursery(engine_for(matrix, b, equal), halt, np.random.default_rng(0))


def planted(n):
    ranks = np.array([dense(row) for row in np.random.default_rng(n).integers(0, 9, (2, n))])
    return (Solution(ranks, np.array([0.7, 0.3])).fitted_margins() + 1) / 2


@pytest.mark.parametrize(("b", "equal"), [(2, True), (2, False), (3, False)])
def test_a_population_reaches_what_races_do(b, equal):
    matrix = cyclic_matrix(14, b)
    best, engine = solve(matrix, b, equal_weights=equal).distance, engine_for(matrix, b, equal)
    with Clock(100) as clock:
        board = Board(read(matrix), engine.instance, lambda: best, clock)
        for key in range(50):
            if not board.solved:
                mixtures.evolve(engine, board, key, 1, [])
    assert board.distance <= best + 1e-6 and board.restarts > 0


def test_samples_lead_to_planted_orders_of_all_items():
    nursery = nursery_for(planted(420), 2)
    tries = (list(from_samples(nursery, 0.5))[-1].best(1) for _ in range(20))
    best = next(members for members in tries if members.scores[0] == 0)
    assert best.weights[0] / nursery.instance.scale == pytest.approx([0.7, 0.3])


def test_a_ladder_that_is_halted_still_gives_whole_orders():
    *_, members = from_samples(nursery_for(planted(200), 3, halt=np.ones(1, np.int32)), 1)
    assert members.ranks.shape[1:] == (3, 200) and (members.scores == UNUSABLE).all()
    assert all((dense(order) == order).all() for order in members.ranks[0])


def test_orders_of_equal_weight_are_parted_where_one_would_fit_best():
    members = nursery_for(unanimous(12), 3, equal=True).fresh(8, 12)
    assert len(members.scores) == 8 and (members.scores < UNUSABLE).all()
    assert all(len(np.unique(ranks, axis=0)) == 3 for ranks in members.ranks)


def test_survivors_are_the_best_that_are_far_enough_apart():
    points, scores = np.array([[0.0], [0.1], [5], [5.3], [9]]), np.array([2, 1, 3, 4, 5])
    assert survivors(points, scores, 3, 1).tolist() == [1, 2, 4]
    assert survivors(points, scores, 3, 0).tolist() == [1, 0, 2]
    assert survivors(points, scores, 9, 1).tolist() == [1, 2, 4, 3, 0]


@pytest.mark.parametrize(("n", "b", "equal"), [(3, 4, True), (20, 9, False), (150, 2, False)])
@pytest.mark.parametrize("seconds", [0.002, 0.03, 0.3])
def test_any_time_limit_gives_a_true_answer(n, b, equal, seconds):
    matrix = random_matrix(n, 1)
    result = solve(matrix, b, equal_weights=equal, time_limit=seconds, device="cpu")
    assert evaluate(matrix, result) == pytest.approx(result.distance, abs=1e-9)
    assert len({order.buckets for order in result.orders}) == (b if equal else len(result.orders))


def test_ctrl_c_keeps_the_best_of_a_population(monkeypatch):
    matrix, seen, evolve = random_matrix(60, 1), [], mixtures.evolve

    def watch(progress):
        seen.append(progress.distance)
        if len(seen) == 2:
            signal.raise_signal(signal.SIGINT)

    def watched(engine, board, *rest):
        board.progress = watch
        return evolve(engine, board, *rest)

    monkeypatch.setattr(mixtures, "evolve", watched)
    result = solve(matrix, 4, time_limit=100, device="cpu")
    assert result.run.stop_reason == "interrupted" and result.distance <= min(seen) + 0.05
    assert result.distance < borda_solution(matrix - matrix.T, 1).distance(matrix - matrix.T)

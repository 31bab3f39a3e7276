"""Each operation of the reference against the dense formula."""

from itertools import product

import numpy as np
import pytest
import torch

from osbop_torch.kernels.contract import SCALE, UNUSABLE
from osbop_torch.kernels.noise import GUMBEL
from osbop_torch.kernels.reference.backend import TorchBackend
from osbop_torch.kernels.reference.moves import move
from osbop_torch.kernels.reference.recut import _sequence, recut
from osbop_torch.problem.orders import dense
from tests.support import CPU, RUNNING, dense_distance, kernel_case


def cost(instance, ranks, weights, k=0, order=None):
    ranks = [order if i == k and order is not None else own for i, own in enumerate(ranks.tolist())]
    matrix = (instance.margins / instance.scale + 1) / 2
    return dense_distance(matrix, ranks, weights.numpy() / instance.scale)


@pytest.mark.parametrize(
    ("n", "b", "equal"), [(2, 2, True), (3, 3, True), (6, 1, True), (6, 3, False)]
)
@pytest.mark.parametrize("seed", [0, 1])
def test_a_cold_move_takes_the_best_place_that_repeats_no_order(n, b, equal, seed):
    instance, batch, _ = kernel_case(n, b, equal, 12, seed)
    backend, zero = TorchBackend(instance, CPU), torch.zeros(12, 1, dtype=torch.long)
    ranks, weights = batch.ranks.long(), batch.weights.long()
    for u, k in product(range(n), range(b)):
        moved = move(
            backend.margins, ranks, weights, k, u, (zero,) * 3, torch.tensor(GUMBEL), equal
        )
        for row in range(12):
            others = [order for i, order in enumerate(ranks[row].tolist()) if equal and i != k]
            keys = (
                np.where(np.arange(n) == u, p, 2 * ranks[row, k].numpy() + 1)
                for p in range(2 * n + 1)
            )
            options = [order for key in keys if (order := dense(key).tolist()) not in others]
            assert moved[row].tolist() in options
            least = min(cost(instance, ranks[row], weights[row], k, order) for order in options)
            assert cost(
                instance, ranks[row], weights[row], k, moved[row].tolist()
            ) == pytest.approx(least)


def test_recutting_finds_the_best_boundaries_along_the_sequence():
    instance, batch, _ = kernel_case(7, 2, False, 6)
    margins, ranks, weights = (
        torch.tensor(instance.margins),
        batch.ranks.long(),
        batch.weights.long(),
    )
    cut = recut(margins, ranks, weights, 1, torch.zeros(6, 1, dtype=torch.long), False, RUNNING)
    for row, sequence in enumerate(_sequence(margins, ranks, weights, 1, RUNNING).numpy()):
        assert (ranks[row, 1, sequence].diff() >= 0).all()
        options = (np.cumsum([0, *cuts])[sequence.argsort()] for cuts in product((0, 1), repeat=6))
        least = min(cost(instance, ranks[row], weights[row], 1, order) for order in options)
        assert cost(instance, ranks[row], weights[row], 1, cut[row].tolist()) == pytest.approx(
            least
        )


def test_the_score_is_the_scaled_distance():
    instance, batch, _ = kernel_case(9, 3, False)
    scores = TorchBackend(instance, CPU).score(batch.ranks, batch.weights).scores / SCALE
    assert scores.tolist() == pytest.approx(
        [cost(instance, *row) for row in zip(*batch[:2], strict=True)]
    )


def test_equal_weights_rule_out_a_repeated_order():
    instance, batch, _ = kernel_case(9, 3, True, 2)
    batch.ranks[0, 2] = batch.ranks[0, 0]
    scores = TorchBackend(instance, CPU).score(batch.ranks, batch.weights).scores
    assert (scores == UNUSABLE).tolist() == [True, False]

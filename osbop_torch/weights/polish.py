"""Exact weights, in float64."""

import math

import numpy as np

from ..problem.orders import Solution, row_blocks


def polish(margins: np.ndarray, solution: Solution, seconds: float = math.inf) -> Solution:
    """The same orders with their best weights, or unchanged if `seconds` run out first."""
    ranks = solution.ranks
    if len(ranks) == 1:
        return Solution(ranks, np.ones(1))
    signs, targets = _contested_pairs(margins, ranks)
    if not len(targets):
        return solution
    if len(ranks) == 2:
        return Solution(ranks, _weighted_median(signs, targets))
    weights = _linear_program(*_merged(signs, targets), seconds)
    return solution if weights is None else Solution(ranks, weights)


def _contested_pairs(margins: np.ndarray, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Signs (b, pairs) and margins of the pairs on which the orders differ. No other can change."""
    n = len(margins)
    items, narrow = np.arange(n), ranks.astype(np.int16)
    signs, targets = [], []
    for rows in row_blocks(n):
        block = np.sign(narrow[:, None, :] - narrow[:, rows, None]).astype(np.int8)
        keep = (block != block[0]).any(0) & (items[rows, None] < items)
        signs.append(block[:, keep])
        targets.append(margins[rows][keep])
    return np.concatenate(signs, axis=1), np.concatenate(targets)


def _weighted_median(signs: np.ndarray, targets: np.ndarray) -> np.ndarray:
    slopes = signs[0] - signs[1]
    corners = (targets - signs[1]) / slopes
    corners = np.concatenate([corners, corners[np.abs(slopes) == 2]])
    middle = (len(corners) - 1) // 2, len(corners) // 2
    corners.partition(middle)
    low, high = (min(1.0, max(0.0, corners[i])) for i in middle)
    # All weights between the two fit equally well. An end that drops an order is the simplest.
    first = low if low == 0 else high if high == 1 else min(high, max(low, 0.5))
    return np.array([first, 1 - first])


def _merged(signs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Equal rows once, with their counts. A row equals its own negative."""
    flip = np.where(targets < 0, -1, 1).astype(np.int8)
    signs, targets = signs * flip, targets * flip
    code = np.unique(targets, return_inverse=True)[1]
    for k, row in enumerate(signs, 1):
        code = 3 * code + row + 1
        if k % 20 == 0:
            code = np.unique(code, return_inverse=True)[1]
    _, first, counts = np.unique(code, return_index=True, return_counts=True)
    return signs[:, first], targets[first], counts.astype(float)


def _linear_program(
    signs: np.ndarray, targets: np.ndarray, counts: np.ndarray, seconds: float
) -> np.ndarray | None:
    """Solve the dual, which has only b rows; their multipliers are the weights.

    Minimise z - targets·y, where |y| ≤ counts and signs·y ≤ z for each order.
    """
    import highspy

    b, pairs = signs.shape
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("time_limit", max(seconds, 0.01))
    solver.addVars(pairs + 1, np.append(-counts, -math.inf), np.append(counts, math.inf))
    solver.changeColsCost(pairs + 1, np.arange(pairs + 1), np.append(-targets, 1.0))
    matrix = np.concatenate([signs, np.full((b, 1), -1, np.int8)], axis=1)
    row, column = np.nonzero(matrix)
    starts, values = np.searchsorted(row, np.arange(b)), matrix[row, column].astype(float)
    solver.addRows(b, np.full(b, -math.inf), np.zeros(b), len(row), starts, column, values)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    weights = np.abs(solver.getSolution().row_dual)
    return weights / weights.sum()

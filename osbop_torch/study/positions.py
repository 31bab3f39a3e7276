"""Where items stand in orders. Shapes: ranks (b, n) -> (b, n)."""

import numpy as np

from ..problem.orders import Solution


def tier_sizes(ranks: np.ndarray) -> np.ndarray:
    return np.stack([np.bincount(order)[order] for order in ranks])


def middle_positions(ranks: np.ndarray) -> np.ndarray:
    """From 1 to n. Items that share positions 2 to 4 all stand at 3."""
    ends = np.stack([np.bincount(order).cumsum()[order] for order in ranks])
    return ends - (tier_sizes(ranks) - 1) / 2


def consensus_order(solution: Solution) -> np.ndarray:
    """The items by their weighted mean position. Shape (n,)."""
    return np.argsort(solution.weights @ middle_positions(solution.ranks), kind="stable")


def most_disputed(solution: Solution, most: int = 10) -> np.ndarray:
    """The items whose position varies most between the orders, by weight."""
    positions = middle_positions(solution.ranks)
    spread = solution.weights @ np.abs(positions - solution.weights @ positions)
    order = np.argsort(-spread.round(9), kind="stable")[:most]
    return order[spread[order] > 1e-9]

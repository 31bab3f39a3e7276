"""An answer that needs no search, for a run that is stopped before it has one."""

import numpy as np

from ..problem.orders import Solution, all_orders, dense


def borda_solution(margins: np.ndarray, b: int) -> Solution:
    """The Borda order, and b - 1 more that rearrange only its last few items."""
    n = len(margins)
    sequence = np.argsort(-margins.sum(1), kind="stable")
    tail = min(n, 5)
    endings = all_orders(tail)
    nearest = np.argsort(np.abs(endings - np.arange(tail)).sum(1), kind="stable")[:b]
    ranks = np.tile(dense(np.argsort(sequence)), (b, 1))
    ranks[:, sequence[n - tail :]] = n - tail + endings[nearest]
    return Solution(ranks, np.full(b, 1 / b))

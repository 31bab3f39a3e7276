"""The score and the line tuner. `reference/pairwise.py` says what they compute."""

import numpy as np

from ...common.compiled import inner
from ..contract import UNUSABLE
from .lanes import WIDTH, count_from, equal, less, load, store, total, where
from .rows import clamp, fill_residual, magnitude, same_order, signed
from .workspace import Workspace


@inner
def score(margins: np.ndarray, space: Workspace, weights: np.ndarray, distinct: bool) -> int:
    n, result = len(margins), 0
    for k in range(len(weights) if distinct else 0):
        for j in range(k):
            if same_order(space.ranks[j], space.ranks[k], n):
                return UNUSABLE
    for u in range(n):
        first, errors = u & -WIDTH, equal(0, 1)
        fill_residual(margins, space.ranks, weights, u, first, space.residual)
        for v in range(first, n, WIDTH):
            items, left = count_from(v, 1), load(space.residual, v)
            errors = errors + (magnitude(left) & less(u, items) & less(items, n))
        result += total(errors)
    return result


@inner
def line_search(margins: np.ndarray, space: Workspace, weights: np.ndarray, i: int, j: int) -> None:
    n, pulls, count = len(margins), space.pulls, 0
    for u in range(n):
        first = u & -WIDTH
        fill_residual(margins, space.ranks, weights, u, first, space.residual)
        for v in range(first, n, WIDTH):
            items, left = count_from(v, 1), load(space.residual, v)
            direction = signed(load(space.ranks[i], v), space.ranks[i, u], 1)
            direction = direction - signed(load(space.ranks[j], v), space.ranks[j, u], 1)
            size = magnitude(direction) & less(u, items) & less(items, n)
            store(pulls, count, where(less(0, direction), 0 - left, left) * 8 + size)
            count += WIDTH if total(size) else 0

    sign = 1 if _slope(pulls, count, 1, 0) < 0 else -1
    low, high = 0, weights[j if sign == 1 else i]
    if sign == -1 and _slope(pulls, count, -1, 0) >= 0:
        return
    while low < high:
        middle = (low + high) // 2
        if _slope(pulls, count, sign, middle) < 0:
            low = middle + 1
        else:
            high = middle
    weights[i] += sign * low
    weights[j] -= sign * low


@inner
def _slope(pulls: np.ndarray, count: int, sign: int, moved: int) -> int:
    """The change in the score from moving one more unit. A term's low two bits are its size."""
    slope = equal(0, 1)
    for start in range(0, count, WIDTH):
        packed = load(pulls, start)
        size = packed & 3
        slope = slope + clamp((packed >> 2) * sign + size * (2 * moved + 1), size)
    return total(slope)

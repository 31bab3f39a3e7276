"""Recutting. `reference/recut.py` says what it computes."""

import numpy as np

from ...common.compiled import inner
from .lanes import WIDTH, equal, load, store, total
from .rows import clamp, fill_residual, find_edges, same_order, signed
from .workspace import Workspace


@inner
def recut(
    margins: np.ndarray,
    space: Workspace,
    weights: np.ndarray,
    k: int,
    bonus: int,
    distinct: bool,
    halt: np.ndarray,
) -> None:
    n, w, order, sequence = len(margins), weights[k], space.ranks[k], space.sequence[k]
    row, costs, starts = space.residual, space.sums, space.starts
    _sort_buckets(margins, space, weights, k)
    bias = w * bonus >> 8
    costs[0] = 0
    for j in range(n):
        if halt[0]:
            return
        u = sequence[j]
        fill_residual(margins, space.ranks, weights, u, 0, row)
        for v in range(0, len(row), WIDTH):
            left = load(row, v) + signed(load(order, v), order[u], w)
            store(row, v, clamp(left + left + w, w) + bias)
        gain, best, start = 0, costs[j], j
        for i in range(j - 1, -1, -1):
            at = np.uint64(i)
            gain += row[sequence[at]]
            cost = costs[at] - gain
            costs[at] = cost
            start = i if cost <= best else start
            best = min(best, cost)
        costs[j + 1], starts[j] = best, start

    buckets, end = 0, n
    while end > 0:
        buckets, end = buckets + 1, starts[end - 1]
    end = n
    while end > 0:
        buckets -= 1
        for position in range(starts[end - 1], end):
            row[sequence[position]] = buckets
        end = starts[end - 1]
    for other in range(len(weights) if distinct else 0):
        if same_order(row, space.ranks[other], n):
            return
    for v in range(n):
        order[v] = row[v]
    find_edges(space, k, n)


@inner
def _sort_buckets(margins: np.ndarray, space: Workspace, weights: np.ndarray, k: int) -> None:
    order, sequence, keys = space.ranks[k], space.sequence[k], space.steps
    n = len(margins)
    for position in range(n):
        u = np.int64(sequence[position])
        own, lead = np.int64(order[u]), equal(0, 1)
        before = position > 0 and order[sequence[position - 1]] == own
        if before or (position + 1 < n and order[sequence[position + 1]] == own):
            fill_residual(margins, space.ranks, weights, u, 0, space.residual)
            for v in range(0, len(order), WIDTH):
                tied = equal(load(order, v), own)
                lead = lead + (clamp(load(space.residual, v), weights[k]) & tied)
        key = (own << 46) - (total(lead) << 14) + u
        while position > 0 and keys[position - 1] > key:
            keys[position], sequence[position] = keys[position - 1], sequence[position - 1]
            position -= 1
        keys[position], sequence[position] = key, u

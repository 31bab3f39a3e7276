"""Recutting. `reference/recut.py` says what it computes."""

import triton
import triton.language as tl
from triton.language import tensor

from .tiles import FAR, clamp, entry, margin_row, residual_row, row, sort_by

_NEVER = tl.constexpr(1 << 62)


@triton.jit
def recut(
    margins: tensor, ranks: tensor, weights: tensor, n: tensor, k: tensor, bonus: tensor
) -> tuple:
    """Order k cut anew, and its sequence."""
    at = tl.arange(0, ranks.shape[1])
    order, w = row(ranks, k), entry(weights, k)
    keys = (order.to(tl.int64) << 46) + at
    for u in range(n):
        residual = residual_row(margin_row(margins, n, u, at), ranks, weights, u)
        lead = tl.sum(tl.where(order == entry(order, u), clamp(residual, w), 0))
        keys -= tl.where(at == u, lead.to(tl.int64) << 14, 0)
    sequence, positions = sort_by(keys, n)

    costs, starts = tl.zeros(at.shape, tl.int64), tl.zeros_like(at)
    for j in range(n):
        item = entry(sequence, j)
        left = residual_row(margin_row(margins, n, item, at), ranks, weights, item)
        left += w * clamp(order - entry(order, item), 1)
        gains = tl.gather(clamp(2 * left + w, w) + (w * bonus >> 8), sequence, 0)
        gains = tl.where(at < j, gains, 0)
        costs -= tl.sum(gains) - tl.cumsum(gains) + gains
        best = tl.min(tl.where(at <= j, costs, _NEVER))
        starts = tl.where(at == j, tl.min(tl.where(costs == best, at, FAR)), starts)
        costs = tl.where(at == j + 1, best, costs)

    opens, start = tl.zeros_like(at), entry(starts, n - 1)
    while start > 0:
        opens = tl.where(at == start, 1, opens)
        start = entry(starts, start - 1)
    return tl.where(at < n, tl.gather(tl.cumsum(opens), positions, 0), FAR), sequence

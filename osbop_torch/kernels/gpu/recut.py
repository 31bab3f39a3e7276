"""Recutting. `reference/recut.py` says what it computes."""

import triton
import triton.language as tl
from triton.language import tensor

from .. import contract
from .tiles import FAR, clamp, entry, margin_row, residual_row, row, sort_by

_NEVER = tl.constexpr(1 << 61)
CUT_BITS = tl.constexpr(contract.CUT_BITS)
_CUT_MASK = tl.constexpr((1 << contract.CUT_BITS) - 1)


@triton.jit
def recut(
    margins: tensor,
    ranks: tensor,
    weights: tensor,
    n: tensor,
    k: tensor,
    bonus: tensor,
    form: tl.tuple,
    table: tensor,
) -> tuple:
    """Order k cut anew, and its sequence. `table` is this program's (buckets + 1, n + 1) int64."""
    at = tl.arange(0, ranks.shape[1])
    order, w = row(ranks, k), entry(weights, k)
    keys = (order.to(tl.int64) << 46) + at
    for u in range(n):
        residual = residual_row(margin_row(margins, n, u, at), ranks, weights, u)
        lead = tl.sum(tl.where(order == entry(order, u), clamp(residual, w), 0))
        keys -= tl.where(at == u, lead.to(tl.int64) << 14, 0)
    sequence, positions = sort_by(keys, n)

    pricing = margins, ranks, weights, n, order, w, bonus, sequence
    if form is None:
        opens = _any_cuts(pricing, n)
    else:
        buckets, top, _ = form
        leading, layers = tl.where(top > 0, top, n), buckets - tl.where(top > 0, 1, 0)
        if layers == leading:
            opens = ((at > 0) & (at < leading)).to(tl.int32)
        elif layers > 0:
            opens = _counted_cuts(pricing, leading, layers, table)
        else:
            opens = _any_cuts(pricing, leading)
        opens = tl.where(at == leading, 1, opens)
    return tl.where(at < n, tl.gather(tl.cumsum(opens), positions, 0), FAR), sequence


@triton.jit
def _tying_gains(pricing: tl.tuple, j: tensor) -> tensor:
    """What the item at position j gains from joining a bucket that starts at each position."""
    margins, ranks, weights, n, order, w, bonus, sequence = pricing
    at, item = tl.arange(0, sequence.shape[0]), entry(sequence, j)
    left = residual_row(margin_row(margins, n, item, at), ranks, weights, item)
    left += w * clamp(order - entry(order, item), 1)
    gains = tl.gather(clamp(2 * left + w, w) + (w * bonus >> 8), sequence, 0)
    gains = tl.where(at < j, gains, 0)
    return tl.sum(gains) - tl.cumsum(gains) + gains


@triton.jit
def _any_cuts(pricing: tl.tuple, leading: tensor) -> tensor:
    """1 at each of the leading positions that opens a later bucket."""
    at = tl.arange(0, pricing[1].shape[1])
    costs, starts = tl.zeros(at.shape, tl.int64), tl.zeros_like(at)
    for j in range(leading):
        costs -= _tying_gains(pricing, j)
        best = tl.min(tl.where(at <= j, costs, _NEVER))
        starts = tl.where(at == j, tl.min(tl.where(costs == best, at, FAR)), starts)
        costs = tl.where(at == j + 1, best, costs)

    opens, start = tl.zeros_like(at), entry(starts, leading - 1)
    while start > 0:
        opens = tl.where(at == start, 1, opens)
        start = entry(starts, start - 1)
    return opens


@triton.jit
def _counted_cuts(pricing: tl.tuple, leading: tensor, layers: tensor, table: tensor) -> tensor:
    """`_any_cuts`, for exactly `layers` buckets. The table is too large for the registers."""
    at, width = tl.arange(0, pricing[1].shape[1]), pricing[3] + 1
    tying = at.to(tl.int64)
    for j in range(leading):
        tying -= _tying_gains(pricing, j).to(tl.int64) << CUT_BITS
        for layer in range(tl.minimum(layers, j + 1)):
            reached = (at >= layer) & (at <= tl.where(layer > 0, j, 0))
            before = tl.load(table + layer * width + at, reached & (layer > 0), 0)
            best = tl.min(tl.where(reached, (before >> CUT_BITS << CUT_BITS) + tying, _NEVER))
            tl.store(table + (layer + 1) * width + j + 1, best)
        tl.debug_barrier()

    opens, end = tl.zeros_like(at), leading
    for done in range(layers - 1):
        end = (tl.load(table + (layers - done) * width + end) & _CUT_MASK).to(tl.int32)
        opens = tl.where(at == end, 1, opens)
    tl.debug_barrier()
    return opens

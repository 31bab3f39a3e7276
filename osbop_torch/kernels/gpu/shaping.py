"""What keeps an order to its shape. `reference/shaping.py` says what is computed.

`form` is (buckets, top, warmth). A shape that a launch lacks is compiled away.
"""

import triton
import triton.language as tl
from triton.language import tensor

from .. import noise
from .tiles import FAR, copies_of, entry, margin_row, mix, residual_row, row, with_row

TABLE_MASK = tl.constexpr(noise.TABLE_SIZE - 1)


@triton.jit
def last_rank(order: tensor) -> tensor:
    return tl.max(tl.where(order < FAR, order, 0))


@triton.jit
def keeps_form(places: tensor, stay: tensor, last: tensor, alone: tensor, form: tl.tuple) -> tensor:
    buckets, top, _ = form
    recounts = (buckets > 0) & ((places & 1) == alone)
    crosses = (top > 0) & ((stay == 2 * last + 1) | (places > 2 * last))
    return (places == stay) | ~(recounts | crosses)


@triton.jit
def has_form(order: tensor, form: tl.tuple) -> tensor:
    buckets, top, _ = form
    last = last_rank(order)
    leading = tl.sum((order < last).to(tl.int32))
    return ((buckets == 0) | (last + 1 == buckets)) & ((top == 0) | (leading == top))


@triton.jit
def exchange_pass(
    margins: tensor,
    gumbel: tensor,
    ranks: tensor,
    sequences: tensor,
    weights: tensor,
    n: tensor,
    b: tensor,
    setting: tl.tuple,
    DISTINCT: tl.constexpr,
) -> tuple:
    temperature, warmth, key = setting
    at = tl.arange(0, ranks.shape[1])
    for turn in range(n * b):
        u, k = turn // b, turn % b
        order, draw = row(ranks, k), mix(key + (2 * n * b + turn).to(tl.uint32))
        v = _partner(order, n, u, draw)
        traded = tl.where(at == u, entry(order, v), tl.where(at == v, entry(order, u), order))
        after = _cost(margins, with_row(ranks, k, traded), weights, n, u, v)
        heat = temperature.to(tl.int64) * (entry(weights, k) + warmth) >> 13
        offset = (draw >> 16).to(tl.int32)
        luck = tl.load(gumbel + (offset & TABLE_MASK)) - tl.load(gumbel + (offset + 1 & TABLE_MASK))
        stands = after - _cost(margins, ranks, weights, n, u, v) <= heat * luck
        if DISTINCT:
            stands &= copies_of(traded, ranks, b) == 0
        if stands:
            sequence = row(sequences, k)
            sequence = tl.where(sequence == u, v, tl.where(sequence == v, u, sequence))
            ranks, sequences = with_row(ranks, k, traded), with_row(sequences, k, sequence)
    return ranks, sequences


@triton.jit
def _partner(order: tensor, n: tensor, u: tensor, draw: tensor) -> tensor:
    at, own, last = tl.arange(0, order.shape[0]), entry(order, u), last_rank(order)
    low = (draw & 511).to(tl.int32)
    apart = 1 + ((low & 255) * (low & 255) * tl.maximum(own, last - own) >> 16)
    later = ((low > 255) & (own + apart <= last)) | (own < apart)
    members = order == tl.where(later, own + apart, own - apart)
    start = (mix(draw + 1).to(tl.int64) * n >> 32).to(tl.int32)
    found = tl.min(tl.where(members, tl.where(at < start, at + n, at), 2 * n + u))
    return found % n


@triton.jit
def _cost(
    margins: tensor, ranks: tensor, weights: tensor, n: tensor, u: tensor, v: tensor
) -> tensor:
    """Of all pairs with u or v."""
    at = tl.arange(0, ranks.shape[1])
    first = tl.abs(residual_row(margin_row(margins, n, u, at), ranks, weights, u))
    second = tl.abs(residual_row(margin_row(margins, n, v, at), ranks, weights, v))
    return tl.sum(tl.where((at < n) & (at != u), first + second, 0).to(tl.int64))

"""Choosing a place for one item in one order, and putting it there."""

import triton
import triton.language as tl
from triton.language import tensor

from .. import contract
from .shaping import TABLE_MASK, keeps_form, last_rank
from .tiles import clamp, column, entry, row

BANNED = tl.constexpr(contract.BANNED)
HEAT_FLOOR = tl.constexpr(contract.HEAT_FLOOR)


@triton.jit
def choose_place(
    left: tensor,
    order: tensor,
    sequence: tensor,
    n: tensor,
    u: tensor,
    w: tensor,
    setting: tl.tuple,
    gumbel: tensor,
    twins: tensor,
    alone: tensor,
    form: tl.tuple,
    DISTINCT: tl.constexpr,
) -> tensor:
    """Price all places by two scans along the sequence.

    A bucket's last position prices the bucket and the gap after it. `left` is what the other
    orders leave for this one to fit, and `twins` (B,) holds places that would repeat an order.
    """
    temperature, bonus, offset = setting
    at = tl.arange(0, order.shape[0])
    warmth = HEAT_FLOOR if form is None else form[2]
    bias, heat = w * bonus >> 8, (temperature.to(tl.int64) * (w + warmth) >> 13).to(tl.int32)
    counted = (at < n) & (sequence != u)
    left, level = tl.gather(left, sequence, 0), tl.gather(order, sequence, 0)
    into_tie = tl.cumsum(tl.where(counted, clamp(2 * left - w, w) - bias, 0))
    steps_out = tl.where(counted, clamp(2 * left + w, w) + bias, 0)
    out_of_tie = tl.cumsum(steps_out)

    closes = (at < n) & ((at == n - 1) | (level != tl.gather(level, tl.minimum(at + 1, n - 1), 0)))
    opens = (at == 0) | (level != tl.gather(level, tl.maximum(at - 1, 0), 0))
    start = tl.associative_scan(tl.where(opens, at, 0), 0, _larger)
    tie_cost = into_tie + tl.gather(out_of_tie - steps_out, start, 0)
    stay = 2 * entry(order, u) + 1
    if form is not None:
        last = last_rank(order)

    # Three candidates a position: the gap before everything, the bucket, and the gap after it.
    best, chosen = tl.full(at.shape, BANNED, tl.int32), tl.zeros_like(at)
    for kind in tl.static_range(3):
        places = at if kind == 0 else 2 * level + kind
        costs = 0 * at if kind == 0 else tie_cost if kind == 1 else into_tie + out_of_tie
        allowed = at == 0 if kind == 0 else closes
        allowed = allowed & ((alone == 0) | (tl.abs(places - stay) != 1))
        if form is not None:
            allowed = allowed & keeps_form(places, stay, last, alone, form)
        if DISTINCT:
            allowed = allowed & (tl.sum((places[None, :] == twins[:, None]).to(tl.int32), 0) == 0)
        costs -= heat * tl.load(gumbel + ((offset + places) & TABLE_MASK), allowed, 0)
        better = allowed & (costs < best)
        best, chosen = tl.where(better, costs, best), tl.where(better, places, chosen)
    least = tl.min(best)
    return tl.where(least == BANNED, stay, tl.min(tl.where(best == least, chosen, BANNED)))


@triton.jit
def _larger(x: tensor, y: tensor) -> tensor:
    return tl.maximum(x, y)


@triton.jit
def twin_places(ranks: tensor, n: tensor, b: tensor, k: tensor, u: tensor) -> tensor:
    """The place for u that would make order k equal each other order, or -1. Shape (B,)."""
    orders, items = tl.arange(0, ranks.shape[0]), tl.arange(0, ranks.shape[1])[None, :]
    own = column(ranks, u)
    alone = (tl.sum((ranks == own).to(tl.int32), 1) == 1).to(tl.int32)
    without_u = tl.where(
        (items < n) & (items != u), ranks - tl.where(ranks > own, alone[:, None], 0), 0
    )
    same = tl.sum((without_u != row(without_u, k)[None, :]).to(tl.int32), 1) == 0
    rank = tl.sum(own, 1)
    place = 2 * rank + 1 - alone
    place += entry(alone, k) * (clamp(place - 2 * entry(rank, k), 1) + 1)
    return tl.where(same & (orders != k) & (orders < b), place, -1)


@triton.jit
def relocate(
    order: tensor, sequence: tensor, n: tensor, u: tensor, place: tensor, alone: tensor
) -> tuple:
    at = tl.arange(0, order.shape[0])
    own, target = entry(order, u), place >> 1
    rank = target - tl.where(target > own, alone, 0)
    shift = tl.where(order >= target, 1 - (place & 1), 0) - tl.where(order > own, alone, 0)
    order = tl.where(at == u, rank, tl.where(at < n, order + shift, order))
    source = tl.sum(tl.where(sequence == u, at, 0))
    destination = tl.sum((order < rank).to(tl.int32))
    forward = ((at >= source) & (at < destination)).to(tl.int32)
    backward = ((at <= source) & (at > destination)).to(tl.int32)
    return order, tl.where(at == destination, u, tl.gather(sequence, at + forward - backward, 0))

"""One pass of heat-bath moves. `reference/moves.py` says what a move computes."""

import numpy as np

from ...problem.compiled import inner
from .. import noise
from ..contract import BANNED, HEAT_FLOOR
from ..noise import MASK, TABLE_SIZE
from .lanes import (
    WIDTH,
    count_from,
    equal,
    least,
    less,
    load,
    maximum,
    minimum,
    store,
    total,
    where,
    zip_high,
    zip_low,
)
from .rows import bucket_size, clamp, fill_residual, signed
from .workspace import ALLOWED, FAR, Workspace

mix = inner(noise.mix)

_CARRY_GUARD = 1 << 30
"""Keeps the low half of a packed sum positive, so that it never borrows from the high half."""


@inner
def move_pass(
    margins: np.ndarray,
    gumbel: np.ndarray,
    space: Workspace,
    weights: np.ndarray,
    key: int,
    temperature: int,
    bonus: int,
    distinct: bool,
    halt: np.ndarray,
) -> None:
    n, b = len(margins), len(weights)
    for u in range(n):
        if halt[0]:
            return
        fill_residual(margins, space.ranks, weights, u, 0, space.residual)
        for k in range(b):
            order, sequence, w = space.ranks[k], space.sequence[k], weights[k]
            offset = mix(key + u * b + k & MASK) & (TABLE_SIZE - 1)
            alone = _fill_steps(order, space.residual, u, w, w * bonus >> 8, space.steps)
            buckets = _add_up(order, sequence, n, space.steps, space.sums)
            stay = 2 * order[u] + 1
            twins = distinct and _ban_twins(space.ranks, n, k, u, alone, space.floors)
            heat = temperature * (w + HEAT_FLOOR) >> 13
            place = _cheapest(space.sums, space.floors, gumbel, offset, heat, buckets, stay, alone)
            if twins:
                for p in range(0, 2 * buckets + 1, WIDTH):
                    store(space.floors, p, count_from(ALLOWED, 0))
            if place != stay:
                _relocate(order, sequence, space.residual, u, w, place, alone)


@inner
def _fill_steps(
    order: np.ndarray, residual: np.ndarray, u: int, w: int, bias: int, steps: np.ndarray
) -> bool:
    """Pack both steps past each item into one int64. Returns whether u is alone in its bucket."""
    own, tied = order[u], equal(0, 1)
    for v in range(0, len(order), WIDTH):
        ranks = load(order, v)
        left = load(residual, v) + signed(ranks, own, w)
        into_tie = clamp(left + left - w, w) - bias
        out_of_tie = clamp(left + left + w, w) + bias + (into_tie >> 31)
        store(steps, 2 * v, zip_low(into_tie, out_of_tie))
        store(steps, 2 * v + WIDTH, zip_high(into_tie, out_of_tie))
        tied = tied - equal(ranks, own)
    steps[u] = 0
    return total(tied) == 1


@inner
def _add_up(
    order: np.ndarray, sequence: np.ndarray, n: int, steps: np.ndarray, sums: np.ndarray
) -> int:
    """Scan in sequence order. A bucket's last item writes last, so nothing here branches."""
    running = sums[0] = _CARRY_GUARD
    after = sums[1:]
    for position in range(n):
        item = sequence[position]
        running += steps[item]
        after[np.uint32(order[item])] = running
    return order[sequence[n - 1]] + 1


@inner
def _cheapest(
    sums: np.ndarray,
    floors: np.ndarray,
    gumbel: np.ndarray,
    offset: int,
    heat: int,
    buckets: int,
    stay: int,
    alone: bool,
) -> int:
    beside = stay if alone else -2
    places, best, chosen = count_from(0, 1), count_from(BANNED, 0), count_from(stay, 0)
    for p in range(0, 2 * buckets + 1, WIDTH):
        # Read as int32, the packed sums alternate, and two neighbours add up to a place's cost.
        costs = load(sums, p) + load(sums, p + 1) - _CARRY_GUARD - load(gumbel, offset + p) * heat
        costs = maximum(costs, load(floors, p))
        banned = equal(places, beside - 1) | equal(places, beside + 1) | less(2 * buckets, places)
        costs = where(banned, BANNED, costs)
        chosen = where(less(costs, best), places, chosen)
        best = minimum(costs, best)
        places = places + WIDTH
    return least(where(equal(best, least(best)), chosen, BANNED))


@inner
def _ban_twins(ranks: np.ndarray, n: int, k: int, u: int, alone: bool, floors: np.ndarray) -> bool:
    """Ban each place for u that would make order k equal another. Returns whether there is one."""
    order, own, found = ranks[k], ranks[k, u], False
    for j in range(len(ranks)):
        if j == k:
            continue
        other, theirs = ranks[j], ranks[j, u]
        # Most orders differ widely, which shows in their first items.
        far_apart = less(1, load(order, 0) - load(other, 0)) | less(
            1, load(other, 0) - load(order, 0)
        )
        if total(far_apart) < -1:
            continue
        alone_there = bucket_size(other, theirs) == 1
        v = 0
        while v < n and (
            v == u
            or order[v] - (alone and order[v] > own)
            == other[v] - (alone_there and other[v] > theirs)
        ):
            v += 1
        if v == n:
            place = 2 * theirs + 1 - alone_there
            floors[place + alone * ((place >= 2 * own) + (place > 2 * own))] = BANNED
            found = True
    return found


@inner
def _relocate(
    order: np.ndarray,
    sequence: np.ndarray,
    residual: np.ndarray,
    u: int,
    w: int,
    place: int,
    alone: bool,
) -> None:
    own, target = order[u], place >> 1
    rank = target - (alone and target > own)
    opened_at = target if place & 1 == 0 else FAR
    closed_at = own if alone else FAR
    ahead, found, items = equal(0, 1), equal(0, 1), count_from(0, 1)
    for v in range(0, len(order), WIDTH):
        old = load(order, v)
        new = old - less(opened_at - 1, old) + less(closed_at, old)
        new = where(equal(items, u), rank, where(equal(old, FAR), FAR, new))
        store(order, v, new)
        store(residual, v, load(residual, v) + signed(old, own, w) - signed(new, rank, w))
        ahead = ahead - less(new, rank)
        found = found + (equal(load(sequence, v), u) & items & less(old, FAR))
        items = items + WIDTH
    source, destination = total(found), total(ahead)
    # Shift the items between the two positions by one, starting from the end that u leaves.
    if source < destination:
        for v in range(source, destination, WIDTH):
            moves = less(count_from(v, 1), destination)
            store(sequence, v, where(moves, load(sequence, v + 1), load(sequence, v)))
    else:
        for v in range(source - WIDTH + 1, destination - WIDTH + 1, -WIDTH):
            moves = less(destination, count_from(v, 1))
            store(sequence, v, where(moves, load(sequence, v - 1), load(sequence, v)))
    sequence[destination] = u

"""One pass of heat-bath moves. `reference/moves.py` says what a move computes."""

import numpy as np

from ...problem.compiled import inner
from .. import noise
from ..contract import BANNED, HEAT_FLOOR
from ..noise import MASK, TABLE_SIZE
from .lanes import (
    WIDTH,
    any_of,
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
from .rows import bucket_size, fill_residual, signed
from .workspace import ALLOWED, FAR, Workspace

mix = inner(noise.mix)

_LUCKIEST = int(noise.GUMBEL.max())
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
                _relocate(order, sequence, space.residual, u, w, place, alone, k + 1 < b)


@inner
def _fill_steps(
    order: np.ndarray, residual: np.ndarray, u: int, w: int, bias: int, steps: np.ndarray
) -> bool:
    """Pack both steps past each item into one int64. Returns whether u is alone in its bucket."""
    own, tied = order[u], equal(0, 1)
    for v in range(0, len(order), WIDTH):
        ranks = load(order, v)
        left = load(residual, v) + signed(ranks, own, w)
        # The two steps are clamp(2 left - w, ±w) - bias and clamp(2 left + w, ±w) + bias.
        twice = left + left
        into_tie = minimum(maximum(twice, 0), 2 * w) - (w + bias)
        out_of_tie = maximum(minimum(twice, 0), -2 * w) + (w + bias) + (into_tie >> 31)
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
    whole = n & -4
    for start in range(0, whole, 4):
        # Read four, then write four: a read may have to wait for each earlier write's address.
        t, u = sequence[np.uint64(start)], sequence[np.uint64(start + 1)]
        v, w = sequence[np.uint64(start + 2)], sequence[np.uint64(start + 3)]
        at = np.uint32(order[t]), np.uint32(order[u]), np.uint32(order[v]), np.uint32(order[w])
        first = running + steps[t]
        second = first + steps[u]
        third = second + steps[v]
        running = third + steps[w]
        after[at[0]], after[at[1]], after[at[2]], after[at[3]] = first, second, third, running
    for position in range(whole, n):
        item = sequence[np.uint64(position)]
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
    best, chosen = count_from(BANNED, 0), count_from(stay, 0)
    # Read as int32, the packed sums alternate, and two neighbours add up to a place's cost.
    staying = (sums[stay >> 1] >> 32) + (sums[(stay >> 1) + 1] & MASK)
    # A place that even the luckiest noise cannot make as cheap as staying needs no noise.
    hopeless = staying - _CARRY_GUARD + heat * (_LUCKIEST - gumbel[offset + stay]) + 1
    hopeless = BANNED if floors[stay] == BANNED else min(hopeless, BANNED)
    for p in range(0, 2 * buckets + 1, WIDTH):
        costs = load(sums, p) + load(sums, p + 1) - _CARRY_GUARD
        if any_of(less(costs, hopeless)):
            places = count_from(p, 1)
            costs = maximum(costs - load(gumbel, offset + p) * heat, load(floors, p))
            banned = equal(places, beside - 1) | equal(places, beside + 1)
            costs = where(banned | less(2 * buckets, places), BANNED, costs)
            chosen = where(less(costs, best), places, chosen)
            best = minimum(costs, best)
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
        if total(far_apart & less(count_from(0, 1), n)) < -1:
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
    refresh: bool,
) -> None:
    """`refresh` keeps the residual row true, for the orders in which u has yet to move."""
    own, target = order[u], place >> 1
    rank = target - (alone and target > own)
    opened_at = target if place & 1 == 0 else 2 * FAR
    closed_at = own if alone else 2 * FAR
    ahead = equal(0, 1)
    for v in range(0, len(order), WIDTH):
        old = load(order, v)
        new = old - less(opened_at - 1, old) + less(closed_at, old)
        store(order, v, new)
        ahead = ahead - less(new, rank)
        if refresh:
            store(residual, v, load(residual, v) + signed(old, own, w) - signed(new, rank, w))
    destination = total(ahead) - (order[u] < rank)
    order[u] = rank
    source = 0
    while not any_of(equal(load(sequence, source), u)):
        source += WIDTH
    source = least(where(equal(load(sequence, source), u), count_from(source, 1), FAR))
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

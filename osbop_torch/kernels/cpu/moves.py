"""One pass of heat-bath moves. `reference/moves.py` says what a move computes."""

from typing import Any

import numpy as np

from ...problem.compiled import inlined, inner
from .. import noise
from ..contract import BANNED, HEAT_FLOOR
from ..noise import MASK, TABLE_SIZE
from .lanes import (
    WIDTH,
    add_to_pairs,
    count_from,
    equal,
    first_true,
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
from .rows import bucket_size, clamp, signed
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
    n, b, floors = len(margins), len(weights), space.floors
    for u in range(n):
        if halt[0]:
            return
        for k in range(b):
            order, sequence, edges = space.ranks[k], space.sequence[k], space.edges[k]
            own, w, buckets = order[u], weights[k], space.buckets[k]
            offset = mix(key + u * b + k & MASK) & (TABLE_SIZE - 1)
            stay, alone = 2 * own + 1, edges[np.uint64(own + 1)] - edges[np.uint64(own)] == 1
            # Bans come first: a vector cannot be read while single writes to it are pending.
            floors[np.uint64(stay - 1)] = floors[np.uint64(stay + 1)] = BANNED if alone else ALLOWED
            store(floors, 2 * buckets + 1, count_from(BANNED, 0))
            twins = distinct and _ban_twins(space.ranks, n, k, u, alone, floors)
            _fill_steps(margins[u], space, weights, k, u, w + (w * bonus >> 8))
            _add_up(space, sequence, edges, n, buckets)
            heat = temperature * (w + HEAT_FLOOR) >> 13
            place = _cheapest(space.sums, floors, gumbel, offset, heat, buckets, stay)
            floors[np.uint64(stay - 1)] = floors[np.uint64(stay + 1)] = ALLOWED
            store(floors, 2 * buckets + 1, count_from(ALLOWED, 0))
            for p in range(0, 2 * buckets + 1 if twins else 0, WIDTH):
                store(floors, p, count_from(ALLOWED, 0))
            if place != stay:
                space.buckets[k] = _relocate(order, sequence, edges, buckets, u, place, alone)


@inlined
def _fill_steps(
    observed: np.ndarray, space: Workspace, weights: np.ndarray, k: int, u: int, tying: int
) -> None:
    """Price passing each item, from what the other orders leave for order k to fit."""
    ranks, left, steps = space.ranks, space.residual, space.steps
    b, w, constant = len(weights), weights[k], (tying << 32) - tying
    if k == 0 or b == 2:
        for j in range(1, b - 1):
            order, own, weight = ranks[j], ranks[j, u], weights[j]
            for v in range(0, len(left), WIDTH):
                store(left, v, load(observed, v) - signed(load(order, v), own, weight))
            observed = left
        j = b - 1 - k
        order, own, weight = ranks[j], ranks[j, u], weights[j] * (b > 1)
        for v in range(0, len(left), WIDTH):
            rest = load(observed, v) - signed(load(order, v), own, weight)
            store(left, v, rest)
            _store_steps(steps, v, rest, w, constant)
    else:
        # The row still holds what was left for the order before.
        order, own = ranks[k], ranks[k, u]
        before, moved, weight = ranks[k - 1], ranks[k - 1, u], weights[k - 1]
        for v in range(0, len(left), WIDTH):
            rest = load(left, v) + signed(load(order, v), own, w)
            rest = rest - signed(load(before, v), moved, weight)
            store(left, v, rest)
            _store_steps(steps, v, rest, w, constant)
    steps[np.uint64(u)] = 0


@inlined
def _store_steps(steps: np.ndarray, v: int, left: Any, w: int, constant: int) -> None:
    """Pack the step into a tie with an item (low half) and the step out of it into one int64."""
    both = clamp(left, w)
    both = both + both
    into_tie = maximum(both, 0)
    store(steps, 2 * v, add_to_pairs(zip_low(into_tie, both - into_tie), constant))
    store(steps, 2 * v + WIDTH, add_to_pairs(zip_high(into_tie, both - into_tie), constant))


@inlined
def _add_up(
    space: Workspace, sequence: np.ndarray, edges: np.ndarray, n: int, buckets: int
) -> None:
    """Scan in sequence order, then read the sums at the edges of the buckets.

    No write's address depends on data: later reads would have to wait for it.
    """
    steps, scan, sums = space.steps, space.scan, space.sums
    running = scan[0] = _CARRY_GUARD
    for start in range(0, n, 8):
        for i in range(8):
            running += steps[sequence[np.uint64(start + i)]]
            scan[np.uint64(start + i + 1)] = running
    for start in range(0, buckets + 1, 8):
        for i in range(8):
            sums[np.uint64(start + i)] = scan[edges[np.uint64(start + i)]]


@inlined
def _cheapest(
    sums: np.ndarray,
    floors: np.ndarray,
    gumbel: np.ndarray,
    offset: int,
    heat: int,
    buckets: int,
    stay: int,
) -> int:
    best, chosen, places = count_from(BANNED, 0), count_from(stay, 0), count_from(0, 1)
    for p in range(0, 2 * buckets + 1, WIDTH):
        # Read as int32, the packed sums alternate, and two neighbours add up to a place's cost.
        costs = load(sums, p) + load(sums, p + 1) - load(gumbel, offset + p) * heat
        costs = maximum(costs, load(floors, p))
        chosen = where(less(costs, best), places, chosen)
        best, places = minimum(costs, best), places + WIDTH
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


@inlined
def _relocate(
    order: np.ndarray,
    sequence: np.ndarray,
    edges: np.ndarray,
    buckets: int,
    u: int,
    place: int,
    alone: bool,
) -> int:
    """Returns the new number of buckets."""
    own, target, opens = order[u], place >> 1, place & 1 == 0
    rank = target - (alone and target > own)
    source = np.int64(edges[np.uint64(own)])
    destination = np.int64(edges[np.uint64(target)]) - (target > own)
    opened_at = target if opens else 2 * FAR
    closed_at = own if alone else 2 * FAR
    for v in range(0, len(order) if opens or alone else 0, WIDTH):
        old = load(order, v)
        store(order, v, old - less(opened_at - 1, old) + less(closed_at, old))
    order[u] = rank

    for r in range(min(own, target), max(own, target) + 1, WIDTH):
        at = count_from(r, 1)
        store(edges, r, load(edges, r) + less(own, at) - less(target, at))
    # An edge that goes, or the spare one at the end, becomes the new edge, or the spare one.
    gone, new = own if alone else buckets + 1, rank + 1 if opens else buckets + 1 - alone
    _reinsert(edges, gone, new, destination + 1)

    skipped = WIDTH
    while skipped == WIDTH:
        skipped = first_true(equal(load(sequence, source), u))
        source += skipped
    _reinsert(sequence, source, destination, u)
    return buckets + opens - alone


@inlined
def _reinsert(row: np.ndarray, source: int, destination: int, value: int) -> None:
    """Drop the entry at `source`, and shift the others to make room at `destination`."""
    if source < destination:
        for v in range(source, destination, WIDTH):
            moves = less(count_from(v, 1), destination)
            store(row, v, where(moves, load(row, v + 1), load(row, v)))
    else:
        for v in range(source - WIDTH + 1, destination - WIDTH + 1, -WIDTH):
            moves = less(destination, count_from(v, 1))
            store(row, v, where(moves, load(row, v - 1), load(row, v)))
    row[np.uint64(destination)] = value

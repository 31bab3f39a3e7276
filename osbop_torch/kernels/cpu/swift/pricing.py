"""Costs for each lane of a block, as if the other lanes stayed where they are.

`chosen` (b, 16) has a place for each lane in each order. Between these steps, `Block.left` is the
margins less what all orders but one give them.
"""

from typing import Any

import numpy as np

from ....common.compiled import inlined
from ..lanes import (
    WIDTH,
    capped_difference,
    capped_sum,
    count_from,
    less,
    load,
    maximum,
    minimum,
    narrow,
    store,
    times_sign,
    where,
    widen,
)
from ..rows import clamp, magnitude
from ..workspace import Workspace
from .block import ROW, Block

_MOST_LUCK = 16_000


@inlined
def leave_for(block: Block, chosen: np.ndarray, n: int, k: int) -> None:
    """Fill `block.left` with what the other orders leave for order k."""
    b, source, stride = len(block.places), block.observed, WIDTH
    for j in range(k + 1, k + b):
        other = np.uint64(j if j < b else j - b)
        place, places = load(chosen, WIDTH * other), block.places[other]
        w = load(block.weights, WIDTH * other)
        for start in range(0, n, 4):
            for i in range(4):
                v = start + i
                fitted = times_sign(w, places[np.uint64(v)] - place)
                store(block.left, ROW * v, load(source, stride * v) - fitted)
        source, stride = block.left, ROW


@inlined
def lane_costs(block: Block, chosen: np.ndarray, n: int, k: int) -> Any:
    """Of all pairs with each lane's item, in wide lanes. `block.left` must be left for order k."""
    place, w = load(chosen, WIDTH * k), load(block.weights, WIDTH * k)
    places, costs = block.places[np.uint64(k)], count_from(0, 0)
    for start in range(0, n, 8):
        part = w & 0
        for i in range(8):
            v = start + i
            error = load(block.left, ROW * v) - times_sign(w, places[np.uint64(v)] - place)
            part = part + (magnitude(error) & load(block.left, ROW * v + WIDTH))
        costs = costs + widen(part)
    return costs


@inlined
def choose_places(
    space: Workspace,
    block: Block,
    chosen: np.ndarray,
    orders: tuple[int, int],
    bonus: int,
    noise: np.ndarray,
    heat: int,
) -> None:
    """`block.left` was left for the first of the `orders`. Choose in the second, and leave it that.

    Costs are halved, and counted from the cheapest place so far. They stop at the top of their
    range, which flatters a place only where a long fall follows a longer rise.
    """
    last, k = np.uint64(orders[0]), np.uint64(orders[1])
    taken, weight = load(chosen, WIDTH * last), load(block.weights, WIDTH * last)
    place, w = load(chosen, WIDTH * k), load(block.weights, WIDTH * k)
    before, sequence, edges = block.places[last], space.sequence[k], space.edges[k]
    rows, luck, buckets = block.left, block.luck, space.buckets[k]
    for p in range(0, 2 * buckets + WIDTH, WIDTH):
        store(luck, p, narrow(clamp(load(noise, p) * heat >> 8, _MOST_LUCK)))
    tying = narrow(widen(w) * (256 + bonus) >> 9)
    best = gap = w & 0
    passed, position = load(luck, 0), np.uint64(0)
    for rank in range(buckets):
        own, tied, end = times_sign(w, gap + 1 - place), passed, edges[np.uint64(rank + 1)]
        earlier = w & 0
        while True:
            v = sequence[position]
            left = load(rows, ROW * v) + own - times_sign(weight, before[v] - taken)
            store(rows, ROW * v, left)
            other = load(rows, ROW * v + WIDTH)
            step = clamp(left, w) & other
            tied = capped_sum(tied, maximum(step, 0) - (tying & other))
            passed = capped_sum(passed, step)
            position += np.uint64(1)
            if position == end:
                break
            if end - position & np.uint64(15) == 0:
                # In a large bucket both sums could reach the low end, and so seem equal.
                low = minimum(minimum(tied, passed), earlier)
                tied, passed = capped_difference(tied, low), capped_difference(passed, low)
                earlier = capped_difference(earlier, low)
        gap = gap + 2
        tied = capped_difference(tied, load(luck, 2 * rank + 1))
        after = capped_difference(passed, load(luck, 2 * rank + 2))
        lower = minimum(tied, after)
        best = where(less(lower, earlier), gap + less(tied, after), best)
        passed = capped_difference(passed, minimum(lower, earlier))
    store(chosen, WIDTH * k, best)

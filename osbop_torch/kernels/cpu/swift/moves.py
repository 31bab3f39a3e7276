"""A block's step: a move in each order, then leaps. `reference/moves.py` says what those are."""

import numpy as np

from ....common.compiled import inlined, inner
from ...contract import HEAT_FLOOR, SCALE
from ...noise import MASK
from ..lanes import WIDTH, count_from, equal, less, load, maximum, narrow, store, where
from ..workspace import Workspace
from .block import ROW, Block
from .commit import commit
from .pricing import choose_places, lane_costs, leave_for

_MOVE, _NEAR, _HALF, _ANY = range(4)
"""A leap starts from a near item's places, from new ones in half the orders, or from any item's."""


@inner
def block_step(
    margins: np.ndarray,
    gumbel: np.ndarray,
    space: Workspace,
    block: Block,
    first: int,
    setting: tuple[int, int, int],
    leaps: bool,
    scale: int,
) -> None:
    """For the items from `first` on. `setting` is the temperature, the bonus and a key."""
    n, b, (temperature, bonus, state) = len(margins), len(block.places), setting
    _take_items(margins, space, block, first)
    k = state * b >> 32
    last, chosen = k - 1 if k else b - 1, block.new
    warmth = temperature * scale // b
    before = after = count_from(0, 0)
    for kind in range(_ANY + 1 if leaps else 1):
        if kind != _MOVE:
            chosen, state = block.tried, _start_leap(space, block, n, k, kind, state)
        leave_for(block, chosen, n, last)
        if kind == _MOVE:
            before = lane_costs(block, chosen, n, last)
        for _ in range(b if kind == _MOVE else 2 * b - 1):
            state = _next(state)
            heat = temperature * (block.weights[WIDTH * k] + scale * HEAT_FLOOR // SCALE) >> 6
            heat >>= kind != _MOVE
            choose_places(space, block, chosen, (last, k), bonus, gumbel[state >> 20 :], heat)
            last, k = k, k + 1 if k + 1 < b else 0
        costs = lane_costs(block, chosen, n, last)
        luck = (load(gumbel, state >> 20) - load(gumbel, (state >> 20) + WIDTH)) * (warmth >> 7)
        fails = less(after, costs - (luck >> 8)) & -(kind != _MOVE)
        after = where(fails, after, costs)
        for at in range(0, WIDTH * b, WIDTH):
            store(block.new, at, where(narrow(fails), load(block.new, at), load(chosen, at)))
    # While it is warm, the noise has already allowed a loss.
    gains = maximum(before - after, 0) if temperature else before - after
    store(block.allowances, 0, gains + (warmth >> 7))
    for lane in range(min(n, WIDTH)):
        store(block.left, ROW * block.items[lane] + WIDTH, narrow(count_from(-1, 0)))
    commit(margins, space, block, first)


@inlined
def _take_items(margins: np.ndarray, space: Workspace, block: Block, first: int) -> None:
    n, lanes = len(margins), narrow(count_from(0, 1))
    for lane in range(min(n, WIDTH)):
        u = np.uint64(first + lane if first + lane < n else first + lane - n)
        block.items[lane] = u
        store(block.left, ROW * u + WIDTH, equal(equal(lanes, lane), 0))
        for k in range(len(block.places)):
            at, place, edges = np.uint64(WIDTH * k + lane), block.places[k, u], space.edges[k]
            block.new[at] = block.old[at] = place
            block.alone[at] = edges[np.uint64(place + 1 >> 1)] - edges[np.uint64(place >> 1)] == 1
    for v in range(n):
        store(block.observed, WIDTH * v, load(margins[v], first))


@inlined
def _start_leap(space: Workspace, block: Block, n: int, k: int, kind: int, state: int) -> int:
    """Fill `block.tried`. A near item is within an eighth of order k. Returns the next state."""
    for lane in range(min(n, WIDTH)):
        state = _next(state)
        mate = state * n >> 32
        if kind == _NEAR:
            own = np.int64(space.edges[k, np.uint64(block.old[WIDTH * k + lane] >> 1)])
            mate = np.int64(space.sequence[k, min(n - 1, max(0, own + (mate - n // 2) // 4))])
        for j in range(len(block.places)):
            at, state = np.uint64(WIDTH * j + lane), _next(state)
            place = block.places[j, np.uint64(state * n >> 32 if kind == _HALF else mate)]
            block.tried[at] = block.new[at] if kind == _HALF and state >> 16 & 1 else place
    return state


@inlined
def _next(state: int) -> int:
    """A linear congruential step, with the constants of Numerical Recipes. Use the high bits."""
    return state * 1664525 + 1013904223 & MASK

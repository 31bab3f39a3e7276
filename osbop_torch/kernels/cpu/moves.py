"""Passes of moves and of leaps. `reference/moves.py` says what each computes."""

import numpy as np

from ...common.compiled import inlined, inner
from .. import noise
from ..contract import BANNED, FEW_ORDERS, HEAT_FLOOR
from ..noise import MASK, TABLE_SIZE
from .lanes import WIDTH, count_from, equal, less, load, store, total
from .pricing import choose_place
from .relocation import relocate
from .rows import facing, is_alone, magnitude
from .shaping import Rules, ban_places
from .workspace import ALLOWED, Workspace

mix = inner(noise.mix)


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
    rules: Rules | None,
    free: bool,
) -> None:
    """Numba compiles the use of `rules` away where they are None. If `free`, they are ignored."""
    n, b, places = len(margins), len(weights), space.places
    for u in range(n):
        if halt[0]:
            return
        for k in range(b):
            places[k] = 2 * space.ranks[k, u] + 1
        for k in range(b):
            luck = gumbel[mix(key + u * b + k & MASK) & (TABLE_SIZE - 1) :]
            heat = temperature * (weights[k] + HEAT_FLOOR) >> 13
            banned = distinct and _ban_twins(space, n, k, u)
            if rules is not None:
                if not free:
                    ban_places(space, rules, k, u)
                    banned = True
            place = choose_place(margins[u], space, weights, k, u, n, bonus, luck, heat, k > 0)
            if banned:
                _lift_bans(space, k)
            if place != places[k]:
                relocate(space, k, u, place)
                places[k] = 2 * space.ranks[k, u] + 1


@inner
def leap_pass(
    margins: np.ndarray,
    gumbel: np.ndarray,
    space: Workspace,
    weights: np.ndarray,
    key: int,
    number: int,
    bonus: int,
    distinct: bool,
    halt: np.ndarray,
    rules: Rules | None,
) -> None:
    n, b, places = len(margins), len(weights), space.places
    for u in range(n):
        if halt[0]:
            return
        for k in range(b):
            places[k] = 2 * space.ranks[k, u] + 1
        before = item_cost(margins[u], space, weights, u)
        for k in range(b):
            luck = mix(key + (n + u) * b + k & MASK)
            if (luck & 255) * b < 256 * FEW_ORDERS:
                places[k] = 2 * space.ranks[k, luck * n >> 32] + 1
        k = (number + u) % b
        for turn in range(2 * b - 1):
            if rules is not None:
                ban_places(space, rules, k, u)
            places[k] = choose_place(
                margins[u], space, weights, k, u, n, bonus, gumbel, 0, turn > 0
            )
            if rules is not None:
                _lift_bans(space, k)
            k = k + 1 if k + 1 < b else 0
        if item_cost(margins[u], space, weights, u) > before:
            continue
        if distinct and _any_twins(space, n, b, u):
            continue
        for k in range(b):
            if places[k] != 2 * space.ranks[k, u] + 1:
                relocate(space, k, u, np.int64(places[k]))


@inlined
def _lift_bans(space: Workspace, k: int) -> None:
    for p in range(0, 2 * space.buckets[k] + 1, WIDTH):
        store(space.floors, p, count_from(ALLOWED, 0))


@inlined
def item_cost(observed: np.ndarray, space: Workspace, weights: np.ndarray, u: int) -> int:
    """The cost of all pairs with u if it took `space.places`, plus a constant for the padding."""
    row, costs = space.residual, equal(0, 1)
    for k in range(len(weights)):
        order, place, w = space.ranks[k], space.places[k], weights[k]
        costs = equal(0, 1)
        for v in range(0, len(row), WIDTH):
            left = load(observed, v) - facing(load(order, v), place, w)
            store(row, v, left)
            costs = costs + magnitude(left)
        observed = row
    return total(costs) - abs(row[u])


@inner
def _ban_twins(space: Workspace, n: int, k: int, u: int) -> bool:
    """Ban each place for u that would make order k equal another. Returns whether there is one."""
    own, alone, found = space.ranks[k, u], is_alone(space, k, u), False
    for j in range(len(space.ranks)):
        if j != k and _twins(space, n, j, k, u):
            place = 2 * space.ranks[j, u] + 1 - is_alone(space, j, u)
            space.floors[place + alone * ((place >= 2 * own) + (place > 2 * own))] = BANNED
            found = True
    return found


@inner
def _any_twins(space: Workspace, n: int, b: int, u: int) -> bool:
    for k in range(b):
        for j in range(k):
            if _twins(space, n, j, k, u):
                return True
    return False


@inlined
def _twins(space: Workspace, n: int, j: int, k: int, u: int) -> bool:
    """Whether two orders are equal but for u."""
    first, second = space.ranks[j], space.ranks[k]
    # Most orders differ widely, which shows in their first items.
    apart = load(first, 0) - load(second, 0)
    if total(less(1, magnitude(apart)) & less(count_from(0, 1), n)) < -1:
        return False
    first_gap = first[u] if is_alone(space, j, u) else n
    second_gap = second[u] if is_alone(space, k, u) else n
    for v in range(n):
        if v != u and first[v] - (first[v] > first_gap) != second[v] - (second[v] > second_gap):
            return False
    return True

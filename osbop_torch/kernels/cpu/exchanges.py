"""A pass of exchanges. `reference/shaping.py` says what it computes."""

import numpy as np

from ...common.compiled import inlined, inner
from ..contract import HEAT_FLOOR
from ..noise import MASK, TABLE_SIZE
from .moves import item_cost, mix
from .rows import position_of, same_order
from .shaping import Rules, has_shape
from .workspace import Workspace


@inner
def exchange_pass(
    margins: np.ndarray,
    gumbel: np.ndarray,
    space: Workspace,
    weights: np.ndarray,
    rules: Rules,
    key: int,
    temperature: int,
    distinct: bool,
    halt: np.ndarray,
) -> None:
    n, b = len(margins), len(weights)
    for turn in range(rules.tries * n * b):
        u, k = turn // b % n, turn % b
        if halt[0]:
            return
        if space.buckets[k] == 1:
            continue
        noise = mix(key + 2 * n * b + turn & MASK)
        v, at = _partner(space, n, k, u, noise), noise >> 16 & (TABLE_SIZE - 1)
        heat = temperature * (weights[k] + HEAT_FLOOR) >> 13
        most = _cost(margins, space, weights, u, v) + heat * (gumbel[at] - gumbel[at + 1])
        _trade(space, k, u, v)
        stands = _cost(margins, space, weights, u, v) <= most
        for other in range(b if distinct and stands else 0):
            stands &= other == k or not same_order(space.ranks[other], space.ranks[k], n)
        if stands and len(rules.members) and rules.classes[u] != rules.classes[v]:
            stands = has_shape(space, rules, k)
        if not stands:
            _trade(space, k, u, v)


@inlined
def _partner(space: Workspace, n: int, k: int, u: int, noise: int) -> int:
    own, last = space.ranks[k, u], space.buckets[k] - 1
    apart = 1 + ((noise & 255) * (noise & 255) * max(own, last - own) >> 16)
    later = (noise & 256 and own + apart <= last) or own < apart
    target, v = own + apart if later else own - apart, mix(noise + 1 & MASK) * n >> 32
    while space.ranks[k, v] != target:
        v = v + 1 if v + 1 < n else 0
    return v


@inlined
def _cost(margins: np.ndarray, space: Workspace, weights: np.ndarray, u: int, v: int) -> int:
    """Of all pairs with u or v, plus a constant."""
    cost = 0
    for item in (np.int64(u), np.int64(v)):
        for k in range(len(weights)):
            space.places[k] = 2 * space.ranks[k, item] + 1
        cost += item_cost(margins[item], space, weights, item)
    return cost - abs(space.residual[u])


@inlined
def _trade(space: Workspace, k: int, u: int, v: int) -> None:
    order, sequence, edges = space.ranks[k], space.sequence[k], space.edges[k]
    first = position_of(sequence, u, np.int64(edges[order[u]]))
    second = position_of(sequence, v, np.int64(edges[order[v]]))
    sequence[first], sequence[second] = v, u
    order[u], order[v] = order[v], order[u]

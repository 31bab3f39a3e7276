"""What keeps an order to its shape. `reference/shaping.py` says what is computed."""

from typing import NamedTuple

import numpy as np

from ...common.compiled import inlined, inner
from ..contract import BANNED, CUT_BITS, Instance
from .lanes import WIDTH, count_from, equal, less, load, store, where
from .rows import is_alone
from .workspace import Workspace


class Rules(NamedTuple):
    """A shape, and one thread's memory for it. Sizes and classes are for one order only."""

    buckets: int
    top: int
    tries: int
    """Exchanges for each item in a pass."""
    boundaries: np.ndarray
    """(n + 1,) bool: whether a bucket may start at each position"""
    classes: np.ndarray
    """(n,) int32"""
    members: np.ndarray
    """(classes,) int32: how many items each has; empty if the order need not be fair"""
    counts: np.ndarray
    """(classes,) int32"""
    allowed: np.ndarray
    """(n + 1,) bool"""
    table: np.ndarray
    """(buckets + 1, n + 1) int64, or one row: a cost, and in the low bits the last cut"""

    @classmethod
    def of(cls, instance: Instance) -> "Rules":
        shape, n, form = instance.shape, instance.n, instance.form
        assert n < 1 << CUT_BITS
        boundaries = np.ones(n + 1, bool)
        if shape.sizes:
            boundaries[1:] = np.isin(np.arange(1, n + 1), np.cumsum(shape.sizes))
        classes = np.unique(shape.fair or (), return_inverse=True)[1].astype(np.int32)
        members = np.bincount(classes).astype(np.int32)
        layers = form.buckets if shape.searches_boundaries(n) else 0
        return cls(
            buckets=form.buckets,
            top=form.top,
            tries=4 if shape.sizes or shape.fair else 1,
            boundaries=boundaries,
            classes=classes,
            members=members,
            counts=np.zeros_like(members),
            allowed=np.zeros_like(boundaries),
            table=np.zeros((layers + 1, n + 1), np.int64),
        )


@inlined
def ban_places(space: Workspace, rules: Rules, k: int, u: int) -> None:
    own, last = space.ranks[k, u], space.buckets[k] - 1
    stay, low, high = 2 * own + 1, 0, 2 * last + 2
    if len(rules.members):
        low, high = _fair_places(space, rules, u)
    if rules.top:
        high = -1 if own == last else min(high, 2 * last)
    wrong_parity = np.int64(is_alone(space, k, u)) if rules.buckets else 2
    for p in range(0, 2 * last + 3, WIDTH):
        places = count_from(p, 1)
        banned = less(places, low) | less(high, places) | equal(places & 1, wrong_parity)
        floors = load(space.floors, p)
        store(space.floors, p, where(equal(places, stay), floors, where(banned, BANNED, floors)))


@inner
def has_shape(space: Workspace, rules: Rules, k: int) -> bool:
    edges, buckets = space.edges[k], space.buckets[k]
    if (rules.buckets and buckets != rules.buckets) or (
        rules.top and edges[buckets - 1] != rules.top
    ):
        return False
    if len(rules.members):
        mark_boundaries(space, rules, k)
    allowed = rules.allowed if len(rules.members) else rules.boundaries
    bucket = 0
    while bucket < buckets and allowed[edges[bucket]]:
        bucket += 1
    return bucket == buckets


@inner
def mark_boundaries(space: Workspace, rules: Rules, k: int) -> None:
    """Fill `rules.allowed`: where along the sequence a bucket may start."""
    _forget(rules)
    rules.allowed[0] = True
    for position in range(len(rules.allowed) - 1):
        if len(rules.members):
            rules.counts[rules.classes[space.sequence[k, position]]] += 1
        rules.allowed[position + 1] = rules.boundaries[position + 1] and _fair(rules, position + 1)


@inner
def interleave(space: Workspace, rules: Rules, whole: bool) -> None:
    """Make as many prefixes fair as can be: within each bucket or, if `whole`, all of them.

    Next comes the item that is due first, of those that may. Each class keeps its own sequence.
    """
    sequence, edges, n, bucket = space.sequence[0], space.edges[0], len(rules.classes), 0
    _forget(rules)
    for position in range(n):
        bucket += edges[bucket + 1] == position
        chosen, soonest = position, 4 * n
        for other in range(position, n if whole else np.int64(edges[bucket + 1])):
            kind = rules.classes[sequence[other]]
            size, before = int(rules.members[kind]), int(rules.counts[kind])
            if before * n >= size * (position + 1):
                due = 3 * n
            elif (before + 1) * n > size * (soonest - 1):
                continue
            else:
                due = ((before + 1) * n + size - 1) // size
            if due < soonest:
                chosen, soonest = other, due
        item = sequence[chosen]
        for other in range(chosen, position, -1):
            sequence[other] = sequence[other - 1]
        sequence[position] = item
        rules.counts[rules.classes[item]] += 1


@inner
def _fair_places(space: Workspace, rules: Rules, u: int) -> tuple[int, int]:
    """The first and the last place at which u leaves every prefix fair."""
    sequence, edges, kind = space.sequence[0], space.edges[0], rules.classes[u]
    low, high, taken = 0, 2 * space.buckets[0], 0
    _forget(rules)
    for bucket in range(space.buckets[0] + 1):
        if not _fair(rules, taken):
            high = min(high, 2 * bucket - 1)
        rules.counts[kind] += 1
        if not _fair(rules, taken + 1):
            low = 2 * bucket + 1
        rules.counts[kind] -= 1
        for position in range(edges[bucket], edges[min(bucket + 1, space.buckets[0])]):
            if sequence[position] != u:
                rules.counts[rules.classes[sequence[position]]] += 1
                taken += 1
    return low, high


@inlined
def _fair(rules: Rules, taken: int) -> bool:
    """Whether `rules.counts` are each within one item of the class's share of `taken`."""
    n, kind = len(rules.classes), 0
    while kind < len(rules.members):
        if abs(rules.counts[kind] * n - rules.members[kind] * taken) >= n:
            return False
        kind += 1
    return True


@inlined
def _forget(rules: Rules) -> None:
    for kind in range(len(rules.counts)):
        rules.counts[kind] = 0

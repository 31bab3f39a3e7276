"""A start for many items and little time: solve a sample of them, and double it up to all.

A pass costs the square of n, so a sample can try the weights and the buckets that all cannot.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....kernels.choice import open_backend
from ....kernels.contract import Instance
from ..engine import Engine
from .diversity import survivors
from .generations import Life, from_fresh, generations, growth, last_size
from .members import Members
from .nursery import Nursery

_FEWEST_ITEMS, _FEWEST_SAMPLED = 128, 48

_AMPLE_PASSES = 8000
"""With time for these, fresh anneals of all items can race the weights themselves."""

_CLIMBING_SHARE, _TOP_SHARE = 0.2, 0.2
"""Of the time: for the samples, and for the first anneal of all items."""

_SMALLEST_SHARE = 0.35
"""Of the samples' time, for the smallest, unless it is the only one."""

_BREEDING_SHARE = 0.1
"""Of the first anneals of all items."""

_FIRST_PASSES, _LAST_PASSES, _FEWEST_PASSES = 30, 300, 8
_HEAT = 0.07

_WEIGHTS_APART = 0.01
"""A sample misjudges weights by a few percent of the distance, so several go up to the next."""

_LANDMARKS = 64


def needs_ladder(nursery: Nursery, seconds: float) -> bool:
    return nursery.instance.n >= _FEWEST_ITEMS and nursery.passes_in(seconds) < _AMPLE_PASSES


def from_samples(
    nursery: Nursery, seconds: float, elders: Members | None = None
) -> Iterator[Members]:
    """As `from_fresh`. If it is halted on the way up, its best has no score."""
    end, grown = time.perf_counter() + seconds, growth(nursery, seconds)
    passes = max(_FEWEST_PASSES, int(_FIRST_PASSES * grown))
    count = nursery.whole(max(2, nursery.passes_in(_TOP_SHARE * seconds) / passes))
    members = _climb(nursery, _CLIMBING_SHARE * seconds, count, passes)
    yield members
    first = max(2, _BREEDING_SHARE * count)
    life = Life((first, last_size(first, grown)), (passes, max(passes, _LAST_PASSES * grown)))
    yield from generations(nursery, members, life, end, elders)


def _climb(top: Nursery, seconds: float, count: int, passes: int) -> Members:
    samples = _samples(top)
    rungs = [*(_nursery_for(top, items) for items in samples[:-1]), top]
    between = rungs[1:-1]
    each = seconds * (1 - _SMALLEST_SHARE) / max(1, len(between))
    counts = [rung.whole(max(count, rung.passes_in(each) / passes)) for rung in between] + [count]
    *_, members = from_fresh(rungs[0], seconds - len(between) * each, handed_on=counts[0])
    top.started += rungs[0].started
    for known, items, rung, rows in zip(samples, samples[1:], rungs[1:], counts, strict=False):
        stand_ins = _stand_ins(top, known, items)
        starts = _unlike(members, rows, top.instance)
        starts = starts._replace(ranks=starts.ranks.take(stand_ins, 2))
        heat = _HEAT * 2 ** top.random.uniform(-0.5, 0.5, rows)
        members = rung.reheated(starts.batch(), passes, heat)
    return members


def _samples(top: Nursery) -> list[np.ndarray]:
    """The items of each rung, smallest first. Of two neighbours by Borda score, one goes down."""
    ranked = top.instance.margins.sum(1).argsort()
    samples = [np.arange(len(ranked))]
    while (pairs := len(ranked) // 2) >= _FEWEST_SAMPLED:
        ranked = ranked[2 * np.arange(pairs) + top.random.integers(2, size=pairs)]
        samples.insert(0, top.random.permutation(ranked))
    return samples


def _nursery_for(top: Nursery, items: np.ndarray) -> Nursery:
    instance = replace(top.instance, margins=top.instance.margins[np.ix_(items, items)])
    backend = open_backend(top.engine.backend.name, top.engine.device, instance)
    return Nursery(Engine(backend, "line", 0, top.engine.chunker.size), top.halt, top.random)


def _unlike(members: Members, rows: int, instance: Instance) -> Members:
    """The best with unlike weights, repeated if they are too few."""
    if instance.equal_weights:
        return members.rows(np.resize(members.scores.argsort(kind="stable"), rows))
    apart = _WEIGHTS_APART * instance.scale
    return members.rows(np.resize(survivors(members.weights, members.scores, rows, apart), rows))


def _stand_ins(top: Nursery, known: np.ndarray, items: np.ndarray) -> np.ndarray:
    """For each item, the position in `known` of itself, or of the one with the nearest margins."""
    theirs, own = (
        top.instance.margins[np.ix_(rows, known[:_LANDMARKS])].astype(np.float32)
        for rows in (known, items)
    )
    nearest = np.full(top.instance.n, -1)
    nearest[items] = ((theirs**2).sum(1) - 2 * np.einsum("ik,jk", own, theirs)).argmin(1)
    # This also leaves no bucket empty, which a kernel could not bear.
    nearest[known] = np.arange(len(known))
    return nearest[items]

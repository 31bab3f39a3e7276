"""A population's life: fresh anneals that race the weights, then ever smaller generations."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from .diversity import distances, survivors
from .members import Members
from .nursery import COOLEST, Nursery

_USUAL_PASSES = 20_000
"""The budget for which the lengths and sizes here hold. See `growth` for any other."""

_OPENING_SHARE, _BREEDING_SHARE = 0.26, 0.45
"""Fresh anneals get the first share of the time, and the second share of them go on."""

_FIRST_PASSES, _LAST_PASSES, _FEWEST_PASSES = 25, 35, 6
_LAST_MEMBERS, _MOST_MEMBERS = 6, 256
_HOTTEST = 0.55, 0.22

_APART = 0.4
"""At first, members keep this share of the mean distance between two of the best."""

_EXACT_SHARE = 0.03
"""In this last share of the time the usual kernel runs, which sees what 16 bits cannot."""

_MOST_SECONDS = 0.5
"""Fresh anneals run in batches of about this long, so that a proof or a watcher need not wait."""


class Life(NamedTuple):
    """A population's first and last size, and the same for the length of its anneals."""

    sizes: tuple[float, float]
    passes: tuple[float, float]
    converges: bool = True


def growth(nursery: Nursery, seconds: float) -> float:
    """A factor on the lengths of anneals. The last size takes its square."""
    return (nursery.passes_in(seconds) / _USUAL_PASSES) ** 0.25


def last_size(first: float, grown: float) -> float:
    return max(2, min(first, _LAST_MEMBERS * grown**2))


def from_fresh(
    nursery: Nursery, seconds: float, elders: Members | None = None, handed_on: int = 0
) -> Iterator[Members]:
    """The population after each step. If some are to be `handed_on`, as many stay apart."""
    started, grown = time.perf_counter(), growth(nursery, seconds)
    passes, opening = max(_FEWEST_PASSES, int(_FIRST_PASSES * grown)), _OPENING_SHARE * seconds

    def fresh(lasting: float) -> Members:
        rows = nursery.passes_in(min(lasting, _MOST_SECONDS)) / passes
        return nursery.fresh(nursery.whole(min(rows, 4 * _MOST_MEMBERS)), passes)

    # The first batch is small, since the pace is still a guess.
    members = fresh(opening / 8)
    count = len(members.scores)
    yield members
    while (left := started + opening - time.perf_counter()) > nursery.pace * passes / 2:
        if nursery.halt[0]:
            return
        more = fresh(min(left, opening / 2))
        members, count = more.join(members).best(2 * _MOST_MEMBERS), count + len(more.scores)
        yield members
    first = max(2, handed_on, min(_MOST_MEMBERS, _BREEDING_SHARE * count))
    # With many items, a long anneal gains more than many short ones.
    longest = max(passes, grown * max(_LAST_PASSES, 0.7 * nursery.instance.n))
    life = Life((first, max(handed_on, last_size(first, grown))), (passes, longest), not handed_on)
    yield from generations(nursery, members, life, started + seconds, elders)


def generations(
    nursery: Nursery, members: Members, life: Life, end: float, elders: Members | None = None
) -> Iterator[Members]:
    """Until the time `end`. The `elders` join halfway: sooner, they would crowd out the others."""
    started = time.perf_counter()
    apart = _APART * distances(members.best(round(life.sizes[0])).points()).mean()
    while not nursery.halt[0] and (left := end - time.perf_counter()) > 0:
        age = 1 - left / (end - started)
        if elders and age > 0.5:
            members, elders = members.join(elders), None
        size, kept_apart = round(_between(life.sizes, age)), apart * (1 - age * life.converges)
        members = members.best(2 * _MOST_MEMBERS)
        members = members.rows(survivors(members.points(), members.scores, size, kept_apart))
        rows = nursery.whole(size)
        affordable = nursery.passes_in(left) / rows
        if affordable < 2:
            return
        exact = life.converges and age > 1 - _EXACT_SHARE and affordable >= 2 * _FEWEST_PASSES
        passes = _FEWEST_PASSES if exact else int(min(affordable, _between(life.passes, age)))
        hottest = COOLEST if exact else _between(_HOTTEST, age)
        members = nursery.children(members, rows, passes, hottest, exact).join(members)
        yield members


def _between(ends: tuple[float, float], age: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** age

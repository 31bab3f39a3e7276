"""How restarts are grouped into races, and how much work the defaults do.

The grouping depends on the problem alone, never on the device or the batch size.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...kernels.contract import Size

RACE = 64
"""Restarts in a full race. The first races are smaller (4, 4, 8, 16, 32), to answer early."""

_DEFAULT_SECONDS = 2.0
_WAVE_ROWS = 8192
_WAVE_CELLS = 1 << 24
_HEAT_TURNS = 12
"""A heat keeps all its rounds' candidates, so it holds at most this many cards full."""


class Wave(NamedTuple):
    """`races` races of `size` restarts each, run side by side."""

    first: int
    size: int
    races: int
    passes: int
    rounds: int

    @property
    def restarts(self) -> int:
        return self.size * self.races

    @property
    def round_passes(self) -> int:
        return min(self.passes, max(6, self.passes // max(4, self.rounds // 3)))

    @property
    def kept(self) -> int:
        return kept_of(self.size)

    @property
    def depth(self) -> int:
        """Passes in sequence."""
        return self.passes + self.rounds * self.round_passes

    @property
    def work(self) -> int:
        """Passes in all."""
        return self.restarts * self.depth


def kept_of(size: int) -> int:
    """The candidates of a race that breed."""
    return min(8, max(2, size // 8))


def default_passes(size: Size) -> int:
    n, b = size.n, size.b
    useful = 12 + min(n, 160) // (4 if b == 1 else 2)
    if size.shaped:
        # Under a shape, many orders take longer to share out the pairs.
        useful = max(useful, 6 * b)
    # A large input outgrows the caches, so its two restarts count as three.
    affordable = _DEFAULT_SECONDS / size.pass_seconds / 3
    return max(6, min(useful, round(affordable)))


def rounds_for(restarts: int, b: int) -> int:
    return min(max(0, restarts // 2 - 2), 4 if b == 1 else 12)


def restart_seconds(size: Size, passes: int) -> float:
    """A rough cost of one restart of a full race on one core."""
    race = Wave(0, RACE, 1, passes, rounds_for(RACE, size.b))
    return race.work / RACE * size.pass_seconds


def default_restarts(size: Size, passes: int, resident: int = 0) -> int:
    """A second or two of work, and less for small inputs. A GPU adds what fills its launches."""
    if resident:
        return -(-default_restarts(size, passes) // resident) * resident
    useful = 16 * size.n * size.b**2
    restarts = int(min(useful, _DEFAULT_SECONDS / restart_seconds(size, passes)))
    if restarts >= RACE:
        return restarts // RACE * RACE
    # The first races have fewer rounds, so their restarts cost less.
    restarts, seconds = 2, 0.0
    for wave in waves(size, range(min(useful, RACE)), passes):
        seconds += wave.work * size.pass_seconds
        if seconds <= _DEFAULT_SECONDS:
            restarts = wave.first + wave.restarts
    return restarts


def default_seconds(size: Size) -> float:
    """The counted work of a default search on a CPU."""
    passes = default_passes(size)
    return work_of(size, range(default_restarts(size, passes)), passes) * size.pass_seconds


def work_of(size: Size, restarts: range, passes: int) -> int:
    """The passes of all their waves, without walking through the full races."""
    small = range(restarts.start, min(restarts.stop, RACE))
    full, left = divmod(max(0, restarts.stop - max(restarts.start, RACE)), RACE)
    rest = Wave(0, RACE, full, passes, rounds_for(RACE, size.b)).work + left * passes
    return sum(wave.work for wave in waves(size, small, passes)) + rest


def most_races(size: Size) -> int:
    return max(1, min(_WAVE_ROWS, _WAVE_CELLS // (size.n * size.b)) // RACE)


def waves(size: Size, restarts: range, passes: int) -> Iterator[Wave]:
    """The waves that cover these restarts. A last, short race gets no rounds."""
    first = restarts.start
    while first < restarts.stop:
        each, left = min(RACE, max(4, first)), restarts.stop - first
        if left < each:
            wave = Wave(first, left, 1, passes, 0)
        else:
            races = max(1, min(8 * (first // RACE), left // each, most_races(size)))
            wave = Wave(first, each, races, passes, rounds_for(each, size.b))
        yield wave
        first += wave.restarts


def most_heat_rows(resident: int) -> int:
    return _HEAT_TURNS * resident


def heats(planned: Iterable[Wave], resident: int) -> Iterator[list[Wave]]:
    """The waves in runs that share a GPU's launches. Without one, each is alone."""
    heat: list[Wave] = []
    for wave in planned:
        if heat and sum(each.restarts for each in (*heat, wave)) > most_heat_rows(resident):
            yield heat
            heat = []
        heat.append(wave)
    if heat:
        yield heat

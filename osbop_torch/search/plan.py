"""How restarts are grouped into races, and how much work the defaults do.

The grouping depends on the problem alone, never on the device or the batch size.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..kernels.contract import Instance

RACE = 64
"""Restarts in a full race. The first races are smaller (4, 4, 8, 16, 32), to answer early."""

_DEFAULT_SECONDS = 2.0
_WAVE_ROWS = 8192
_WAVE_CELLS = 1 << 24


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
    def work(self) -> int:
        """Passes in all."""
        return self.restarts * (self.passes + self.rounds * self.round_passes)


def default_passes(instance: Instance) -> int:
    n, b = instance.n, instance.b
    useful = 12 + min(n, 160) // (4 if b == 1 else 2)
    affordable = _DEFAULT_SECONDS / (n * b * instance.move_seconds)
    return max(6, min(useful, round(affordable)))


def rounds_for(size: int, b: int) -> int:
    return min(size * size // 256, 4 if b == 1 else 12)


def restart_seconds(instance: Instance, passes: int) -> float:
    """A rough cost of one restart of a full race on one core."""
    race = Wave(0, RACE, 1, passes, rounds_for(RACE, instance.b))
    return race.work / RACE * instance.n * instance.b * instance.move_seconds


def default_restarts(instance: Instance, passes: int, parallel_rows: int = 0) -> int:
    """About a second of work, and less for small inputs. At least what a GPU runs at once."""
    useful = 16 * instance.n * instance.b**2
    restarts = max(
        4, parallel_rows, min(useful, _DEFAULT_SECONDS / restart_seconds(instance, passes))
    )
    if restarts < RACE:
        return 1 << int(restarts).bit_length() - 1
    return int(restarts) // RACE * RACE


def most_races(instance: Instance) -> int:
    return max(1, min(_WAVE_ROWS, _WAVE_CELLS // (instance.n * instance.b)) // RACE)


def waves(instance: Instance, restarts: range, passes: int) -> Iterator[Wave]:
    """The waves that cover these restarts. A last, short race gets no rounds."""
    first = restarts.start
    while first < restarts.stop:
        size, left = min(RACE, max(4, first)), restarts.stop - first
        if left < size:
            wave = Wave(first, left, 1, passes, 0)
        else:
            races = max(1, min(8 * (first // RACE), left // size, most_races(instance)))
            wave = Wave(first, size, races, passes, rounds_for(size, instance.b))
        yield wave
        first += wave.restarts

"""What a wave starts from and what its rounds draw. None of it depends on any other wave."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernels.contract import Instance, Kicks, Schedule
from ...kernels.noise import keys_for, mix
from ...problem.orders import Solution
from .kicks import draw_kicks
from .plan import Wave, rounds_for
from .schedules import (
    cool_schedule,
    fresh_schedule,
    random_starts,
    reheating_schedule,
    tied_start,
    whole_weights,
)

RESTART, SCOUT, GIVEN, FINAL, POPULATION = range(5)
"""The streams of keys."""

SCOUT_PASSES = 6
_PASSES_DRAWN_AT_ONCE = 1 << 15


@dataclass(frozen=True, eq=False)
class Entry:
    """One wave of one search."""

    instance: Instance
    seed: int
    stream: int
    wave: Wave
    start: Solution | None = None

    @classmethod
    def scout(cls, instance: Instance, seed: int) -> "Entry":
        return cls(instance, seed, SCOUT, Wave(0, 1, 1, SCOUT_PASSES, 0))

    @classmethod
    def given(
        cls, instance: Instance, seed: int, start: Solution, passes: int, size: int
    ) -> "Entry":
        wave = Wave(0, size, 1, passes, rounds_for(size, instance.b))
        return cls(instance, seed, GIVEN, wave, start)

    @property
    def name(self) -> tuple[int, Wave]:
        """What tells it from the other entries of its search."""
        return self.stream, self.wave

    @cached_property
    def keys(self) -> np.ndarray:
        return keys_for(self.seed, self.stream, self.wave.first + np.arange(self.wave.restarts))

    def opening(self) -> tuple[np.ndarray, np.ndarray, Schedule]:
        """The first anneal: its ranks (rows, b, n), weights (rows, b) and schedule."""
        instance, keys, passes = self.instance, self.keys, self.wave.passes
        if self.stream == SCOUT:
            return *tied_start(instance), cool_schedule(instance, keys[0], passes)
        ranks, weights = random_starts(instance, keys)
        if self.start is None:
            return ranks, weights, fresh_schedule(instance, keys, passes)
        # If the start has fewer orders, light random ones join it.
        given = len(self.start.ranks)
        ranks[:, :given] = self.start.ranks
        if not instance.equal_weights:
            shares = weights / (2 * instance.scale)
            shares[:, :given] = self.start.weights
            weights = whole_weights(shares)
        return ranks, weights, reheating_schedule(instance, keys, passes)

    def rounds(self) -> Iterator[tuple[Kicks, Schedule]]:
        """Small rounds are drawn together: the threads stand idle while this runs."""
        wave, rows = self.wave, self.wave.restarts
        salts = mix(np.arange(wave.rounds)[:, None] + 17)
        step = max(1, _PASSES_DRAWN_AT_ONCE // (rows * wave.round_passes))
        for first in range(0, wave.rounds, step):
            group = mix(self.keys ^ salts[first : first + step])
            kicks = draw_kicks(self.instance.size, wave.races * wave.kept, wave.races, group)
            schedule = reheating_schedule(self.instance, group.ravel(), wave.round_passes)
            for start in range(0, group.size, rows):
                part = slice(start, start + rows)
                yield Kicks(*(choice[part] for choice in kicks)), schedule.rows(part)

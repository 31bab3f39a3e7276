"""Races of annealed restarts, then rounds that breed each race's best."""

import math
from collections.abc import Iterator

import numpy as np

from ...kernels.contract import UNUSABLE, Batch, Kicks, Schedule
from ...kernels.noise import keys_for, mix
from ...problem.orders import Solution
from ..board import Board
from ..bounding import Bounder
from .engine import Engine
from .evolution import evolve, evolves
from .kicks import draw_kicks
from .plan import RACE, Wave, most_races, rounds_for, waves, work_of
from .schedules import (
    cool_schedule,
    fresh_schedule,
    on_device,
    random_starts,
    reheating_schedule,
    tied_start,
    whole_weights,
)

_RESTART, _SCOUT, _GIVEN, _FINAL = range(4)
_SCOUT_PASSES = 6
_PASSES_DRAWN_AT_ONCE = 1 << 15
_LONGEST = 16
"""With time to spare, an anneal grows to this many times its default length."""


class Annealer:
    def __init__(
        self, engine: Engine, board: Board, bounder: Bounder, seed: int, stop_early: bool
    ) -> None:
        self.engine, self.board, self.bounder, self.seed = engine, board, bounder, seed
        self.instance, self.clock = engine.instance, board.clock
        self.stop_early, self._select = stop_early, engine.backend.select
        # Of several optima the ballots favour one, so look on for a moment after the first.
        choosy = (
            board.problem.ballots is not None and self.instance.b > 1 and self.instance.n <= 100
        )
        self._fewest_restarts = RACE if choosy else 0
        self._passes_run = 0
        self._passes_planned = 0

    @property
    def finished(self) -> bool:
        enough = self.board.solved and self.board.restarts >= self._fewest_restarts
        return self.clock.halted or (self.stop_early and enough)

    def scout(self) -> None:
        """A first answer from one short anneal, before any longer work."""
        schedule = cool_schedule(self.instance, keys_for(self.seed, _SCOUT, 0), _SCOUT_PASSES)
        start = on_device(*tied_start(self.instance), self.engine.device)
        self.board.offer(self._anneal(start, schedule), "scout")

    def improve(self, start: Solution, passes: int, size: int) -> None:
        """Race from a given solution. If it has fewer orders, light random ones join it."""
        keys = keys_for(self.seed, _GIVEN, np.arange(size))
        ranks, weights = random_starts(self.instance, keys)
        given = len(start.ranks)
        ranks[:, :given] = start.ranks
        if not self.instance.equal_weights:
            shares = weights / (2 * self.instance.scale)
            shares[:, :given] = start.weights
            weights = whole_weights(shares)
        schedule = reheating_schedule(self.instance, keys, passes)
        batch = self.engine.run(
            on_device(ranks, weights, self.engine.device), schedule, self.clock.halt
        )
        wave = Wave(0, size, 1, passes, rounds_for(size, self.instance.b))
        self.board.offer(self._rounds(batch, wave, keys), "given")

    def run(self, restarts: range, passes: int) -> None:
        """Fixed work: the same restarts give the same answer anywhere."""
        self._passes_planned = self._passes_run + work_of(self.instance.size, restarts, passes)
        for wave in waves(self.instance.size, restarts, passes):
            if self.finished:
                break
            self.race(wave)
            self._let_bound_follow()

    def fill_time(self, passes: int, may_lengthen: bool, parallel_rows: int) -> None:
        """Short races first, then the longest that fit, then rounds among all their winners."""
        winners: list[Batch] = []
        for wave in waves(self.instance.size, range(RACE), passes):
            if self.finished or wave.work > self._affordable(0.04):
                break
            winners.append(self.race(wave))
            self._let_bound_follow()
        self.bounder.take_time()
        if may_lengthen and evolves(self.engine, self.clock.remaining):
            evolve(self.engine, self.bounder, self.seed)
        first, span = self.board.restarts, self.clock.deadline - self.bounder.seconds
        while not self.finished and self.clock.remaining > 0.3 * span:
            budget = self._affordable(1 - 0.2 * span / self.clock.remaining)
            wave = self._largest_wave(first, budget, passes, may_lengthen, parallel_rows)
            winners = [self._select([self.race(wave), *winners], 1, RACE // 4)]
            first += wave.restarts
            self._let_bound_follow()
        rounds = 0
        while not self.finished:
            if not winners:
                winners = [self.race(Wave(first, 2, 1, _SCOUT_PASSES, 0))]
            budget = self._affordable(0.95)
            size = max(2, parallel_rows, min(RACE, budget // (8 * passes) * 2))
            length = max(4, min(passes, budget // size))
            keys = keys_for(self.seed, _FINAL, np.arange(size) + rounds * 2**32)
            children = self._breed(self._select(winners, 1, _kept(size)), 1, keys, length)
            self.board.offer(children, "winners")
            winners = [self._select([children, *winners], 1, RACE // 4)]
            rounds += 1

    def race(self, wave: Wave) -> Batch:
        """Run a wave. Returns the best few of each race."""
        keys = keys_for(self.seed, _RESTART, np.arange(wave.first, wave.first + wave.restarts))
        batch = self._fresh(keys, wave.passes)
        scores = self.board.offer(batch, "restarts").reshape(wave.races, -1).copy()
        self.board.restarts += int((scores < UNUSABLE).sum()) if self.clock.halted else scores.size
        if wave.rounds and not self.finished:
            batch = self._rounds(batch, wave, keys)
            won = self.board.offer(batch, "winners").reshape(wave.races, -1)[:, 0]
            # What a race goes on to find counts for its best restart.
            scores[np.arange(wave.races), scores.argmin(1)] = won
        self.board.outcomes.add(scores)
        self.board.races.add(scores.min(1))
        return batch

    def _let_bound_follow(self) -> None:
        if self.stop_early:
            seconds = self.instance.size.pass_seconds
            planned = self._passes_planned or math.inf
            self.bounder.follow(self._passes_run * seconds, planned * seconds)

    def _rounds(self, batch: Batch, wave: Wave, keys: np.ndarray) -> Batch:
        best = self._select([batch], wave.races, _kept(wave.size))
        for kicks, schedule in self._draw_rounds(wave, len(best.scores), keys):
            if self.finished:
                break
            children = self._anneal(self.engine.backend.kick(best, kicks), schedule)
            # Children win ties, which lets a race drift along a plateau.
            best = self._select([children, best], wave.races, _kept(wave.size))
            lowest = int(best.scores.min())
            self.board.note(lowest)
            if self.board.wanted > 1 or (self.stop_early and self.board.near_bound(lowest)):
                self.board.offer(children, "children")
        return best

    def _draw_rounds(
        self, wave: Wave, parents: int, keys: np.ndarray
    ) -> Iterator[tuple[Kicks, Schedule]]:
        """Small rounds are drawn together: the threads stand idle while this runs."""
        rows, salts = len(keys), mix(np.arange(wave.rounds)[:, None] + 17)
        step = max(1, _PASSES_DRAWN_AT_ONCE // (rows * wave.round_passes))
        for first in range(0, wave.rounds, step):
            group = mix(keys ^ salts[first : first + step])
            kicks = draw_kicks(self.instance.size, parents, wave.races, group)
            schedule = reheating_schedule(self.instance, group.ravel(), wave.round_passes)
            for start in range(0, group.size, rows):
                part = slice(start, start + rows)
                yield Kicks(*(choice[part] for choice in kicks)), schedule.rows(part)

    def _fresh(self, keys: np.ndarray, passes: int) -> Batch:
        starts = on_device(*random_starts(self.instance, keys), self.engine.device)
        return self._anneal(starts, fresh_schedule(self.instance, keys, passes))

    def _breed(self, parents: Batch, races: int, keys: np.ndarray, passes: int) -> Batch:
        kicks = draw_kicks(self.instance.size, len(parents.scores), races, keys)
        children = self.engine.backend.kick(parents, kicks)
        return self._anneal(children, reheating_schedule(self.instance, keys, passes))

    def _anneal(self, batch: Batch, schedule: Schedule) -> Batch:
        self._passes_run += schedule.temperature.size
        if self._passes_planned:
            self.board.fraction = self._passes_run / self._passes_planned
        return self.engine.run(batch, schedule, self.clock.halt)

    def _affordable(self, share: float) -> int:
        """The passes that fit in a share of the time left, at the speed so far."""
        searched = self.clock.elapsed - self.bounder.seconds
        return int(share * self.clock.remaining * self._passes_run / searched)

    def _largest_wave(
        self, first: int, budget: int, passes: int, may_lengthen: bool, parallel_rows: int
    ) -> Wave:
        races = min(most_races(self.instance.size), max(1, parallel_rows // RACE))
        wave = Wave(first, RACE, races, passes, 3 * rounds_for(RACE, self.instance.b))
        # Where time is short, a few long anneals beat many short ones.
        while wave.restarts > 2 and wave.work * (1 if wave.size <= 16 else 4) > budget:
            size = wave.size if wave.races > 1 else wave.size // 2
            rounds = min(wave.rounds, 2 * size)
            wave = wave._replace(size=size, races=max(1, wave.races // 2), rounds=rounds)
        if not may_lengthen:
            return wave
        length = min(_LONGEST * passes, passes * budget // wave.work)
        return wave._replace(passes=max(_SCOUT_PASSES, length))


def _kept(size: int) -> int:
    return min(8, max(2, size // 8))

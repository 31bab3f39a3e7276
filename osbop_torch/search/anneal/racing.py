"""Races of annealed restarts, then rounds that breed each race's best."""

import math
from collections.abc import Iterator

import numpy as np

from ...kernels.contract import UNUSABLE, Batch, Schedule
from ...kernels.noise import keys_for
from ...problem.orders import Solution
from ..board import Board
from ..bounding import Bounder
from .engine import Engine
from .entries import FINAL, POPULATION, RESTART, SCOUT_PASSES, Entry
from .evolution import mixtures, strict
from .heats import Heat, Lanes, Round, lanes_in
from .kicks import draw_kicks
from .pacing import pace_for, trial_seconds
from .plan import RACE, Wave, heats, kept_of, waves, work_of
from .schedules import on_device, reheating_schedule

_BEFORE_A_POPULATION = 0.01
"""The most of the time for one of the first races, which then only give an early answer."""


class Annealer:
    def __init__(
        self,
        engine: Engine,
        board: Board,
        bounder: Bounder,
        seed: int,
        stop_early: bool,
        lanes: Lanes | None = None,
    ) -> None:
        """`lanes` are those of its waves that run beside the waves of other searches."""
        self.engine, self.board, self.bounder, self.seed = engine, board, bounder, seed
        self.instance, self.clock = engine.instance, board.clock
        self.stop_early, self._select = stop_early, engine.backend.select
        self._lanes, self._pace = lanes or {}, pace_for(self.instance.size, engine.resident)
        # Of several optima the ballots favour one, so look on for a moment after the first.
        choosy = (
            board.problem.ballots is not None and self.instance.b > 1 and self.instance.n <= 100
        )
        self._fewest_restarts = RACE if choosy else 0
        self._passes_run = 0
        self._passes_planned = 0
        self._passes_bounded = math.inf
        self._spent = 0
        self._improved: list[Batch] = []

    @property
    def finished(self) -> bool:
        return self.clock.halted or self._proven

    @property
    def _proven(self) -> bool:
        enough = self.board.solved and self.board.restarts >= self._fewest_restarts
        return self.stop_early and enough

    def scout(self) -> None:
        """A first answer from one short anneal, before any longer work."""
        self.board.offer(self._open(Entry.scout(self.instance, self.seed)), "scout")

    def improve(self, start: Solution, passes: int, size: int) -> None:
        """Race from a given solution. It is not counted as work."""
        entry = Entry.given(self.instance, self.seed, start, passes, size)
        self._improved = [self._rounds(self._open(entry, counted=False), entry)]
        self.board.offer(self._improved[0], "given")

    def run(self, restarts: range, passes: int, bounded: range | None = None) -> None:
        """Fixed work: the same restarts give the same answer anywhere.

        The bound keeps up with the work of the `bounded` restarts, by default all.
        """
        size = self.instance.size
        self._passes_planned = self._passes_run + work_of(size, restarts, passes)
        self._passes_bounded = self._passes_run + work_of(size, bounded or restarts, passes)
        for group in heats(waves(size, restarts, passes), self.engine.resident):
            entries = [self._entry(wave) for wave in group]
            if len(entries) > 1 and entries[0].name not in self._lanes:
                self._lanes = lanes_in(Heat(self.engine, entries), entries)
            for entry in entries:
                lane = self._lanes.get(entry.name)
                in_hand = lane and lane.heat.has_opened(lane.entry)
                if self._proven or (self.clock.halted and not in_hand):
                    return
                self.race(entry.wave)
                self._let_bound_follow()

    def fill_time(self, passes: int, may_lengthen: bool) -> None:
        """Short races, a population or else the longest races that fit, then rounds of winners."""
        winners, pace = list(self._improved), self._pace
        mixes = may_lengthen and mixtures.suits(self.engine, self.clock.remaining)
        brief = _BEFORE_A_POPULATION * self.clock.remaining / self.instance.size.pass_seconds
        for wave in pace.first_waves(passes):
            most = brief if mixes else self._affordable(pace.first_share)
            if self.finished or pace.cost_of(wave) > most:
                break
            winners.append(self.race(wave))
            self._let_bound_follow()
        self.bounder.take_time()
        if mixes or (may_lengthen and strict.suits(self.engine, self.clock.remaining)):
            self._evolve(winners)
        first, span = self.board.restarts, self.clock.deadline - self.bounder.seconds
        while not self.finished and self.clock.remaining > 0.3 * span:
            budget = self._affordable(1 - 0.2 * span / self.clock.remaining)
            wave = pace.largest_wave(first, budget, passes, may_lengthen)
            winners = [self._select([self.race(wave), *winners], 1, RACE // 4)]
            first += wave.restarts
            self._let_bound_follow()
        rounds = 0
        while not self.finished:
            if not winners:
                winners = [self.race(Wave(first, max(2, self.engine.resident), 1, SCOUT_PASSES, 0))]
            size, length = pace.last_round(self._affordable(0.95), passes)
            keys = keys_for(self.seed, FINAL, np.arange(size) + rounds * 2**32)
            children = self._breed(self._select(winners, 1, kept_of(size)), keys, length)
            self.board.offer(children, "winners")
            winners = [self._select([children, *winners], 1, RACE // 4)]
            rounds += 1

    def _evolve(self, winners: list[Batch]) -> None:
        """Trials, which are races of their own, and then a population that the winners join."""
        for number, trial in enumerate([*trial_seconds(self.clock.remaining), None]):
            key, seconds = keys_for(self.seed, POPULATION, number), trial or self.clock.remaining
            if self.finished or seconds <= 0:
                return
            if self.instance.linear:
                strict.evolve(self.engine, self.bounder, key, seconds)
            else:
                elders = [] if trial else winners
                winners.append(mixtures.evolve(self.engine, self.board, key, seconds, elders))
                if trial:
                    self.board.races.add(winners[-1].scores[:1].numpy())
            if trial:
                self.bounder.take_time()

    def race(self, wave: Wave) -> Batch:
        """Run a wave. Returns the best few of each race."""
        entry = self._entry(wave)
        batch = self._open(entry)
        scores = self.board.offer(batch, "restarts").reshape(wave.races, -1).copy()
        self.board.restarts += int((scores < UNUSABLE).sum()) if self.clock.halted else scores.size
        if wave.rounds and self._goes_on(entry):
            batch = self._rounds(batch, entry)
            won = self.board.offer(batch, "winners").reshape(wave.races, -1)[:, 0]
            # What a race goes on to find counts for its best restart.
            scores[np.arange(wave.races), scores.argmin(1)] = won
        self.board.outcomes.add(scores)
        self.board.races.add(scores.min(1))
        return batch

    def _entry(self, wave: Wave) -> Entry:
        return Entry(self.instance, self.seed, RESTART, wave)

    def _goes_on(self, entry: Entry) -> bool:
        """Rounds that have already run are read even when time is up."""
        lane = self._lanes.get(entry.name)
        return not (self._proven if lane and lane.heat.has_raced(lane.entry) else self.finished)

    def _let_bound_follow(self) -> None:
        if self.stop_early:
            seconds = self.instance.size.pass_seconds
            done = self._passes_run if self._passes_planned else self._spent
            self.bounder.follow(done * seconds, self._passes_bounded * seconds)

    def _open(self, entry: Entry, counted: bool = True) -> Batch:
        if counted:
            self._count(entry.wave.restarts, entry.wave.passes)
        if lane := self._lanes.get(entry.name):
            return lane.heat.opening(lane.entry, self.clock.halt)
        ranks, weights, schedule = entry.opening()
        starts = on_device(ranks, weights, self.engine.device)
        return self.engine.run(starts, schedule, self.clock.halt)

    def _rounds(self, batch: Batch, entry: Entry) -> Batch:
        wave, last = entry.wave, None
        if wave.rounds and self._goes_on(entry):
            for last in self._each_round(batch, entry):
                self._count(wave.restarts, wave.round_passes)
                self.board.note(last.lowest)
                near = self.stop_early and self.board.near_bound(last.lowest)
                if self.board.wanted > 1 or near:
                    self.board.offer(last.children(), "children")
                if not self._goes_on(entry):
                    break
        return last.best() if last else self._select([batch], wave.races, wave.kept)

    def _each_round(self, batch: Batch, entry: Entry) -> Iterator[Round]:
        if lane := self._lanes.get(entry.name):
            yield from lane.heat.rounds(lane.entry, self.clock.halt, self.board.note)
            return
        races, kept = entry.wave.races, entry.wave.kept
        best = self._select([batch], races, kept)
        for kicks, schedule in entry.rounds():
            kicked = self.engine.backend.kick(best, kicks)
            children = self.engine.run(kicked, schedule, self.clock.halt)
            # Children win ties, which lets a race drift along a plateau.
            best = self._select([children, best], races, kept)
            yield Round.of(children, best)

    def _breed(self, parents: Batch, keys: np.ndarray, passes: int) -> Batch:
        kicks = draw_kicks(self.instance.size, len(parents.scores), 1, keys)
        children = self.engine.backend.kick(parents, kicks)
        return self._anneal(children, reheating_schedule(self.instance, keys, passes))

    def _anneal(self, batch: Batch, schedule: Schedule) -> Batch:
        self._count(*schedule.temperature.shape)
        return self.engine.run(batch, schedule, self.clock.halt)

    def _count(self, rows: int, passes: int) -> None:
        self._passes_run += rows * passes
        self._spent += self._pace.cost(rows, passes)
        if self._passes_planned:
            self.board.fraction = self._passes_run / self._passes_planned

    def _affordable(self, share: float) -> int:
        """The cost that fits in a share of the time left, at the speed so far."""
        searched = self.clock.elapsed - self.bounder.seconds
        return int(share * self.clock.remaining * self._spent / searched)

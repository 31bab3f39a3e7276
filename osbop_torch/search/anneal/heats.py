"""A heat: waves of any sizes, of one search or of many, that share a GPU's launches.

A heat only computes. Each search then reads its waves in its usual order, so it ends, and answers,
exactly as if it had run them one by one. Nothing is computed until some search asks for it.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import torch

from ...kernels.contract import Batch, Kicks, Schedule
from ...kernels.reference.breeding import Lineup
from .engine import Engine
from .entries import Entry
from .plan import Wave
from .schedules import on_device


class Round(NamedTuple):
    """One round of one wave. Its candidates stay where they are until they are asked for."""

    lowest: int
    children: Callable[[], Batch]
    best: Callable[[], Batch]

    @classmethod
    def of(cls, children: Batch, best: Batch) -> "Round":
        return cls(int(best.scores.min()), lambda: children, lambda: best)


class _Held:
    """A batch on the device. The host gets one copy of it, for all who read it."""

    def __init__(self, batch: Batch) -> None:
        self.batch = batch

    @cached_property
    def _arrays(self) -> list[np.ndarray]:
        return [part.cpu().numpy() for part in self.batch]

    def reader(self, rows: slice) -> Callable[[], Batch]:
        return lambda: Batch(*(torch.from_numpy(array[rows]) for array in self._arrays))


class Heat:
    """The entries' rounds must be equally long, as those of fixed work with one `passes` are."""

    def __init__(self, engine: Engine, entries: Sequence[Entry]) -> None:
        self.engine = engine
        # Longest first, so that the waves which are still racing are always the first rows.
        self.entries = sorted(entries, key=lambda entry: -entry.wave.rounds)
        self.cut_short = False
        """Whether a clock halted it. Then only the search of that clock may read it."""
        self._openings: dict[Entry, tuple[_Held, slice]] = {}
        self._rounds: dict[Entry, list[Round]] = {}

    def has_opened(self, entry: Entry) -> bool:
        return entry in self._openings

    def has_raced(self, entry: Entry) -> bool:
        return entry in self._rounds

    def opening(self, entry: Entry, halt: np.ndarray) -> Batch:
        """The entry's first anneal, on the host."""
        held, rows = self._opened(entry, halt)
        batch = held.reader(rows)()
        self.cut_short |= bool(halt[0])
        return batch

    def rounds(self, entry: Entry, halt: np.ndarray, tick: Callable[[], None]) -> list[Round]:
        """The entry's rounds. `tick` is called between them while they run."""
        if not self._rounds:
            self._race([each for each in self.entries if each.wave.rounds], halt, tick)
        return self._rounds[entry]

    def _opened(self, entry: Entry, halt: np.ndarray) -> tuple[_Held, slice]:
        if entry not in self._openings:
            alike = [each for each in self.entries if each.stream == entry.stream]
            ranks, weights, schedules = zip(*(each.opening() for each in alike), strict=True)
            starts = on_device(np.concatenate(ranks), np.concatenate(weights), self.engine.device)
            held = _Held(self._anneal(alike, starts, schedules, halt))
            for each, rows in zip(alike, _spans([e.wave.restarts for e in alike]), strict=True):
                self._openings[each] = held, rows
        return self._openings[entry]

    def _race(self, entries: list[Entry], halt: np.ndarray, tick: Callable[[], None]) -> None:
        own = _spans([entry.wave.restarts for entry in entries])
        kept = _spans([entry.wave.races * entry.wave.kept for entry in entries])
        draws = [entry.rounds() for entry in entries]
        best = self._best_openings(entries, halt)
        racing: list[Entry] = []
        history: list[tuple[_Held, _Held]] = []
        for number in range(entries[0].wave.rounds):
            if halt[0]:
                break
            if racing != (still := [entry for entry in entries if entry.wave.rounds > number]):
                racing, parents = still, own[len(still) - 1].stop
                # Children win ties, which lets a race drift along a plateau.
                spans = [(own[i], _shifted(kept[i], parents)) for i in range(len(racing))]
                lineup = self._lineup([entry.wave for entry in racing], spans)
            kicks, schedules = zip(*map(next, draws[: len(racing)]), strict=True)
            children = self.engine.backend.kick(best, _joined_kicks(kicks, kept))
            children = self._anneal(racing, children, schedules, halt)
            best = lineup.select(Batch.join([children, best]))
            history.append((_Held(children), _Held(best)))
            tick()
        self._rounds = {entry: [] for entry in entries}
        for number, scores in enumerate(_scores_of([best.batch for _, best in history])):
            bred, chosen = history[number]
            for entry, rows, few in zip(entries, own, kept, strict=True):
                if entry.wave.rounds > number:
                    lowest = int(scores[few].min())
                    self._rounds[entry].append(Round(lowest, bred.reader(rows), chosen.reader(few)))
        self.cut_short |= bool(halt[0])

    def _best_openings(self, entries: list[Entry], halt: np.ndarray) -> Batch:
        openings = [self._opened(entry, halt) for entry in entries]
        batches = list(dict.fromkeys(held for held, _ in openings))
        firsts = dict(zip(batches, _spans([len(h.batch.scores) for h in batches]), strict=True))
        spans = [(_shifted(rows, firsts[held].start),) for held, rows in openings]
        lineup = self._lineup([entry.wave for entry in entries], spans)
        return lineup.select(Batch.join([held.batch for held in batches]))

    def _lineup(self, waves: list[Wave], spans: Sequence[Sequence[slice]]) -> Lineup:
        """Each span of a wave holds its races one after another."""
        races: list[np.ndarray] = []
        for wave, parts in zip(waves, spans, strict=True):
            rows = [np.arange(part.start, part.stop).reshape(wave.races, -1) for part in parts]
            races.extend(np.hstack(rows))
        keep = [wave.kept for wave in waves for _ in range(wave.races)]
        return Lineup.of(races, keep, self.engine.device)

    def _anneal(
        self, entries: list[Entry], batch: Batch, schedules: Sequence[Schedule], halt: np.ndarray
    ) -> Batch:
        actions = schedules[0].actions
        assert all(np.array_equal(schedule.actions, actions) for schedule in schedules)
        keys, temperature, bonus = (np.concatenate([s[i] for s in schedules]) for i in range(3))
        problems = np.repeat(
            [self.engine.number_of(entry.instance) for entry in entries],
            [entry.wave.restarts for entry in entries],
        )
        return self.engine.run(batch, Schedule(keys, temperature, bonus, actions), halt, problems)


class Lane(NamedTuple):
    """A wave's place in a heat."""

    heat: Heat
    entry: Entry


Lanes = dict[tuple[int, Wave], Lane]
"""Those of one search, by the names of its entries."""


def lanes_in(heat: Heat, entries: Sequence[Entry]) -> Lanes:
    return {entry.name: Lane(heat, entry) for entry in entries}


def _spans(sizes: list[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True)]


def _shifted(span: slice, by: int) -> slice:
    return slice(span.start + by, span.stop + by)


def _joined_kicks(kicks: Sequence[Kicks], parents: list[slice]) -> Kicks:
    moved = [
        each._replace(parent=each.parent + span.start, mate=each.mate + span.start)
        for each, span in zip(kicks, parents, strict=False)
    ]
    return Kicks(*map(np.concatenate, zip(*moved, strict=True)))


def _scores_of(batches: list[Batch]) -> Iterator[np.ndarray]:
    """On the host, after one wait for all."""
    if batches:
        scores = torch.cat([batch.scores for batch in batches]).cpu().numpy()
        yield from (scores[span] for span in _spans([len(batch.scores) for batch in batches]))

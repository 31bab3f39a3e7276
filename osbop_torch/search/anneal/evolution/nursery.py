"""Making and annealing the members of one problem's population, at a measured pace."""

import time

import numpy as np
import torch

from ....kernels.contract import (
    ADOPT,
    COARSEN,
    CROSS,
    KEEP,
    LIGHTEST,
    MERGE,
    MOVE,
    REVERSE,
    SCALE,
    SWAP,
    SWIFT,
    UNUSABLE,
    Batch,
    Instance,
    Schedule,
)
from ..engine import Engine
from ..kicks import draw_kicks
from ..schedules import evenness, on_device, population_schedule, whole_weights
from .members import Members

_KINDS = [MERGE, REVERSE, COARSEN, ADOPT, SWAP, SWAP, CROSS, CROSS, CROSS, CROSS, KEEP, KEEP]

_REWEIGHED = 0.3
"""The share of children that get other weights in place of a kick."""

_SHAKEN = 0.2
"""The share of those whose weights are all rescaled as well."""

_FRESH_HEAT, _FRESH_BONUS = 0.28, 80
COOLEST, _REHEATED_BONUS = 0.06, 40


def guessed_pace(instance: Instance) -> float:
    """The seconds of a swift pass on one thread, roughly. It has three leaps."""
    return 2 * instance.size.pass_seconds


class Nursery:
    def __init__(self, engine: Engine, halt: np.ndarray, random: np.random.Generator) -> None:
        self.engine, self.instance, self.halt, self.random = engine, engine.instance, halt, random
        self.threads = min(torch.get_num_threads(), engine.chunker.size)
        self.pace = guessed_pace(self.instance)
        self.started = 0
        """The anneals from a random start."""

    def passes_in(self, seconds: float) -> float:
        """Of all rows together."""
        return seconds * self.threads / self.pace

    def whole(self, rows: float) -> int:
        """About so many, and as many for each thread."""
        return max(1, round(rows / self.threads)) * self.threads

    def fresh(self, rows: int, passes: int) -> Members:
        instance, random = self.instance, self.random
        weights = np.full((rows, instance.b), instance.scale // instance.b)
        if not instance.equal_weights:
            evennesses = random.uniform(1, 1 + evenness(instance), (rows, 1))
            weights = whole_weights(random.gamma(evennesses, size=weights.shape))
        ranks = random.random((rows, instance.b, instance.n)).argsort(2)
        heat, bonus = _FRESH_HEAT * 4 ** random.random(rows), _FRESH_BONUS * random.random(rows)
        starts = on_device(ranks, weights, self.engine.device)
        members = self._anneal(starts, passes, heat, bonus, hold=0.35)
        self.started += int((members.scores < UNUSABLE).sum())
        return members

    def children(
        self, parents: Members, rows: int, passes: int, hottest: float, exact: bool
    ) -> Members:
        """Each gets a kick, or else new weights. `exact` ones do without the swift kernel."""
        random, count = self.random, len(parents.scores)
        kicks = draw_kicks(self.instance.size, count, 1, random.integers(2**32, size=rows))
        reweighed = random.random(rows) < _REWEIGHED * (not self.instance.equal_weights)
        kinds = np.where(reweighed, KEEP, random.choice(_KINDS, rows))
        batch = self.engine.backend.kick(parents.batch(), kicks._replace(kind=kinds))
        weights = parents.weights[kicks.parent]
        if reweighed.any():
            weights[reweighed] = self._other_weights(weights[reweighed])
        heat = COOLEST * (hottest / COOLEST) ** random.random(rows)
        return self.reheated(batch._replace(weights=torch.from_numpy(weights)), passes, heat, exact)

    def reheated(self, batch: Batch, passes: int, heat: np.ndarray, exact: bool = False) -> Members:
        bonus = _REHEATED_BONUS * self.random.random(len(heat)) ** 2 * np.minimum(1, 3 * heat)
        return self._anneal(batch, passes, heat, bonus, hold=0.2, swift=not exact)

    def _other_weights(self, weights: np.ndarray) -> np.ndarray:
        """One order gives to another: whole voters, if they are few, as the best weights often are.

        Shape (rows, b).
        """
        (rows, b), random, row = weights.shape, self.random, np.arange(len(weights))
        weights = np.maximum(weights, LIGHTEST).astype(float)
        giver = random.integers(b, size=rows)
        taker = (giver + random.integers(1, b, rows)) % b
        step = SCALE / (2 * self.instance.denominator or SCALE)
        passed = np.ceil(SCALE * 0.4 / b * 0.05 ** random.random(rows) / step) * step
        passed = np.minimum(passed, weights[row, giver] - LIGHTEST)
        weights[row, giver] -= passed
        weights[row, taker] += passed
        shaken = random.random((rows, 1)) < _SHAKEN
        return whole_weights(weights * 2 ** (shaken * random.uniform(-0.6, 0.6, (rows, b))))

    def _anneal(
        self,
        batch: Batch,
        passes: int,
        heat: np.ndarray,
        bonus: np.ndarray,
        hold: float,
        swift: bool = True,
    ) -> Members:
        keys = self.random.integers(2**32, size=len(heat))
        schedule = population_schedule(self.instance, keys, heat, bonus, passes, hold)
        schedule = schedule._replace(actions=schedule.actions | SWIFT * swift)
        started = time.perf_counter()
        members = Members.of(self.engine.run(batch, schedule, self.halt))
        self.pace = (time.perf_counter() - started) / (passes * -(-len(keys) // self.threads))
        return self._parted(members, keys)

    def _parted(self, members: Members, keys: np.ndarray) -> Members:
        """Swift moves may make orders of equal weight the same. A usual pass parts them."""
        twins = members.scores == UNUSABLE
        if self.halt[0] or not twins.any():
            return members
        cold = np.zeros((twins.sum(), 1), np.int32)
        schedule = Schedule(keys[twins], cold, cold, np.array([MOVE], np.int32))
        parted = self.engine.run(members.rows(twins).batch(), schedule, self.halt)
        return members.rows(~twins).join(Members.of(parted))

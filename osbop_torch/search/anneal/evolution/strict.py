"""The population for one strict order."""

import numpy as np
import torch

from ....kernels.contract import SWIFT, UNUSABLE, Schedule
from ...bounding import Bounder
from ..engine import Engine
from ..schedules import crossing_schedule, fresh_schedule, on_device
from .diversity import distances, survivors

_FEWEST_PASSES = 15_000
"""With less time than for these, races do better."""

_SWIFTER = 3
"""About how many swift passes take the time of a usual one."""

_FIRST_PASSES, _CHILD_PASSES = 60, 20
_LARGEST = 256
_APART = 0.5
"""At first, members keep this share of the mean distance between two fresh restarts."""


def suits(engine: Engine, seconds: float) -> bool:
    """A population would leave a GPU nearly idle."""
    suits = engine.instance.linear and engine.device.type == "cpu"
    return suits and _affordable(engine, seconds) >= _FEWEST_PASSES


def _affordable(engine: Engine, seconds: float) -> float:
    return seconds * torch.get_num_threads() * _SWIFTER / engine.instance.size.pass_seconds


def evolve(engine: Engine, bounder: Bounder, key: int, seconds: float) -> None:
    """For about so long, or until the answer is proven."""
    board, clock, instance = bounder.board, bounder.clock, engine.instance
    random, end = np.random.default_rng(key), clock.elapsed + seconds
    size, pace = _population(_affordable(engine, seconds)), np.inf

    def anneal(ranks: np.ndarray, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        start = on_device(ranks[:, None], np.full((len(ranks), 1), instance.scale), engine.device)
        swift = schedule._replace(actions=schedule.actions | SWIFT)
        batch = engine.run(start, swift, clock.halt)
        scores = batch.scores.cpu().numpy()
        # Only the best can matter, and an exact look at each would take the search's time.
        board.offer(batch.rows(slice(best := int(scores.argmin()), best + 1)), "evolution")
        return batch.ranks[:, 0].cpu().numpy(), scores

    keys = random.integers(2**32, size=size)
    shuffled = random.random((size, instance.n)).argsort(1)
    ranks, scores = anneal(shuffled, fresh_schedule(instance, keys, _FIRST_PASSES))
    board.restarts += int((scores < UNUSABLE).sum())
    apart = _APART * distances(ranks).mean()
    while not (clock.halted or board.solved) and clock.elapsed < end:
        keys = random.integers(2**32, size=size)
        left = max(0.0, (end - clock.elapsed) / seconds)
        schedule = crossing_schedule(instance, keys, _CHILD_PASSES, left)
        started = clock.elapsed
        children, own = anneal(_crossed(ranks, random), schedule)
        # A slow or busy machine is better off with fewer members than with fewer generations.
        pace = min(pace, (clock.elapsed - started) / schedule.temperature.size)
        size = min(size, _population(seconds / pace))
        if own.min() < scores.min():
            bounder.take_time()
        ranks, scores = np.concatenate([children, ranks]), np.concatenate([own, scores])
        kept = survivors(ranks, scores, size, apart * left)
        ranks, scores = ranks[kept], scores[kept]


def _population(passes: float) -> int:
    return int(np.clip(passes**0.5 / 5, 8, _LARGEST))


def _crossed(ranks: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """In each order, the items of a stretch take their places in another. Shape (orders, n)."""
    size, n = ranks.shape
    mates = ranks[(np.arange(size) + random.integers(1, size, size)) % size]
    stretch = np.abs(ranks - random.integers(n, size=(size, 1))) < n / 4
    return (2 * np.where(stretch, mates, ranks) + stretch).argsort(1).argsort(1)

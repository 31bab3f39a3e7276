"""The population for two or more orders without a shape."""

import math

import numpy as np

from ....kernels.contract import UNUSABLE, Batch
from ....kernels.cpu.swift.coarse import finest_scale
from ....problem.orders import Solution
from ...board import Board
from ..engine import Engine
from .generations import from_fresh
from .ladder import from_samples, needs_ladder
from .members import Members
from .nursery import Nursery, guessed_pace

_FEWEST_PASSES = 12
"""In sequence. With less time than for these, one cool anneal does better."""

_FEWEST_STEPS, _MOST_ORDERS = 15, 24
"""A mean weight needs so many steps of the coarse scale. With more orders, races do better."""


def suits(engine: Engine, seconds: float) -> bool:
    """One order gains nothing by it, and its proof needs the time."""
    instance = engine.instance
    if engine.backend.name != "numba" or not engine.fused or instance.shape or instance.b == 1:
        return False
    fine = instance.b <= min(_MOST_ORDERS, finest_scale(instance.n) // _FEWEST_STEPS)
    return fine and seconds >= _FEWEST_PASSES * guessed_pace(instance)


def evolve(engine: Engine, board: Board, key: int, seconds: float, elders: list[Batch]) -> Batch:
    """For about so long, or until the answer is proven. Returns the best few.

    An exact look at each new best would take the search's time, so most wait for the end.
    """
    nursery = Nursery(engine, board.clock.halt, np.random.default_rng(key))
    steps = from_samples if needs_ladder(nursery, seconds) else from_fresh
    lowest, restarts = UNUSABLE, board.restarts
    for members in steps(nursery, seconds, Members.of(Batch.join(elders)) if elders else None):
        board.restarts = restarts + nursery.started
        board.note(score := int(members.scores.min()))
        if board.wanted > 1 or (score < lowest and board.near_bound(score)):
            board.offer(members.best(board.room).batch(), "evolution")
        lowest = min(lowest, score)
        if board.solved:
            break
    best = members.best(board.room)
    board.offer(best.batch(), "evolution")
    if board.estimate == math.inf and not engine.instance.equal_weights:
        # It was stopped on the ladder. What it had there still beats no search at all.
        board.consider(Solution(best.ranks[0], best.weights[0] / engine.instance.scale))
    return best.batch()

"""Starting points and cooling schedules, drawn on the host from each row's key."""

from functools import lru_cache

import numpy as np
import torch

from ...kernels.contract import (
    EXCHANGE,
    FEW_ORDERS,
    FIT,
    FREE,
    LEAP,
    MOVE,
    RECUT,
    SCALE,
    TUNE,
    Batch,
    Instance,
    Schedule,
)
from ...kernels.noise import uniforms

SETTINGS = 2
"""The draws of a key that set its schedule. Its start, or its kick, takes the later ones."""

_MOST_BONUS = 110
_PERIOD = 8
_FRESH_HOLD = 0.35
"""Weights tuned from the start tend to collapse to equal ones and miss the best basin."""

_FIRST_LEAP = 0.25
"""While an anneal is hot, moves alone cross every barrier."""

_ROAMING = 0.35
"""The share of a fresh anneal that ignores the shape."""

_LAST_HEAT = 0.01


def on_device(ranks: np.ndarray, weights: np.ndarray, device: torch.device) -> Batch:
    arrays = ranks.astype(np.int32), weights.astype(np.int32), np.zeros(len(ranks), np.int64)
    batch = Batch(*map(torch.from_numpy, arrays))
    return batch if device.type == "cpu" else Batch(*(part.to(device) for part in batch))


def whole_weights(shares: np.ndarray) -> np.ndarray:
    """Shapes: (rows, b) positive floats -> (rows, b) integers that add up to SCALE."""
    weights = (shares * (SCALE / shares.sum(1, keepdims=True))).astype(np.int64)
    weights[:, 0] += SCALE - weights.sum(1)
    return weights


def random_starts(instance: Instance, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Strict random orders (rows, b, n) and weights (rows, b)."""
    rows, b, n = len(keys), instance.b, instance.n
    noise = uniforms(keys, b * (n + 3), SETTINGS).T.reshape(rows, b, n + 3)
    ranks = noise[:, :, :n].argsort(2, kind="stable")
    if instance.equal_weights:
        return ranks, np.full((rows, b), instance.scale // b)
    # A sum of exponentials is a Gamma draw, and those make a Dirichlet one.
    return ranks, whole_weights(-np.log(noise[:, :, n : n + evenness(instance)]).sum(2))


def evenness(instance: Instance) -> int:
    """The parameter of the weights' Dirichlet draw. A close fit needs some light orders."""
    return 3 if crowding(instance) == 1 else 1


def fresh_schedule(instance: Instance, keys: np.ndarray, passes: int) -> Schedule:
    """Each restart has its own temperature and its own liking for ties: no one value suits all."""
    heat, liking = uniforms(keys, SETTINGS)
    start = _coolest_start(instance.n) * 8**heat
    return _cooling(instance, keys, start, _MOST_BONUS * liking, passes, _FRESH_HOLD)


def tied_start(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """One bucket an order (1, b, n), and weights (1, b) that fall evenly, so that orders part.

    A few cool passes from here end lower than from a random start, which needs heat to mend.
    """
    n, b = instance.n, instance.b
    ranks = np.zeros((1, b, n), np.int32)
    if instance.equal_weights:
        return ranks, np.array([[instance.scale // b] * b])
    lighter = [2 * SCALE * k // (b * (b + 1)) for k in range(b - 1, 0, -1)]
    return ranks, np.array([[SCALE - sum(lighter), *lighter]])


def cool_schedule(instance: Instance, key: int, passes: int) -> Schedule:
    """One row: the coolest of the fresh schedules, with a middling liking for ties."""
    start, bonus = np.array([_coolest_start(instance.n)]), np.array([_MOST_BONUS / 2])
    return _cooling(instance, np.array([key]), start, bonus, passes, _FRESH_HOLD)


def reheating_schedule(instance: Instance, keys: np.ndarray, passes: int) -> Schedule:
    heat, liking = uniforms(keys, SETTINGS)
    share = 0.015 * 32**heat
    bonus = _MOST_BONUS * liking**2 * np.minimum(1, 3 * share)
    return _cooling(instance, keys, share * instance.n**0.5, bonus, passes, hold=0.2)


def crossing_schedule(instance: Instance, keys: np.ndarray, passes: int, left: float) -> Schedule:
    """For a child of two good strict orders. The last tenth of the time `left` cools for good."""
    start = 0.05 * 3 ** uniforms(keys, 1)[0] * instance.n**0.5 * min(1, 0.05 + 10 * left)
    return _cooling(instance, keys, start, 0 * start, passes, hold=0.2)


def population_schedule(
    instance: Instance,
    keys: np.ndarray,
    heat: np.ndarray,
    bonus: np.ndarray,
    passes: int,
    hold: float,
) -> Schedule:
    """For swift passes, beside which a recut or a tuning is dear.

    Shapes: heat and bonus (rows,). A heat is a temperature over the root of n.
    """
    greedy, left = 1 + (passes >= 12), np.arange(passes)[::-1]
    progress = np.minimum(1, np.arange(passes) / max(1, passes - greedy - 1))
    fall = np.minimum(_LAST_HEAT / heat, 0.5)[:, None] ** progress * (left >= greedy)
    temperature = 256 * instance.n**0.5 * crowding(instance) * heat[:, None] * fall
    fading = np.maximum(0, 1 - progress / 0.7) * (left >= greedy)
    beat = left % max(4, min(2 * _PERIOD, passes // 4))
    tunes = (beat == 0) & (progress >= hold) & (not instance.equal_weights)
    actions = MOVE + LEAP + RECUT * (beat == 1) + TUNE * tunes
    settings = temperature, bonus[:, None] * fading, actions
    return Schedule(keys, *(setting.astype(np.int32) for setting in settings))


def crowding(instance: Instance) -> float:
    """A factor on temperatures. Many orders of few items fit closely, and heat would undo that."""
    return min(1.0, max(FEW_ORDERS**2, 2 * instance.n) / instance.b**2)


def _coolest_start(n: int) -> float:
    return min(0.05 * n, 0.25 * n**0.5)


def _cooling(
    instance: Instance,
    keys: np.ndarray,
    start: np.ndarray,
    bonus: np.ndarray,
    passes: int,
    hold: float,
) -> Schedule:
    progress, warm, fading, actions = _shape(passes, hold, instance.equal_weights, instance.b > 1)
    if instance.shape:
        actions = _under_shape(instance, actions, fresh=hold == _FRESH_HOLD)
    start = start[:, None]
    end = max(0.125, 0.015 * instance.n**0.5)
    if instance.linear:
        # Margins may differ a thousandfold, and the small ones settle only when it is cold.
        end = np.minimum(end, start / 10)
    temperature = start * np.minimum(1, end / start) ** progress * warm * crowding(instance)
    return Schedule(
        keys, temperature.astype(np.int32), (bonus[:, None] * fading).astype(np.int32), actions
    )


def _under_shape(instance: Instance, actions: np.ndarray, fresh: bool) -> np.ndarray:
    """The same passes, with what it takes to reach the shape and to move within it."""
    shape, n, step = instance.shape, instance.n, np.arange(len(actions))
    if instance.linear:
        return (MOVE + FIT * (step == 0)).astype(np.int32)
    strict = shape.is_strict(n) and not shape.fair
    roaming = int(_ROAMING * len(actions)) if fresh and not strict else 0
    dropped = RECUT * (not shape.searches_boundaries(n)) + MOVE * bool(shape.sizes)
    bound = (actions & ~dropped) + EXCHANGE * (not strict) + FIT * (step == roaming)
    return np.where(step < roaming, MOVE + FREE, bound).astype(np.int32)


@lru_cache(maxsize=64)
def _shape(passes: int, hold: float, equal_weights: bool, several: bool) -> tuple[np.ndarray, ...]:
    """What all rows share. The last passes are greedy, with a recut before and between them."""
    greedy = min(3, (passes + 2) // 4)
    step = np.arange(passes)
    progress = np.minimum(1, step / max(1, passes - greedy - 1))
    warm = 256 * (step < passes - max(1, greedy))
    fading = np.maximum(0, 1 - progress / 0.7) * (warm > 0)
    left = passes - 1 - step
    cuts = (left % _PERIOD == greedy) | (left == min(1, passes - 1))
    period = min(_PERIOD, max(2, passes // 6))
    tunes = (left % period == 0) & (step + 1 >= hold * passes) & (not equal_weights)
    leaps = (progress >= _FIRST_LEAP) & several
    actions = MOVE + LEAP * leaps + RECUT * cuts + TUNE * tunes
    return progress, warm, fading, actions.astype(np.int32)

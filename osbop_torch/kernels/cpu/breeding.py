"""Selecting and kicking candidates. `reference/breeding.py` says what each computes.

Torch would do, but its threads keep spinning after each step, on the cores that the kernel needs.
"""

import numpy as np

from ...common.compiled import inner
from ..contract import ADOPT, COARSEN, CROSS, LIGHTEST, MERGE, REVERSE, SCALE, SWAP, UNUSABLE, Kicks


def best_columns(scores: np.ndarray, keep: int) -> np.ndarray:
    """Shapes: scores (races, candidates) -> (races, keep)."""
    race, index = np.arange(len(scores))[:, None], scores.argsort(1, kind="stable")
    ordered = scores[race, index]
    lateness = 2 * (ordered == UNUSABLE)
    lateness[:, 1:] = np.maximum(lateness[:, 1:], ordered[:, 1:] == ordered[:, :-1])
    return index[race, lateness.argsort(1, kind="stable")[:, :keep]]


def shaken(weights: np.ndarray, factors: np.ndarray) -> np.ndarray:
    weights = np.maximum(weights, LIGHTEST) * factors
    weights = weights * SCALE // weights.sum(1, keepdims=True)
    weights[:, 0] += SCALE - weights.sum(1)
    return weights.astype(np.int32)


@inner
def to_places(order: np.ndarray, counts: np.ndarray) -> None:
    """Replace each rank by twice the middle position of its bucket."""
    for rank in range(len(order)):
        counts[rank] = 0
    for rank in order:
        counts[rank] += 1
    before = 0
    for rank in range(len(order)):
        counts[rank], before = 2 * before + counts[rank], before + counts[rank]
    for v in range(len(order)):
        order[v] = counts[order[v]]


@inner
def kick_row(
    places: np.ndarray, kicks: Kicks, row: int, child: np.ndarray, used: np.ndarray
) -> None:
    """Shapes: places (parents, b, n), child (b, n), used (2n + 1,)."""
    own, mate, kind = places[kicks.parent[row]], places[kicks.mate[row]], kicks.kind[row]
    k, j, low, high = kicks.k[row], kicks.j[row], kicks.low[row], kicks.high[row]
    for i in range(len(child)):
        for level in range(len(used)):
            used[level] = 0
        for v in range(child.shape[1]):
            place, inside = np.int64(own[i, v]), low <= own[k, v] <= high
            if kind == MERGE and inside and i == k:
                place = low
            elif kind == REVERSE and inside and i == k:
                place = low + high - place
            elif kind == COARSEN and i == k:
                place //= (high - low) // 4 + 2
            elif kind == CROSS and inside:
                place = mate[i, v]
            elif kind == ADOPT and i == k:
                place = mate[j, v]
            elif kind == SWAP and inside and (i == k or i == j):  # noqa: SIM109
                place = own[k, v] + own[j, v] - place
            child[i, v], used[place] = place, 1
        for level in range(1, len(used)):
            used[level] += used[level - 1]
        for v in range(child.shape[1]):
            child[i, v] = used[child[i, v]] - 1

"""Selecting and kicking candidates, without leaving their device.

What depends only on the draws is worked out on the host, so a round is few tensor operations.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ...problem.matrices import densify
from ..contract import (
    ADOPT,
    COARSEN,
    CROSS,
    LIGHTEST,
    MERGE,
    REVERSE,
    SCALE,
    SWAP,
    UNUSABLE,
    Backend,
    Batch,
    Instance,
    Kicks,
)
from ..devices import parallel_rows, upload


class Lineup(NamedTuple):
    """Races of any sizes, padded to one width, on the device.

    Shapes: rows and padding (races, width); kept (all that are kept,), into the flattened rows.
    """

    rows: Tensor
    padding: Tensor
    kept: Tensor

    @classmethod
    def of(cls, races: Sequence[np.ndarray], keep: Sequence[int], device: torch.device) -> "Lineup":
        """Each race is its rows. Earlier ones win ties."""
        sizes = np.array([len(race) for race in races])
        columns = np.arange(sizes.max())
        real = columns < sizes[:, None]
        rows = np.zeros(real.shape, np.int64)
        rows[real] = np.concatenate(races)
        kept = np.flatnonzero(real & (columns < np.array(keep)[:, None]))
        return cls(*(upload(array, device) for array in (rows, ~real, kept)))

    def select(self, batch: Batch) -> Batch:
        """`Backend.select`, for these races."""
        order = _best_first(batch.scores[self.rows].masked_fill_(self.padding, UNUSABLE))
        return batch.rows(self.rows.gather(1, order).take(self.kept))


class TensorBreeding:
    """`Backend.select` and `Backend.kick`, for a backend on any torch device."""

    instance: Instance
    device: torch.device

    @property
    def resident(self) -> int:
        return parallel_rows(self.device)

    def select(self, batches: list[Batch], races: int, keep: int) -> Batch:
        ranks, weights, scores = (
            torch.cat([part.unflatten(0, (races, -1)) for part in parts], 1)
            for parts in zip(*batches, strict=True)
        )
        chosen = torch.arange(races, device=scores.device)[:, None], _best_first(scores)[:, :keep]
        return Batch(*(part[chosen].flatten(0, 1) for part in (ranks, weights, scores)))

    def kick(self, parents: Batch, kicks: Kicks) -> Batch:
        n, b = self.instance.n, self.instance.b
        by_row, by_order = (upload(array, parents.ranks.device) for array in _recipe(kicks, n, b))
        parent, leader, low, high = by_row
        own, source, sign, offset, grain, factors = by_order
        places = _places(parents.ranks.flatten(0, 1).long())
        leading = places[leader]
        window = (leading >= low[:, None]) & (leading <= high[:, None])
        changed = (offset[..., None] + sign[..., None] * places[source]) // grain[..., None]
        ranks = densify(torch.where(window[:, None], changed, places[own]), 2 * n + 1)
        weights = parents.weights[parent]
        if not self.instance.equal_weights:
            weights = weights.clamp_(min=LIGHTEST) * factors
            weights = weights * SCALE // weights.sum(1, keepdim=True)
            weights[:, 0].add_(SCALE - weights.sum(1))
        return Batch(ranks.int(), weights.int(), parents.scores[parent])


def resident_rows(backend: Backend) -> int:
    """The candidates that a GPU runs at once, in the time of one. 0 for any other device."""
    return backend.resident if isinstance(backend, TensorBreeding) else 0


def _best_first(scores: Tensor) -> Tensor:
    """Each race's columns: distinct scores, then repeats, then the unusable. (races, width)."""
    ordered, index = scores.sort(dim=1, stable=True)
    repeated = torch.zeros_like(ordered)
    repeated[:, 1:] = ordered[:, 1:] == ordered[:, :-1]
    last = repeated.masked_fill_(ordered == UNUSABLE, 2).sort(dim=1, stable=True).indices
    return index.gather(1, last)


def _places(ranks: Tensor) -> Tensor:
    """Twice the middle position of each item's bucket: comparable between orders. In [1, 2n)."""
    sizes = torch.zeros_like(ranks).scatter_add_(1, ranks, torch.ones_like(ranks))
    return (2 * sizes.cumsum(1) - sizes).gather(1, ranks)


def _recipe(kicks: Kicks, n: int, b: int) -> tuple[np.ndarray, np.ndarray]:
    """Every kind of kick in one form. Shapes: (4, rows) and (6, rows, b).

    The items whose place in the `leader` order is in [low, high] get, in each order, the place
    (offset + sign × their place in the `source` order) // grain. Orders count through all parents.
    """
    parent, mate, kind, k, j, low, high = (choice[:, None] for choice in kicks[:7])
    orders = np.arange(b)
    own, is_k = parent * b + orders, orders == k
    merged, reversed_ = is_k & (kind == MERGE), is_k & (kind == REVERSE)
    swapped = (kind == SWAP) & (is_k | (orders == j))
    source = np.select(
        [kind == CROSS, is_k & (kind == ADOPT), swapped],
        [mate * b + orders, mate * b + j, parent * b + k + j - orders],
        own,
    )
    sign = np.select([merged, reversed_], [0, -1], 1)
    offset = np.select([merged, reversed_], [low, low + high], 0)
    grain = np.where(is_k & (kind == COARSEN), (high - low) // 4 + 2, 1)
    whole = (kind == COARSEN) | (kind == ADOPT)
    by_row = parent, parent * b + k, np.where(whole, 0, low), np.where(whole, 2 * n, high)
    return np.stack(by_row)[..., 0], np.stack([own, source, sign, offset, grain, kicks.factors])

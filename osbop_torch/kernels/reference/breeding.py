"""Selecting and kicking candidates, without leaving their device."""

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
    Batch,
    Instance,
    Kicks,
)


class TensorBreeding:
    """`Backend.select` and `Backend.kick`, for a backend on any torch device."""

    instance: Instance

    def select(self, batches: list[Batch], races: int, keep: int) -> Batch:
        ranks, weights, scores = (
            torch.cat([part.unflatten(0, (races, -1)) for part in parts], 1)
            for parts in zip(*batches, strict=True)
        )
        ordered, index = scores.sort(dim=1, stable=True)
        repeated = torch.zeros_like(ordered)
        repeated[:, 1:] = ordered[:, 1:] == ordered[:, :-1]
        last = torch.maximum(repeated, 2 * (ordered == UNUSABLE)).sort(dim=1, stable=True).indices
        race = torch.arange(races, device=scores.device)[:, None]
        chosen = race, index.gather(1, last[:, :keep])
        return Batch(*(part[chosen].flatten(0, 1) for part in (ranks, weights, scores)))

    def kick(self, parents: Batch, kicks: Kicks) -> Batch:
        drawn = torch.from_numpy(np.vstack([*kicks[:7], kicks.factors.T])).to(parents.ranks.device)
        parent, mate = drawn[0], drawn[1]
        places = _places(parents.ranks.long())
        ranks = _kick(places[parent], places[mate], *drawn[2:7, :, None, None])
        weights = parents.weights[parent]
        if not self.instance.equal_weights:
            weights = weights.clamp(min=LIGHTEST) * drawn[7:].T
            weights = weights * SCALE // weights.sum(1, keepdim=True)
            weights[:, 0] += SCALE - weights.sum(1)
        ranks = densify(ranks, 2 * self.instance.n + 1)
        return Batch(ranks.int(), weights.int(), parents.scores[parent])


def _places(ranks: Tensor) -> Tensor:
    """Twice the middle position of each item's bucket: comparable between orders. In [1, 2n)."""
    sizes = torch.zeros_like(ranks).scatter_add_(2, ranks, torch.ones_like(ranks))
    return (2 * sizes.cumsum(2) - sizes).gather(2, ranks)


def _kick(
    own: Tensor, mate: Tensor, kind: Tensor, k: Tensor, j: Tensor, low: Tensor, high: Tensor
) -> Tensor:
    """The children's places. Shapes: own, mate (rows, b, n), all others (rows, 1, 1)."""
    _, b, n = own.shape
    orders = torch.arange(b, device=own.device)[:, None]
    in_k, in_j = own.gather(1, k.expand(-1, 1, n)), own.gather(1, j.expand(-1, 1, n))
    window, is_k = (in_k >= low) & (in_k <= high), orders == k
    grain = (high - low) // 4 + 2
    changes = (
        (MERGE, window & is_k, low),
        (REVERSE, window & is_k, low + high - own),
        (COARSEN, is_k, own // grain),
        (CROSS, window, mate),
        (ADOPT, is_k, mate.gather(1, j.expand(-1, 1, n))),
        (SWAP, window & (is_k | (orders == j)), in_k + in_j - own),
    )
    for name, where, value in changes:
        own = torch.where(where & (kind == name), value, own)
    return own

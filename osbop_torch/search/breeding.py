"""Between rounds of a race: keep the best distinct candidates, and kick copies of them.

Single moves stall where many items, or several orders, must change together. A kick makes such a
change at random, and the next anneal mends what it broke. All of it stays on the device.
"""

import numpy as np
import torch
from torch import Tensor

from ..kernels.contract import SCALE, UNUSABLE, Batch, Instance
from ..kernels.noise import mix, uniforms
from ..problem.matrices import densify

_NONE, _MERGE, _REVERSE, _COARSEN, _CROSS, _ADOPT, _SWAP = range(7)
_KICKS = np.array(
    [_NONE] * 3 + [_MERGE] * 2 + [_REVERSE, _COARSEN, _CROSS, _CROSS, _ADOPT, _SWAP, _SWAP]
)
_LIGHTEST = SCALE // 50


def best_of_races(batches: list[Batch], races: int, keep: int) -> Batch:
    """The `keep` best candidates of each race that differ in score, best first.

    Each batch holds the races one after another. Earlier batches win ties.
    """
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


def offspring(instance: Instance, parents: Batch, races: int, keys: np.ndarray) -> Batch:
    """One kicked child for each key, of a parent in its own race."""
    rows, b, n = len(keys), instance.b, instance.n
    keep, row = len(parents.scores) // races, np.arange(rows)
    noise = uniforms(mix(keys ^ 2), 8 + b)
    base, width = row // (rows // races) * keep, 2 * (2 + (n - 2) * noise[0] ** 2)
    k = (noise[1] * b).astype(int)
    start = noise[2] * (2 * n + width) - width
    choices = np.stack(
        [
            base + row % keep,
            base + (row + 1 + noise[3] * (keep - 1)) % keep,
            _KICKS[(noise[4] * len(_KICKS)).astype(int)],
            k,
            (k + 1 + noise[5] * (b - 1)) % b,
            start.clip(0, 2 * n),
            (start + width).clip(0, 2 * n),
            noise[6] * 8,
            *(64 * 2 ** (1.5 * noise[7] * (2 * noise[8:] - 1))),
        ]
    )
    drawn = torch.from_numpy(choices.astype(np.int64)).to(parents.ranks.device)
    parent, mate = drawn[0], drawn[1]
    places = _places(parents.ranks.long())
    ranks = _kick(places[parent], places[mate], *drawn[2:7, :, None, None])
    weights = parents.weights[parent]
    if not instance.equal_weights:
        weights = _shake(weights.long(), drawn[7, :, None], drawn[8:].T).int()
    return Batch(densify(ranks, 2 * n + 1).int(), weights, parents.scores[parent])


def _places(ranks: Tensor) -> Tensor:
    """Twice the middle position of each item's bucket: comparable between orders. In [1, 2n)."""
    sizes = torch.zeros_like(ranks).scatter_add_(2, ranks, torch.ones_like(ranks))
    return (2 * sizes.cumsum(2) - sizes).gather(2, ranks)


def _kick(
    own: Tensor, mate: Tensor, kind: Tensor, k: Tensor, j: Tensor, low: Tensor, high: Tensor
) -> Tensor:
    """Change the items whose place in order k is in [low, high]. Shapes: own, mate (rows, b, n)."""
    _, b, n = own.shape
    orders = torch.arange(b, device=own.device)[:, None]
    in_k, in_j = own.gather(1, k.expand(-1, 1, n)), own.gather(1, j.expand(-1, 1, n))
    window, is_k = (in_k >= low) & (in_k <= high), orders == k
    grain = (high - low) // 4 + 2
    changes = (
        (_MERGE, window & is_k, low),
        (_REVERSE, window & is_k, low + high - own),
        (_COARSEN, is_k, own // grain),
        (_CROSS, window, mate),
        (_ADOPT, is_k, mate.gather(1, j.expand(-1, 1, n))),
        (_SWAP, window & (is_k | (orders == j)), in_k + in_j - own),
    )
    for name, where, value in changes:
        own = torch.where(where & (kind == name), value, own)
    return own


def _shake(weights: Tensor, kind: Tensor, factors: Tensor) -> Tensor:
    """Rescale some rows' weights, and rotate others'. An order without weight gets some back."""
    weights = torch.where(kind == 0, weights.roll(1, 1), weights).clamp(min=_LIGHTEST)
    weights = torch.where(kind >= 5, weights * factors, weights)
    weights = weights * SCALE // weights.sum(1, keepdim=True)
    weights[:, 0] += SCALE - weights.sum(1)
    return weights

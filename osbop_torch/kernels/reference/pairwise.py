"""Operations on all pairs at once: the score, and the exact line search between two weights.

Shapes: signs (rows, b, pairs) int8, margins (pairs,) int32, weights (rows, b) int32.
"""

import torch
from torch import Tensor

from ..contract import SCALE, UNUSABLE, tuned_pairs


def residuals(signs: Tensor, margins: Tensor, weights: Tensor) -> Tensor:
    """Fitted minus observed margins. Shape (rows, pairs) int32."""
    total = signs[:, 0] * weights[:, :1] - margins
    for k in range(1, weights.shape[1]):
        total.addcmul_(signs[:, k], weights[:, k : k + 1])
    return total


def scores_of(signs: Tensor, margins: Tensor, weights: Tensor) -> Tensor:
    """The distance, in units of 1/scale. Shape (rows,) int64."""
    return residuals(signs, margins, weights).abs_().sum(1)


def reject_repeats(scores: Tensor, ranks: Tensor) -> Tensor:
    """Shapes: scores (rows,), ranks (rows, b, n) -> (rows,)."""
    for k in range(1, ranks.shape[1]):
        scores = scores.masked_fill((ranks[:, :k] == ranks[:, k, None]).all(2).any(1), UNUSABLE)
    return scores


def line_search(signs: Tensor, margins: Tensor, weights: Tensor) -> Tensor:
    """For each pair of orders in turn, move the least weight that gives the least distance."""
    weights = weights.clone()
    for i, j in tuned_pairs(weights.shape[1]):
        direction = (signs[:, i] - signs[:, j]).int()
        size = direction.abs()
        pull = 2 * residuals(signs, margins, weights) * direction.sign()
        # Moving one more unit after t changes the distance by the sum of these terms.
        toward_i = (pull + size).clamp(-size, size).sum(1, keepdim=True) < 0
        pull = torch.where(toward_i, pull, -pull) + size
        high = torch.where(toward_i, weights[:, j, None], weights[:, i, None])
        low = torch.zeros_like(high)
        for _ in range(SCALE.bit_length()):
            middle = (low + high) // 2
            falling = (pull + 2 * size * middle).clamp(-size, size).sum(1, keepdim=True) < 0
            low = torch.where(falling, torch.minimum(middle + 1, high), low)
            high = torch.where(falling, high, middle)
        moved = torch.where(toward_i, low, -low)[:, 0]
        weights[:, i] += moved
        weights[:, j] -= moved
    return weights

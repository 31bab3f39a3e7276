"""The best bucket boundaries along an order's sequence, by dynamic programming."""

import numpy as np
import torch
from torch import Tensor

from .moves import residual_rows


def recut(
    margins: Tensor,
    ranks: Tensor,
    weights: Tensor,
    k: int,
    bonus: Tensor,
    distinct: bool,
    halt: np.ndarray,
) -> Tensor:
    """Order k, cut anew. Shapes: ranks (rows, b, n), bonus (rows, 1) -> (rows, n). All int64."""
    rows, _, n = ranks.shape
    order, w = ranks[:, k], weights[:, k, None]
    sequence = _sequence(margins, ranks, weights, k, halt)
    bias = w * bonus >> 8

    # costs[:, i] is the least cost so far if the last bucket starts at position i.
    costs, starts = ranks.new_zeros(rows, n + 1), ranks.new_zeros(rows, n)
    for j in range(n):
        if halt[0]:
            return order
        residual = residual_rows(margins, ranks, weights, k, sequence[:, j])
        tying = -((2 * residual + w).clamp(-w, w) + bias).gather(1, sequence[:, :j])
        costs[:, :j] += tying.flip(1).cumsum(1).flip(1)
        costs[:, j + 1], starts[:, j] = costs[:, : j + 1].min(1)

    opens, start = ranks.new_zeros(rows, n), starts[:, -1]
    for j in range(n - 1, 0, -1):
        opens[:, j] = start == j
        start = torch.where(start == j, starts[:, j - 1], start)
    result = torch.empty_like(order).scatter_(1, sequence, opens.cumsum(1))
    if distinct:
        result = torch.where((ranks == result[:, None]).all(2).any(1, keepdim=True), order, result)
    return result


def _sequence(margins: Tensor, ranks: Tensor, weights: Tensor, k: int, halt: np.ndarray) -> Tensor:
    """The items in order. In a bucket, those that would gain most by leading it come first."""
    rows, _, n = ranks.shape
    order, w = ranks[:, k], weights[:, k, None]
    keys = torch.empty_like(order)
    for u in range(n):
        if halt[0]:
            break
        residual = residual_rows(margins, ranks, weights, k, ranks.new_full((rows,), u))
        lead = (residual.clamp(-w, w) * (order == order[:, u, None])).sum(1)
        keys[:, u] = (order[:, u] << 46) - (lead << 14) + u
    return keys.argsort(1)

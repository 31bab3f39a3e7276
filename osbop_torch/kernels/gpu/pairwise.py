"""The score and the line tuner. `reference/pairwise.py` says what they compute."""

import triton
import triton.language as tl
from triton.language import tensor

from .tiles import clamp, column, entry, margin_row, residual_row

_PROBES = tl.constexpr(16)


@triton.jit
def score(margins: tensor, ranks: tensor, weights: tensor, n: tensor) -> tensor:
    at = tl.arange(0, ranks.shape[1])
    errors = tl.zeros_like(at)
    for u in range(n):
        residual = residual_row(margin_row(margins, n, u, at), ranks, weights, u)
        errors += tl.where((at > u) & (at < n), tl.abs(residual), 0)
    return tl.sum(errors.to(tl.int64))


@triton.jit
def line_search(
    margins: tensor, ranks: tensor, weights: tensor, n: tensor, i: tensor, j: tensor
) -> tensor:
    """Each sweep over the pairs tries sixteen amounts, so four or five sweeps find the best."""
    orders, probes = tl.arange(0, weights.shape[0]), tl.arange(0, _PROBES)
    toward = tl.where(orders == i, 1, 0) - tl.where(orders == j, 1, 0)
    # From -1 to 0 and from 0 to 1: the two slopes tell the direction, if there is one.
    around = _slopes(margins, ranks, weights, n, toward, probes - 1)
    gains, loses = entry(around, 1) < 0, entry(around, 0) > 0
    toward = tl.where(gains, toward, -toward)
    high = tl.where(gains | loses, tl.sum(tl.where(toward < 0, weights, 0)), 0)
    low = 0 * high
    while low < high:
        amounts = low + (high - low) * probes // _PROBES
        falling = _slopes(margins, ranks, weights, n, toward, amounts) < 0
        low = tl.max(tl.where(falling, amounts + 1, low))
        high = tl.min(tl.where(falling, high, amounts))
    return weights + low * toward


@triton.jit
def _slopes(
    margins: tensor, ranks: tensor, weights: tensor, n: tensor, toward: tensor, amounts: tensor
) -> tensor:
    """The change in the score from moving one more unit along `toward`, after each amount."""
    at = tl.arange(0, ranks.shape[1])
    slopes = tl.zeros_like(amounts)
    for u in range(n - 1):
        signs = clamp(ranks - column(ranks, u), 1)
        error = tl.sum(signs * weights[:, None], 0) - margin_row(margins, n, u, at)
        direction = tl.where((at > u) & (at < n), tl.sum(signs * toward[:, None], 0), 0)
        size, pull = tl.abs(direction)[None, :], (2 * error * clamp(direction, 1))[None, :]
        slopes += tl.sum(clamp(pull + size * (2 * amounts[:, None] + 1), size), 1)
    return slopes

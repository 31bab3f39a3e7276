"""The three tuners. Each returns weights on the simplex that fit no worse than those it got.

Shapes: signs (rows, b, pairs) int8, margins (pairs,) int32, weights (rows, b) int32 that add up
to SCALE, keys (rows,) int64 -> (rows, b) int32. They end early once `halt[0]` is set.
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from ..kernels.contract import SCALE
from ..kernels.noise import draws
from ..kernels.reference.pairwise import line_search, residuals, scores_of

Tuner = Callable[[Tensor, Tensor, Tensor, Tensor, int, np.ndarray], Tensor]

_FIRST_STEP, _SHRINK = 0.3, 0.93
"""Steps of `gradient` start as this share of all weight, and shrink so a hundred times in all."""


def perturb(
    signs: Tensor, margins: Tensor, weights: Tensor, keys: Tensor, steps: int, halt: np.ndarray
) -> Tensor:
    """The paper's TuneWeights: shift one weight by up to ½, rescale the rest, keep any gain."""
    noise = draws(keys, torch.arange(steps, device=keys.device))
    proposals = (
        (noise & 0xFFFF) * weights.shape[1] >> 16,
        ((noise >> 16) * SCALE >> 16) - SCALE // 2,
    )
    if signs.device.type != "cpu":
        return perturb_steps(signs, margins, weights, proposals, halt)
    from .fused_perturb import perturb_rows

    tuned, scratch = (
        weights.contiguous().clone(),
        (np.empty(weights.shape[1], np.int32), np.empty(len(margins), np.int32)),
    )
    arrays = (part.contiguous().numpy() for part in (signs, margins, tuned))
    perturb_rows(*arrays, (proposals[0].numpy(), proposals[1].numpy()), scratch, halt)
    return tuned


def perturb_steps(
    signs: Tensor,
    margins: Tensor,
    weights: Tensor,
    proposals: tuple[Tensor, Tensor],
    halt: np.ndarray,
) -> Tensor:
    """Shapes: proposals = (which weight, its shift), each (rows, steps)."""
    chosen, shifts = (part.T[:, :, None] for part in proposals)
    signs, current = signs.int(), weights.long()
    best = scores_of(signs, margins, weights)[:, None]
    for k, shift in zip(chosen, shifts, strict=True):
        if halt[0]:
            break
        left = (SCALE - shift).sub_(current.gather(1, k)).clamp_(0, SCALE)
        # One unit each keeps the others' proportions defined when they all weigh nothing.
        others = current.clamp(min=1).scatter_(1, k, 0)
        others = (others * left).floor_divide_(others.sum(1, keepdim=True).clamp_(min=1))
        trial = others.scatter_(1, k, SCALE - others.sum(1, keepdim=True))
        score = scores_of(signs, margins, trial.int())[:, None]
        current = torch.where(score < best, trial, current)
        best = torch.minimum(score, best)
    return current.int()


def gradient(
    signs: Tensor, margins: Tensor, weights: Tensor, keys: Tensor, steps: int, halt: np.ndarray
) -> Tensor:
    """Projected subgradient descent with normalised, shrinking steps. Keeps the best iterate."""
    b = weights.shape[1]
    kept, best = weights, scores_of(signs, margins, weights)[:, None]
    errors = residuals(signs, margins, weights)
    for step in range(steps):
        if halt[0]:
            break
        slope = (signs * errors.sign().to(torch.int8)[:, None]).sum(2)
        slope = b * slope - slope.sum(1, keepdim=True)
        length = max(1, round(_FIRST_STEP * SCALE * _SHRINK ** (100 * step / steps)))
        shift = slope * length // slope.abs().amax(1, keepdim=True).clamp(min=1)
        weights = onto_simplex(weights - shift).int()
        errors = residuals(signs, margins, weights)
        score = errors.abs().sum(1, keepdim=True)
        kept, best = torch.where(score < best, weights, kept), torch.minimum(score, best)
    return kept


def line(
    signs: Tensor, margins: Tensor, weights: Tensor, keys: Tensor, steps: int, halt: np.ndarray
) -> Tensor:
    """One exact line search for each pair of neighbouring orders. Exact for b = 2."""
    return line_search(signs, margins, weights)


def onto_simplex(points: Tensor) -> Tensor:
    """The nearest whole weights that add up to SCALE. Shapes: (rows, b) int64 -> the same."""
    counts = torch.arange(1, points.shape[1] + 1, device=points.device)
    excess = points.sort(1, descending=True).values.cumsum(1) - SCALE
    level = (-(-excess // counts)).amax(1, keepdim=True)
    weights = (points - level).clamp(min=0)
    remainder = SCALE - weights.sum(1, keepdim=True)
    return weights.scatter_add(1, weights.argmax(1, keepdim=True), remainder)


TUNERS: dict[str, Tuner] = {"line": line, "perturb": perturb, "gradient": gradient}


def warm_up(name: str) -> None:
    """Load what a tuner compiles, so that no search pays for it."""
    shapes = (1, 2, 2), (2,), (1, 2), (1,)
    kinds = torch.int8, torch.int32, torch.int32, torch.int64
    signs, margins, weights, keys = (
        torch.zeros(s, dtype=k) for s, k in zip(shapes, kinds, strict=True)
    )
    TUNERS[name](signs, margins, weights, keys, 1, np.zeros(1, np.int32))

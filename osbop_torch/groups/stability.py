"""How much the groups' shares depend on who happened to vote."""

from collections.abc import Iterator

import numpy as np
import torch

from ..problem.ballots import Ballots
from ..search.clock import Clock
from .parting import batch_restarts, part_each
from .record import Groups
from .sampling import sample_of, voter_count
from .scores import Scores

COVERAGE = 0.9
_AT_ONCE = 25


def resampled_shares(
    groups: Groups, voters: Ballots, count: int, device: torch.device, clock: Clock
) -> Iterator[np.ndarray]:
    """The groups' shares, (b,), for each of `count` redraws of the voters.

    Each redraw is parted from the groups' centres and afresh. Of very many voters a sample is
    redrawn, and its deviations are scaled down to those of the full number.
    """
    from scipy.optimize import linear_sum_assignment

    random = np.random.default_rng(groups.run.seed)
    sample = sample_of(voters, random)
    scores, size = Scores(sample, device), len(sample)
    centres = scores.tensor(np.array([group.centre for group in groups.groups]))
    counts = scores.tensor(sample.counts)

    def shares(fitted: torch.Tensor, draws: torch.Tensor) -> np.ndarray:
        nearest = scores.errors(fitted).argmin(0).cpu().numpy()
        sizes = np.bincount(nearest, (counts * draws).cpu().numpy(), groups.b)
        apart = (centres[:, None] - fitted).square().sum(2).cpu().numpy()
        return sizes[linear_sum_assignment(apart)[1]] / sizes.sum()

    own = part_each(scores, scores.weights[None], groups.b, 0, random, clock, centres)[0]
    estimate = np.array([group.share for group in groups.groups])
    base, scale = shares(own, torch.ones_like(counts)), (size / voter_count(voters)) ** 0.5
    at_once = max(1, min(_AT_ONCE, batch_restarts(scores, groups.b) // 2))
    for done in range(0, count, at_once):
        rows = min(at_once, count - done)
        draws = scores.tensor(random.multinomial(size, np.full(size, 1 / size), rows))
        fits = part_each(scores, draws * scores.weights, groups.b, 1, random, clock, centres)
        if clock.halted:
            return
        for fitted, drawn in zip(fits, draws, strict=True):
            yield (estimate + (shares(fitted, drawn) - base) * scale).clip(0, 1)


def middle_range(values: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """The middle 90% of the values, widened to hold the estimate.

    Shapes: values (resamples, k), estimate (k,) -> (k, 2).
    """
    low, high = np.quantile(values, [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], axis=0)
    return np.stack([np.minimum(low, estimate), np.maximum(high, estimate)], 1)

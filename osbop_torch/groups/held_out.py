"""What groups tell about voters that the fit has not seen.

k-means parts any crowd, and more groups are always tighter. So this asks what a group is for:
half of a held-out ballot chooses the group, and the group must then predict the other half. A group
that is only noise predicts nothing.
"""

import numpy as np
import torch
from torch import Tensor

from ..problem.ballots import Ballots
from ..search.clock import Clock
from .parting import part_each
from .sampling import halves
from .scores import Scores, centres_from, prior_of

FOLDS = 5
SHORTEST = 4
"""A ballot needs this many items to have a pair in each half."""

_RESTARTS = 6
_HALVED = 4096
_MOST_SPLITS = 8
"""The ballots of a small sample are each halved several times."""

_CENTRE_STEPS = 4
_SHARPNESS = (0.0, *(2.0**power for power in range(-6, 3)))
"""How firmly half a ballot chooses its group. Groups that overlap call for a soft choice."""


class Trial:
    """Cross-validation on one sample, in which each ballot is one voter."""

    def __init__(self, sample: Ballots, halved: bool, device: torch.device, seed: int) -> None:
        self.seed, random = seed, np.random.default_rng(seed)
        self.scores = Scores(sample, device)
        self.folds = torch.arange(len(sample), device=device) % FOLDS
        self.training = self.folds != torch.arange(FOLDS, device=device)[:, None]
        self.halves: Scores | None = None
        if halved:
            splits = min(_MOST_SPLITS, -(-_HALVED // len(sample)))
            voters = np.tile(np.flatnonzero(sample.sizes >= SHORTEST), splits)
            self.halves = Scores(Ballots.join(halves(sample.take(voters), random)), device, 0)
            self.owners = torch.from_numpy(np.tile(voters, 2)).to(device)

    def errors(self, b: int, clock: Clock) -> np.ndarray:
        """Each voter's weighted error while held out. Shape (ballots,)."""
        weights, random = self.training * self.scores.weights, np.random.default_rng([self.seed, b])
        centres = part_each(self.scores, weights, b, 1 if b == 1 else _RESTARTS, random, clock)
        distances = self.scores.errors(centres.flatten(0, 1)).view(FOLDS, b, -1)
        if self.halves is None:
            # Too short to halve: how near the whole ballot is to its group.
            return (distances.amin(1) * ~self.training * self.scores.weights).sum(0).cpu().numpy()
        errors = sum(
            self._crossed(distances[fold], fold) * (self.folds[self.owners] == fold)
            for fold in range(FOLDS)
        )
        assert isinstance(errors, Tensor)
        least = errors[errors.sum(1).argmin()].cpu().numpy()
        return np.bincount(self.owners.cpu().numpy(), least, len(self.scores))

    def _crossed(self, distances: Tensor, fold: int) -> Tensor:
        """Each half's error when its other half chooses among the groups of one fold.

        Shapes: distances (b, ballots) -> (sharpness, halves).
        """
        scores, b = self.halves, len(distances)
        assert scores is not None
        nearest = distances == distances.amin(0)
        members = (nearest * self.training[fold])[:, self.owners] * scores.weights
        centres = members.new_zeros(b, scores.n)
        for _ in range(_CENTRE_STEPS):
            centres = centres_from(scores.sums(members, scores.levels(centres)), prior_of([scores]))

        errors = scores.errors(centres)
        variance = (members * errors).sum() / (members * (scores.sizes - 1)).sum() + 1e-9
        evidence = errors.roll(len(scores) // 2, 1) / (2 * variance)
        sharpness = scores.tensor(np.array(_SHARPNESS))[:, None, None]
        chances = (members.sum(1, keepdim=True).log() - sharpness * evidence).softmax(1)

        pairs = centres.repeat_interleave(b, 0), centres.repeat(b, 1)
        overlaps = scores.products(*pairs).reshape(b, b, -1)
        spread = sum((chances * overlaps[k]).sum(1) * chances[:, k] for k in range(b))
        agreement = (chances * scores.values.against(centres)).sum(1)
        return (scores.squares - 2 * agreement + spread) * scores.weights

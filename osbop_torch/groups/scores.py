"""Ballots as scores on a device, and their squared distances from centres.

A centre has a score for each item. A ballot is compared with it on the items that the ballot
ranks, after both are moved to the same mean there. So a gap says nothing, and a step of k-means
costs O(items ranked) for each ballot and centre, not O(pairs).
"""

import math
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from ..problem.ballots import Ballots
from .rows import rows_of

TILT = math.log(2)
"""Scores run from -1 to 1, so a step at the top of a ballot counts four times one at the bottom."""

_BLOCK_ENTRIES = 1 << 19
_PRIOR_VOTERS = 0.5
"""So many indifferent voters hold back the score of an item that a group seldom ranks."""


class Scores:
    """A block of ballots. Shapes: sizes, squares, weights (ballots,)."""

    def __init__(self, ballots: Ballots, device: torch.device, tilt: float = TILT) -> None:
        from .scoring import score_entries  # Numba is slow to import.

        values, squares = np.empty(len(ballots.items)), np.empty(len(ballots))
        score_entries(
            ballots.offsets, ballots.ranks, ballots.n, ballots.unranked_last, tilt, values, squares
        )
        sizes = ballots.sizes
        self.n, self.device = ballots.n, device
        self.values = rows_of(ballots, values, device)
        complete = (sizes == ballots.n).all()
        self.ranked = None if complete else rows_of(ballots, np.ones(len(values)), device)
        self.sizes, self.squares = self.tensor(sizes.clip(min=1)), self.tensor(squares)
        # An item's score stands for all its pairs, so a longer ballot weighs more.
        self.weights = self.tensor(ballots.counts * sizes * (sizes > 1) / ballots.n)
        self.prior = _PRIOR_VOTERS * float(sizes.mean()) / ballots.n

    def __len__(self) -> int:
        return len(self.squares)

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(np.asarray(values, np.float32)).to(self.device)

    def levels(self, centres: Tensor) -> Tensor | None:
        """Each centre's mean over each ballot's items, or None where that is 0 for all.

        Shapes: (k, n) -> (k, ballots).
        """
        return self.ranked.against(centres).div_(self.sizes) if self.ranked else None

    def products(self, first: Tensor, second: Tensor) -> Tensor:
        """The product of two centres as each ballot sees them. Shapes: (k, n) -> (k, ballots)."""
        if not self.ranked:
            return (first * second).sum(1, keepdim=True).expand(-1, len(self))
        shift = self.ranked.against(first) * self.ranked.against(second) / self.sizes
        return self.ranked.against(first * second) - shift

    def errors(self, centres: Tensor, levels: Tensor | None = None) -> Tensor:
        """Squared distances. Shapes: centres (k, n) of mean 0 -> (k, ballots)."""
        errors = self.values.against(-2 * centres).add_(self.squares)
        if not self.ranked:
            return errors.add_((centres * centres).sum(1, keepdim=True))
        levels = self.levels(centres) if levels is None else levels
        assert levels is not None
        errors += self.ranked.against(centres * centres)
        return errors.addcmul_(levels, levels * self.sizes, value=-1)

    def sums(self, weights: Tensor, levels: Tensor | None) -> Tensor:
        """What `centres_from` needs. Shapes: weights, levels (k, ballots) -> (2, k, n)."""
        totals = self.values.summed(weights)
        if not self.ranked:
            return torch.stack([totals, weights.sum(1, keepdim=True).expand_as(totals)])
        if levels is not None:
            totals += self.ranked.summed(weights * levels)
        return torch.stack([totals, self.ranked.summed(weights)])


def centres_from(sums: Tensor, prior: float) -> Tensor:
    """Weighted mean scores: exact for complete ballots, and else one step nearer to them.

    Shapes: sums (2, k, n) -> (k, n).
    """
    centres = sums[0] / (sums[1] + max(prior, 1e-12))
    return centres - centres.mean(1, keepdim=True)


def blocks_of(ballots: Ballots, device: torch.device) -> list[Scores]:
    """The ballots in turn, in blocks that fit the processor's caches."""
    marks = np.arange(_BLOCK_ENTRIES, ballots.offsets[-1], _BLOCK_ENTRIES)
    edges = np.unique([0, *np.searchsorted(ballots.offsets, marks), len(ballots)])
    return [Scores(ballots.span(*edge), device) for edge in pairwise(edges.tolist())]


def prior_of(blocks: list[Scores]) -> float:
    """Complete ballots need none: every member of a group ranks every item."""
    return max((block.prior for block in blocks if block.ranked), default=0.0)

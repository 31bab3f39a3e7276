"""The members of a population of weighted bucket orders, on the host."""

from typing import NamedTuple

import numpy as np
import torch

from ....kernels.contract import Batch


class Members(NamedTuple):
    """A `Batch` in NumPy. Each member has its heaviest order first, so that like meets like."""

    ranks: np.ndarray
    weights: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, batch: Batch) -> "Members":
        ranks, weights, scores = (part.numpy() for part in batch)
        heaviest = np.arange(len(ranks))[:, None], (-weights).argsort(1, kind="stable")
        return cls(ranks[heaviest], weights[heaviest], scores)

    def batch(self) -> Batch:
        return Batch(*map(torch.from_numpy, self))

    def rows(self, index: np.ndarray) -> "Members":
        return Members(*(part[index] for part in self))

    def best(self, count: int) -> "Members":
        return self.rows(self.scores.argsort(kind="stable")[:count])

    def join(self, other: "Members") -> "Members":
        return Members(*map(np.concatenate, zip(self, other, strict=True)))

    def points(self) -> np.ndarray:
        """Each item's position in each order, times that order's weight. Shape (members, b n)."""
        members, b, n = self.ranks.shape
        buckets = self.ranks + n * np.arange(members * b).reshape(members, b, 1)
        sizes = np.bincount(buckets.ravel(), minlength=buckets.size).reshape(-1, n)
        middles = (2 * sizes.cumsum(1) - sizes - n).ravel()[buckets]
        return (middles * self.weights[:, :, None]).reshape(members, -1)

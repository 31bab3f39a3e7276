"""Which voters belong to which order."""

import os
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.files import csv_text, write_atomically
from ..problem.ballots import Ballots
from ..problem.model import Problem
from ..problem.nearness import ballot_distances
from ..readers import read
from ..result import Result
from ..solver import solution_for

NOTABLE_DIFFERENCE = 0.05
"""A share of voters this far from its order's weight is pointed out."""


@dataclass(frozen=True, eq=False)
class Assignment:
    """Each ballot's nearest orders. Shapes: ids, counts (ballots,); distances (ballots, b)."""

    ids: np.ndarray
    """The voter's id, or else the row of the table or the number of the ballot."""
    counts: np.ndarray
    distances: np.ndarray
    """The paper's distance to each order, on the pairs that the ballot ranks."""

    @property
    def membership(self) -> np.ndarray:
        """Each ballot, shared evenly among its nearest orders. Shape (ballots, b)."""
        return nearest(self.distances)

    @property
    def shares(self) -> np.ndarray:
        """Each group's share of the voters. Shape (b,)."""
        return self.counts @ self.membership / self.counts.sum()

    def to_csv(self) -> str:
        """A ballot that is equally near to orders 1 and 3 has the group `1|3`."""
        orders = range(1, self.distances.shape[1] + 1)
        header = ["voter", "count", "group", *(f"distance_{k}" for k in orders)]
        kinds, kind = np.unique(self.membership > 0, axis=0, return_inverse=True)
        groups = ["|".join(map(str, np.flatnonzero(near) + 1)) for near in kinds]
        counts = (int(count) if count.is_integer() else count for count in self.counts.tolist())
        columns = self.ids.tolist(), counts, map(groups.__getitem__, kind.ravel().tolist())
        rows = zip(*columns, *self.distances.astype(int).T.tolist(), strict=True)
        return csv_text(chain([header], rows))

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.to_csv())


def nearest(distances: np.ndarray) -> np.ndarray:
    least = distances <= distances.min(1, keepdims=True) + 1e-9
    return least / least.sum(1, keepdims=True)


def ballots_of(problem: Problem) -> Ballots:
    if problem.ballots is None:
        raise InputError(
            f"{problem.source or 'the input'} is a bare matrix: there are no voters to assign"
        )
    return problem.ballots


def assign_voters(data: Any, result: Result, **reading: Any) -> Assignment:
    """Assign each ballot to its nearest order of the result."""
    problem = read(data, **reading)
    ballots = ballots_of(problem)
    distances = ballot_distances(ballots, solution_for(problem, result).ranks)
    return Assignment(ballots.ids, ballots.counts, distances)

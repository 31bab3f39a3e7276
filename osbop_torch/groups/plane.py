"""The voters in two dimensions."""

from typing import NamedTuple

import numpy as np
import torch

from ..problem.ballots import Ballots
from .membership import distances_to, nearest_groups
from .record import Groups
from .sampling import sample_of
from .scores import Scores

_POINTS = 1500
_MOST_ITEMS = 300
"""Of more items, those that vary most span the plane."""


class Plane(NamedTuple):
    """Shapes: points (voters, 2); groups (voters,), from 1; directions (2, n)."""

    points: np.ndarray
    groups: np.ndarray
    directions: np.ndarray
    """How much a liking for each item moves a voter along each axis."""
    shown: float
    """The share of the scores' variance that lies in the plane."""


def plane_of(groups: Groups, voters: Ballots) -> Plane:
    """A sample of the voters on the first two principal components of their scores.

    The plane does not look at the groups, so it cannot make them seem further apart than they are.
    """
    sample = sample_of(voters, np.random.default_rng(groups.run.seed), _POINTS)
    scores = Scores(sample, torch.device("cpu"))
    centres = np.array([group.centre for group in groups.groups])
    each = torch.eye(len(sample))
    values = scores.values.summed(each).numpy()
    ranked = scores.ranked.summed(each).numpy() if scores.ranked else np.ones_like(values)

    # An item that a voter left out sits at everyone's mean, so it moves that voter nowhere.
    offsets = (values - np.array([group.share for group in groups.groups]) @ centres) * ranked
    offsets -= ranked * (offsets.sum(1) / ranked.sum(1))[:, None]
    offsets -= offsets.mean(0)
    spread = (offsets**2).sum(0)
    items = np.argsort(-spread, kind="stable")[:_MOST_ITEMS]
    variances, axes = np.linalg.eigh(offsets[:, items].T @ offsets[:, items])
    directions = np.zeros((2, sample.n))
    directions[:, items] = axes[:, :-3:-1].T
    return Plane(
        points=offsets @ directions.T,
        groups=nearest_groups(distances_to(centres, [scores]), sample),
        directions=directions,
        shown=float(variances[-2:].sum() / max(spread.sum(), 1e-12)),
    )

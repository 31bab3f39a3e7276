"""The standings: each item's record and, from comparisons, how sure its place is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem.ballots import Ballots
from ..problem.strengths import Meetings, fit_meetings

_RESAMPLES = 200
_RESAMPLED_PAIRS = 1e7
_FEWEST_RESAMPLES = 20
_SETTLED = 1e-2
"""A resample's strengths need no more digits than this."""


class Records(NamedTuple):
    """Shape (n,) each."""

    first: np.ndarray
    """The share of the voters who put the item first. Items that tie there share the voter."""
    won: np.ndarray
    drawn: np.ndarray
    lost: np.ndarray


def records_of(ballots: Ballots) -> Records:
    """Wins, draws and losses count the pairs among the items that a ballot names."""
    owners, edges = ballots.owners, np.append(ballots.bucket_starts, len(ballots.items))
    sizes = np.diff(edges)
    tied = sizes.repeat(sizes)
    above = edges[:-1].repeat(sizes) - ballots.offsets[owners]
    below = ballots.lengths[owners] - above - tied

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(ballots.items, values * ballots.counts[owners], ballots.n)

    first = total((above == 0) / tied)
    return Records(first / first.sum(), total(below), total(tied - 1), total(above))


def places_of(tiers: np.ndarray, merit: np.ndarray) -> np.ndarray:
    """From 1: by tier, and within a tier by merit. Shapes: (n,) each."""
    return np.lexsort((-merit, tiers)).argsort() + 1


def default_resamples(meetings: Meetings) -> int:
    affordable = _RESAMPLED_PAIRS / max(1, len(meetings.u))
    return int(np.clip(affordable, _FEWEST_RESAMPLES, _RESAMPLES))


def resampled_places(
    meetings: Meetings, strengths: np.ndarray, count: int, seed: int
) -> Iterator[np.ndarray]:
    """Each item's place by strength, (n,), with the comparisons weighted anew each time.

    The prior is redrawn too. Otherwise it would hold an item with two matches near the middle every
    time, and that item would look sure.
    """
    random = np.random.default_rng(seed)
    for _ in range(count):
        drawn = meetings._replace(won=random.gamma(meetings.won), lost=random.gamma(meetings.lost))
        fitted = fit_meetings(drawn, random.normal(size=len(strengths)), strengths, _SETTLED)
        yield places_of(np.zeros(len(fitted)), fitted)

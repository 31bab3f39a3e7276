"""Samples of the voters, and parts of their ballots."""

from dataclasses import replace

import numpy as np

from ..problem.ballots import Ballots
from ..problem.rules import Rules

_SAMPLE = 4096
_SIGHTINGS = 400
"""Short ballots need a larger sample, in which an item is ranked about this often."""

_MOST_ENTRIES = 1 << 21
_FEWEST = 256


def one_voter_each(ballots: Ballots, rules: Rules) -> Ballots:
    """The ballots, counted so that one voter weighs 1."""
    return ballots if rules.count_once else replace(ballots, counts=ballots.counts / ballots.unit)


def paired(ballots: Ballots, rules: Rules) -> Ballots:
    """The ballots that somebody cast and that rank a pair."""
    if rules.count_once:
        ballots = ballots.merged()
        ballots = replace(ballots, counts=np.ones(len(ballots)))
    keep = (ballots.sizes > 1) & (ballots.counts > 0)
    return ballots if keep.all() else ballots.select(keep)


def voter_count(ballots: Ballots) -> int:
    """A whole count is that many voters. Any other weight belongs to one."""
    return int(ballots.counts.sum()) if ballots.whole_counts else len(ballots)


def sample_of(ballots: Ballots, random: np.random.Generator, most: int | None = None) -> Ballots:
    """A ballot for each voter, in random order. Of more than `most` voters, only that many."""
    if most is None:
        size = np.average(ballots.sizes, weights=ballots.counts)
        most = int(min(max(_SAMPLE, _SIGHTINGS * ballots.n / size), _MOST_ENTRIES / size))
        most = max(most, _FEWEST)
    voters = voter_count(ballots)
    drawn = random.choice(voters, min(most, voters), replace=False)
    if not ballots.whole_counts:
        return ballots.take(drawn)
    rows = np.searchsorted(ballots.counts.cumsum(), drawn, side="right")
    return replace(ballots.take(rows), counts=np.ones(len(rows)))


def written_out(ballots: Ballots) -> Ballots:
    """The same ballots, with any items that count as last named in a last bucket."""
    if not ballots.unranked_last:
        return ballots
    places = np.full((len(ballots), ballots.n), ballots.n)
    places[ballots.owners, ballots.items] = ballots.ranks
    owners, items = np.indices(places.shape).reshape(2, -1)
    return Ballots.from_entries(ballots.n, owners, items, places.ravel(), ballots.counts)


def halves(ballots: Ballots, random: np.random.Generator) -> tuple[Ballots, Ballots]:
    """Each ballot's items, dealt at random into two. Their ranks keep gaps."""
    owners = ballots.owners
    first = np.empty(len(owners), bool)
    first[np.argsort(owners + random.random(len(owners)))] = np.arange(len(owners)) % 2 == 0

    def half(keep: np.ndarray) -> Ballots:
        offsets = np.concatenate([[0], np.bincount(owners[keep], minlength=len(ballots)).cumsum()])
        return replace(
            ballots, offsets=offsets, items=ballots.items[keep], ranks=ballots.ranks[keep]
        )

    return half(first), half(~first)

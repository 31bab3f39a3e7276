"""Groups of voters and their mean margins, by k-means over the pairs that each ballot ranks."""

from dataclasses import replace

import numpy as np

from ..problem.ballots import Ballots
from ..problem.nearness import ballot_distances
from .voters import nearest

_REGROUPINGS = 4
_RANDOM_STARTS = 4


def find_groups(
    sample: Ballots, orders: np.ndarray, b: int, random: np.random.Generator
) -> np.ndarray:
    """The mean margins of at most b groups. Shapes: orders (b or fewer, n) -> (groups, n, n).

    One start is the voters nearest to each order. Orders that fit the matrix need not part the
    voters well, so others are drawn as in k-means++, and the tightest grouping is kept.
    """
    starts = [mean_margins(sample, nearest(ballot_distances(sample, orders)))]
    if b == 1:
        return starts[0]
    starts += [_spread_out(sample, b, random) for _ in range(_RANDOM_STARTS)]
    for _ in range(_REGROUPINGS):
        starts = [mean_margins(sample, nearest(squared_errors(sample, each))) for each in starts]
    return min(starts, key=lambda each: sample.counts @ squared_errors(sample, each).min(1))


def _spread_out(ballots: Ballots, b: int, random: np.random.Generator) -> np.ndarray:
    profiles, errors = [], np.ones(len(ballots))
    for _ in range(b):
        odds = ballots.counts * (errors**2 + 1e-12)
        one = ballots.select(
            np.arange(len(ballots)) == random.choice(len(odds), p=odds / odds.sum())
        )
        profiles.append(mean_margins(replace(one, counts=np.ones(1)), np.ones((1, 1)))[0] * 2)
        errors = squared_errors(ballots, np.stack(profiles)).min(1)
    return np.stack(profiles)


def mean_margins(ballots: Ballots, membership: np.ndarray) -> np.ndarray:
    """Shapes: membership (ballots, groups) -> (groups, n, n)."""
    profiles = []
    one_voter = min(1.0, ballots.counts.mean())
    for share in membership.T:
        wins = replace(ballots, counts=ballots.counts * share, unranked_last=False).wins()
        # One more voter, who is indifferent, keeps a tiny group from predicting with certainty.
        profiles.append((wins - wins.T) / (wins + wins.T + one_voter))
    return np.stack(profiles)


def squared_errors(ballots: Ballots, profiles: np.ndarray) -> np.ndarray:
    """Shapes: profiles (groups, n, n) -> (ballots, groups)."""
    whole = np.ones((len(ballots), 1))
    return np.column_stack([mixed_errors(ballots, profile[None], whole) for profile in profiles])


def mixed_errors(ballots: Ballots, profiles: np.ndarray, mixing: np.ndarray) -> np.ndarray:
    from ..problem.tally import tally_squares

    out = np.zeros(len(ballots))
    tally_squares(ballots.offsets, ballots.items, ballots.ranks, profiles, mixing, out)
    return out

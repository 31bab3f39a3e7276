"""How well groups predict voters that the fit has not seen.

The distance to held-out voters' matrix keeps falling with b, since spare orders model the noise
around the true ones. So this asks what a group is for: knowing it must tell more about a voter.
Half of a held-out ballot's items choose the group, and the group's training voters predict how the
other half are ranked. A spare group splits voters by noise, which does not carry over.
"""

from dataclasses import replace

import numpy as np

from ..problem.ballots import Ballots
from ..problem.nearness import ballot_distances
from ..problem.tally import tally_squares
from .voters import nearest

SHORTEST = 4
"""A ballot needs this many items to have a pair in each half."""

_REGROUPINGS = 3
_SPLITS = 4


def group_profiles(training: Ballots, orders: np.ndarray) -> np.ndarray:
    """The mean margins of each order's voters. Shapes: orders (b, n) -> (b, n, n).

    The voters are regrouped around those means a few times, as in k-means, because an order that
    fits the matrix need not lie in the middle of its voters.
    """
    ranked = replace(training, unranked_last=False)
    profiles = _profiles(ranked, nearest(ballot_distances(training, orders)))
    for _ in range(_REGROUPINGS if len(orders) > 1 else 0):
        profiles = _profiles(ranked, nearest(_squares(ranked, profiles)))
    return profiles


def prediction_errors(held_out: Ballots, profiles: np.ndarray, seed: int) -> np.ndarray:
    """Each ballot's mean squared error on a predicted pair, from 0 to 4. Shape (ballots,)."""
    random = np.random.default_rng(seed)
    ballot = np.repeat(np.arange(len(held_out)), held_out.lengths)
    errors = np.zeros(len(held_out))
    for _ in range(_SPLITS):
        first = np.empty(len(ballot), bool)
        first[np.argsort(ballot + random.random(len(ballot)))] = np.arange(len(ballot)) % 2 == 0
        halves = [_part(held_out, ballot, keep) for keep in (first, ~first)]
        squares = [_squares(half, profiles) for half in halves]
        pairs = sum(half.lengths * (half.lengths - 1) / 2 for half in halves)
        crossed = nearest(squares[0]) * squares[1] + nearest(squares[1]) * squares[0]
        errors += crossed.sum(1) / np.maximum(pairs, 1) / _SPLITS
    return errors


def _profiles(ballots: Ballots, membership: np.ndarray) -> np.ndarray:
    profiles = []
    one_voter = min(1.0, ballots.counts.mean())
    for share in membership.T:
        wins = replace(ballots, counts=ballots.counts * share).wins()
        # One more voter, who is indifferent, keeps a tiny group from predicting with certainty.
        profiles.append((wins - wins.T) / (wins + wins.T + one_voter))
    return np.stack(profiles)


def _squares(ballots: Ballots, profiles: np.ndarray) -> np.ndarray:
    out = np.zeros((len(ballots), len(profiles)))
    tally_squares(ballots.offsets, ballots.items, ballots.ranks, profiles, out)
    return out


def _part(ballots: Ballots, ballot: np.ndarray, keep: np.ndarray) -> Ballots:
    offsets = np.concatenate([[0], np.bincount(ballot[keep], minlength=len(ballots)).cumsum()])
    return replace(ballots, offsets=offsets, items=ballots.items[keep], ranks=ballots.ranks[keep])

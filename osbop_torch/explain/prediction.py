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
_SHARPNESS = 2.0 ** np.arange(-8, 3)
"""How firmly half a ballot chooses its group. Groups that overlap call for a soft choice."""

_CALIBRATION_PAIRS = 2e6


def prediction_error(training: Ballots, held_out: Ballots, orders: np.ndarray, seed: int) -> float:
    """The held-out voters' mean squared error on a predicted pair. Guessing a tie scores up to 1.

    The voters nearest to each order are first regrouped around their means a few times, as in
    k-means, because an order that fits the matrix need not lie in the middle of its voters.
    """
    random = np.random.default_rng(seed)
    membership = nearest(ballot_distances(training, orders))
    training = replace(training, unranked_last=False)
    for _ in range(_REGROUPINGS if len(orders) > 1 else 0):
        membership = nearest(_squares(training, _profiles(training, membership)))
    profiles, sizes = _profiles(training, membership), training.counts @ membership

    stride = 1 + int((training.lengths**2.0).sum() / _CALIBRATION_PAIRS)
    sample = training.select(np.arange(len(training)) % stride == 0)
    sharpness = _SHARPNESS[[_crossed_errors(sample, profiles, sizes, _SHARPNESS, random).argmin()]]
    splits = [_crossed_errors(held_out, profiles, sizes, sharpness, random) for _ in range(_SPLITS)]
    return float(np.mean(splits))


def _crossed_errors(
    ballots: Ballots,
    profiles: np.ndarray,
    sizes: np.ndarray,
    sharpness: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Split each ballot at random, and predict each half from the other. One error a sharpness."""
    ballot = np.repeat(np.arange(len(ballots)), ballots.lengths)
    first = np.empty(len(ballot), bool)
    first[np.argsort(ballot + random.random(len(ballot)))] = np.arange(len(ballot)) % 2 == 0
    halves = [_part(ballots, ballot, keep) for keep in (first, ~first)]
    errors = np.zeros((len(sharpness), len(ballots)))
    for known, hidden in (halves, halves[::-1]):
        squares = _squares(known, profiles)
        for row, value in zip(errors, sharpness, strict=True):
            odds = (sizes + 1e-9) * np.exp(value * (squares.min(1, keepdims=True) - squares))
            row += _mixed_squares(hidden, profiles, odds / odds.sum(1, keepdims=True))
    pairs = sum(half.lengths * (half.lengths - 1) / 2 for half in halves)
    return np.average(errors / np.maximum(pairs, 1), axis=1, weights=ballots.counts)


def _profiles(ballots: Ballots, membership: np.ndarray) -> np.ndarray:
    profiles = []
    one_voter = min(1.0, ballots.counts.mean())
    for share in membership.T:
        wins = replace(ballots, counts=ballots.counts * share).wins()
        # One more voter, who is indifferent, keeps a tiny group from predicting with certainty.
        profiles.append((wins - wins.T) / (wins + wins.T + one_voter))
    return np.stack(profiles)


def _squares(ballots: Ballots, profiles: np.ndarray) -> np.ndarray:
    """Shapes: profiles (groups, n, n) -> (ballots, groups)."""
    whole = np.ones((len(ballots), 1))
    return np.column_stack([_mixed_squares(ballots, profile[None], whole) for profile in profiles])


def _mixed_squares(ballots: Ballots, profiles: np.ndarray, mixing: np.ndarray) -> np.ndarray:
    out = np.zeros(len(ballots))
    tally_squares(ballots.offsets, ballots.items, ballots.ranks, profiles, mixing, out)
    return out


def _part(ballots: Ballots, ballot: np.ndarray, keep: np.ndarray) -> Ballots:
    offsets = np.concatenate([[0], np.bincount(ballot[keep], minlength=len(ballots)).cumsum()])
    return replace(ballots, offsets=offsets, items=ballots.items[keep], ranks=ballots.ranks[keep])

"""How well groups predict voters that the fit has not seen.

The distance to held-out voters' matrix keeps falling with b, since spare orders model the noise
around the true ones. So this asks what a group is for: knowing it must tell more about a voter.
Half of a held-out ballot's items choose the group, and the group's training voters predict how the
other half are ranked. A spare group splits voters by noise, which does not carry over.
"""

from dataclasses import replace

import numpy as np

from ..problem.ballots import Ballots
from .groups import find_groups, mean_margins, mixed_errors, squared_errors
from .voters import nearest

SHORTEST = 4
"""A ballot needs this many items to have a pair in each half."""

_SPLITS = 4
_SHARPNESS = 2.0 ** np.arange(-8, 3)
"""How firmly half a ballot chooses its group. Groups that overlap call for a soft choice."""

_SAMPLE_PAIRS = 1e6
_FEWEST_SAMPLED = 200
"""Groups and sharpness are sought on a sample of the training ballots."""


def prediction_error(
    training: Ballots, held_out: Ballots, orders: np.ndarray, b: int, seed: int
) -> float:
    """The held-out voters' mean squared error on a predicted pair. A blind guess scores 1."""
    # Every b is tested on the same halves, so that their errors differ by b and not by luck.
    random, halving = np.random.default_rng(seed).spawn(2)
    stride = 1 + int(
        min((training.lengths**2.0).sum() / _SAMPLE_PAIRS, len(training) / _FEWEST_SAMPLED)
    )
    sample = training.select(np.arange(len(training)) % stride == 0)
    membership = nearest(squared_errors(training, find_groups(sample, orders, b, random)))
    profiles, sizes = mean_margins(training, membership), training.counts @ membership
    sharpness = _SHARPNESS[[_crossed_errors(sample, profiles, sizes, _SHARPNESS, random).argmin()]]
    splits = [
        _crossed_errors(held_out, profiles, sizes, sharpness, halving) for _ in range(_SPLITS)
    ]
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
        squares = squared_errors(known, profiles)
        for row, value in zip(errors, sharpness, strict=True):
            odds = (sizes + 1e-9) * np.exp(value * (squares.min(1, keepdims=True) - squares))
            row += mixed_errors(hidden, profiles, odds / odds.sum(1, keepdims=True))
    pairs = sum(half.lengths * (half.lengths - 1) / 2 for half in halves)
    return np.average(errors / np.maximum(pairs, 1), axis=1, weights=ballots.counts)


def _part(ballots: Ballots, ballot: np.ndarray, keep: np.ndarray) -> Ballots:
    offsets = np.concatenate([[0], np.bincount(ballot[keep], minlength=len(ballots)).cumsum()])
    return replace(ballots, offsets=offsets, items=ballots.items[keep], ranks=ballots.ranks[keep])

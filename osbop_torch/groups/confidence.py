"""How sure a voter's group is: the chances under round normal clouds around the centres."""

import numpy as np
import torch

from ..common.threads import one_thread
from ..problem.ballots import Ballots
from .scores import Scores, centres_from, prior_of

_FEW_RIVALS = 0.5
"""Which k of the n items were ranked adds about this times 1/k - 1/n to a score's variance."""

_STEPS = 30
_WIDER = 2 ** np.linspace(0, 6, 49)


def chances_of(
    distances: np.ndarray, ballots: Ballots, variance: float, shares: np.ndarray | float = 1.0
) -> np.ndarray:
    """Shapes: squared distances (ballots, b), shares (b,) -> (ballots, b)."""
    own = variance + _added(ballots) + 1e-9
    odds = shares * np.exp((distances.min(1, keepdims=True) - distances) / (2 * own[:, None]))
    return odds / odds.sum(1, keepdims=True)


def fitted_variance(centres: np.ndarray, sample: Ballots) -> float:
    """The variance of a score at which the chances are, on average, those of a soft mixture.

    k-means pushes groups that overlap apart, so their own variance would make every voter look
    surer than is true. A mixture fitted by EM does not. Shape: centres (b, n).
    """
    scores, weights = Scores(sample, torch.device("cpu")), sample.counts / sample.counts.sum()
    with one_thread():
        soft = scores.tensor(centres)
        distances = hard = scores.errors(soft).clamp(min=0).T.numpy().astype(float)
        members = nearest = np.eye(len(centres))[hard.argmin(1)]
        for _ in range(_STEPS if len(centres) > 1 else 0):
            variance = _variance((members * distances).sum(1), sample)
            members = chances_of(distances, sample, variance, weights @ members + 1e-9)
            sums = scores.sums(scores.tensor(members.T) * scores.weights, scores.levels(soft))
            soft = centres_from(sums, prior_of([scores]))
            distances = scores.errors(soft).clamp(min=0).T.numpy().astype(float)
    wanted = weights @ (members * nearest).sum(1)
    for variance in _variance(hard.min(1), sample) * _WIDER:
        if weights @ chances_of(hard, sample, variance).max(1) <= wanted + 1e-3:
            break
    return float(variance)


def _variance(distances: np.ndarray, ballots: Ballots) -> float:
    """Of a score on a ballot that ranks every item. Shape: squared distances (ballots,)."""
    freedom = ballots.counts * (ballots.sizes - 1)
    observed = ballots.counts @ distances / freedom.sum()
    return float(max(observed - freedom @ _added(ballots) / freedom.sum(), observed / 4))


def _added(ballots: Ballots) -> np.ndarray:
    return _FEW_RIVALS * (1 / ballots.sizes.clip(min=1) - 1 / ballots.n)

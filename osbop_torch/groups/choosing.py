"""How many groups there are, if any."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import torch

from ..problem.ballots import Ballots
from ..search.clock import Clock
from .held_out import FOLDS, SHORTEST, Trial
from .sampling import sample_of, voter_count, written_out
from .threads import side_by_side
from .twins import twins_of

FEWEST_VOTERS = 2 * FOLDS

_LONG_ENOUGH = 0.2
"""The share of the voters that a test needs to have ballots long enough for it."""

_TESTING_SHARE = 0.5
"""No further b is tested after this share of a time limit."""

_STANDARD_ERRORS = 3
"""A gain must be this far from 0, since the best of several b is taken."""

_MOST_OF_THE_GAIN = 0.1
_WORTH_A_GROUP = 0.03
"""A larger b is passed over if it adds under a tenth of the gain, and under 3 points."""


@dataclass(frozen=True)
class _Scale:
    """The gains at which groups count as weak and as clear."""

    weak: float
    clear: float


_HALVES = _Scale(weak=0.01, clear=0.1)
_WHOLE = _Scale(weak=0.12, clear=0.25)
"""On whole ballots, one population can pass its twins by 10 points through its shape alone."""


@dataclass(frozen=True)
class Evidence:
    """What held-out voters say. Without a test there is no verdict, and b is the least offered."""

    b: int
    verdict: str | None = None
    """`none`, `weak` or `clear`."""
    gains: dict[int, float] = field(default_factory=dict)
    """For each b, the share of the held-out error that groups remove, less the twins' share."""
    standard_errors: dict[int, float] = field(default_factory=dict)
    halved: bool = False
    """Whether one half of a ballot predicted the other."""


def single_comparisons(ballots: Ballots) -> bool:
    """Whether the ballots say too little of each voter to part them."""
    return _share_of_at_least(3, ballots) < _LONG_ENOUGH


def can_halve(ballots: Ballots) -> bool:
    return _share_of_at_least(SHORTEST, ballots) >= _LONG_ENOUGH


def _share_of_at_least(size: int, ballots: Ballots) -> float:
    return float(ballots.counts[ballots.sizes >= size].sum() / max(ballots.counts.sum(), 1e-300))


def weigh_evidence(
    ballots: Ballots,
    offered: list[int],
    device: torch.device,
    seed: int,
    clock: Clock,
    report: Callable[[float], None] = lambda _: None,
) -> Evidence:
    """Test each of several b against one group, while the clock allows. Takes `paired` ballots."""
    if single_comparisons(ballots):
        return Evidence(offered[0], "none")
    if voter_count(ballots) < FEWEST_VOTERS:
        return Evidence(offered[0])
    random = np.random.default_rng(seed)
    sample = written_out(sample_of(ballots, random))
    halved = can_halve(sample)
    trials = [Trial(each, halved, device, seed) for each in (sample, twins_of(sample, random))]

    tested = sorted({1, *offered})

    def test(task: tuple[int, Trial]) -> np.ndarray | None:
        b, trial = task
        if clock.halted or (b > tested[1] and clock.elapsed > _TESTING_SHARE * clock.limit):
            return None
        found = trial.errors(b, clock)
        return None if clock.halted else found

    finished: list[np.ndarray] = []
    tasks = list(product(tested, trials))
    for done, found in enumerate(side_by_side(test, tasks, device)):
        if found is not None and done == len(finished):
            finished.append(found)
            report(len(finished) / len(tasks))
    pairs = zip(tested, finished[::2], finished[1::2], strict=False)
    errors = {b: np.stack(pair) for b, *pair in pairs}
    if len(errors) < 2:
        return Evidence(offered[0])
    return _decide(errors, offered, halved)


def _decide(errors: dict[int, np.ndarray], offered: list[int], halved: bool) -> Evidence:
    """Shapes: each b's errors (2, voters), the voters' above their twins'."""
    # Unanimous voters leave only rounding error, of which no share means anything.
    whole = errors[1].sum(1, keepdims=True) + 1e-4 * errors[1].shape[1]
    removed = {b: (errors[1] - own) / whole for b, own in errors.items()}
    gains = {b: float(own[0].sum() - max(0, own[1].sum())) for b, own in removed.items()}
    noise = {b: _standard_error(own) for b, own in removed.items()}

    scale = _HALVES if halved else _WHOLE
    real = [
        b
        for b in gains
        # Twins match the voters only roughly, so their own gain is also a margin of error.
        if gains[b] >= scale.weak + halved * max(0, removed[b][1].sum())
        and gains[b] >= _STANDARD_ERRORS * noise[b]
    ]
    if not real:
        return Evidence(
            b=offered[0], verdict="none", gains=gains, standard_errors=noise, halved=halved
        )
    best = max(real, key=gains.__getitem__)
    trifle = min(_MOST_OF_THE_GAIN * gains[best], _WORTH_A_GROUP)
    chosen = next(
        b
        for b in gains
        if b > 1
        and gains[best] - gains[b] <= max(trifle, 2 * _standard_error(removed[best] - removed[b]))
    )
    verdict = "clear" if gains[chosen] >= scale.clear else "weak"
    return Evidence(b=chosen, verdict=verdict, gains=gains, standard_errors=noise, halved=halved)


def _standard_error(parts: np.ndarray) -> float:
    """Of the difference of two sums. Shape (2, voters)."""
    return float(np.sqrt(parts.var(1).sum() * parts.shape[1]))

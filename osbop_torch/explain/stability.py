"""How much a result depends on who happened to vote."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.errors import check_whole
from ..options import Options
from ..readers import read
from ..result import Result, solution_from
from ..solver import solution_for
from .positions import middle_positions, tier_sizes
from .refitting import as_voters, brief, fit, with_voters
from .voters import ballots_of

COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Stability:
    items: tuple[str, ...]
    resamples: int
    weight_intervals: np.ndarray
    """The middle 90% of each order's weights. Shape (b, 2)."""
    stays: np.ndarray
    """How often an item's position stays within its tier's positions. Shape (b, n)."""


def default_resamples(n: int) -> int:
    return 100 if n <= 30 else 40 if n <= 120 else 20


def resample_voters(
    data: Any,
    result: Result,
    resamples: int | None = None,
    seed: int = 0,
    device: str = "auto",
    **reading: Any,
) -> Stability:
    """Draw the voters anew with replacement, refit, and compare with the result.

    A refit starts both from the result and afresh. Its orders are matched to the nearest ones.
    """
    problem = read(data, **reading)
    ballots, voters = as_voters(ballots_of(problem))
    count = check_whole(
        "resamples", default_resamples(problem.n) if resamples is None else resamples, 1
    )
    solution = solution_for(problem, result)
    b = len(solution.ranks)
    options = brief(problem, Options(b, result.equal_weights, device=device, seed=seed), 128)
    random = np.random.default_rng(seed)
    middles, reach = middle_positions(solution.ranks), tier_sizes(solution.ranks) / 2
    weights, stays = np.zeros((count, b)), np.zeros(solution.ranks.shape)
    for number in range(count):
        drawn = with_voters(
            problem, ballots, random.multinomial(voters.sum(), voters / voters.sum())
        )
        settings = replace(options, seed=int(random.integers(2**32)))
        refit = solution_from(fit(replace(drawn, ballots=None), settings, solution).orders)
        ours, theirs = match_orders(solution.ranks, refit.ranks)
        weights[number, ours] = refit.weights[theirs]
        stays[ours] += np.abs(middle_positions(refit.ranks)[theirs] - middles[ours]) < reach[ours]
    tails = (1 - COVERAGE) / 2, (1 + COVERAGE) / 2
    return Stability(problem.items, count, np.quantile(weights, tails, axis=0).T, stays / count)


def match_orders(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair off two sets of orders so that the items move least. Returns indices into each."""
    from scipy.optimize import linear_sum_assignment

    moves = np.abs(middle_positions(first)[:, None] - middle_positions(second)).sum(2)
    return linear_sum_assignment(moves)

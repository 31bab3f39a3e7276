"""Fitting again: to more orders, to some of the voters, or to voters drawn anew."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..options import Options
from ..problem.ballots import Ballots, shares_of
from ..problem.model import Problem
from ..problem.orders import Solution
from ..result import Result, solution_from
from ..runner import Runner
from ..search.anneal import plan


def fit(problem: Problem, options: Options, start: Solution | None) -> Result:
    return Runner(problem, options).finish(start)[0]


def fit_each(problem: Problem, choices: list[Options]) -> Iterator[Result]:
    """Each also starts from the one before, so with free weights the distance never rises."""
    start = None
    for options in choices:
        result = fit(problem, options, start)
        start = solution_from(result.orders)
        yield result


def brief(problem: Problem, options: Options, share: int) -> Options:
    """The annealer with about 1/share of its default work, for one of many refits."""
    size = options.size_for(problem.n)
    passes = plan.default_passes(size)
    restarts = max(4, plan.default_restarts(size, passes) // share)
    backend = "auto" if options.method in ("sls", "exhaustive") else options.backend
    return Options(
        options.b,
        options.equal_weights,
        device=options.device,
        backend=backend,
        restarts=1 << restarts.bit_length() - 1,
        seed=options.seed,
    )


def as_voters(ballots: Ballots) -> tuple[Ballots, np.ndarray]:
    """The ballots with the weight of one voter each, and how many voters cast each.

    Whole counts are voters. Other weights belong to their row, which is then one voter.
    """
    merged = ballots.merged()
    counted_once = np.allclose(merged.counts, 1, rtol=0, atol=1e-6)
    if counted_once or np.array_equal(ballots.counts, np.rint(ballots.counts)):
        return replace(merged, counts=np.ones(len(merged))), np.rint(merged.counts).astype(np.int64)
    rows = ballots.select(ballots.counts > 0)
    return rows, np.ones(len(rows), np.int64)


def with_voters(problem: Problem, ballots: Ballots, voters: np.ndarray) -> Problem:
    """The problem of `voters[i]` voters for each ballot of `as_voters`."""
    chosen = replace(ballots, counts=ballots.counts * voters).select(voters > 0)
    return Problem(problem.items, shares_of(chosen.wins()), chosen)

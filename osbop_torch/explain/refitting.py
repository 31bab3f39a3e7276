"""Fitting again: to more orders, to some of the voters, or to voters drawn anew."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..options import Options
from ..problem.ballots import Ballots, shares_of
from ..problem.model import Problem
from ..problem.orders import Solution
from ..result import Result, solution_from
from ..runner import Runner, instance_for
from ..search import plan


def fit(problem: Problem, options: Options, start: Solution | None) -> Result:
    result, _ = Runner(problem, options).run(start=start)
    if result.run.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def fit_each(problem: Problem, choices: list[Options]) -> Iterator[Result]:
    """Each also starts from the one before, so with free weights the distance never rises."""
    start = None
    for options in choices:
        result = fit(problem, options, start)
        start = solution_from(result.orders)
        yield result


def brief(problem: Problem, options: Options, share: int) -> Options:
    """The annealer with about 1/share of its default work, for one of many refits."""
    instance = instance_for(problem, options)
    passes = plan.default_passes(instance)
    restarts = max(4, plan.default_restarts(instance, passes) // share)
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
    for form in (ballots.merged(), ballots.select(ballots.counts > 0)):
        if np.allclose(form.counts, whole := np.rint(form.counts), rtol=0, atol=1e-6):
            if np.array_equal(ballots.counts, np.rint(ballots.counts)) or (whole == 1).all():
                return replace(form, counts=np.ones(len(form))), whole.astype(np.int64)
    return form, np.ones(len(form), np.int64)


def with_voters(problem: Problem, ballots: Ballots, voters: np.ndarray) -> Problem:
    """The problem of `voters[i]` voters for each ballot of `as_voters`."""
    chosen = replace(ballots, counts=ballots.counts * voters).select(voters > 0)
    return Problem(problem.items, shares_of(chosen.wins()), chosen)

"""The two main functions: `solve` and `evaluate`."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .common.errors import InputError
from .common.text import listed
from .options import Options
from .problem.model import Problem
from .problem.notation import parse_solution
from .problem.orders import Solution
from .problem.rules import PAPER, as_flags
from .readers import read
from .result import Result, solution_from
from .runner import Runner
from .search.board import Progress


def solve(
    data: Any,
    b: int = 2,
    *,
    equal_weights: bool = False,
    method: str = "anneal",
    tuner: str | None = None,
    device: str = "auto",
    backend: str = "auto",
    restarts: int | None = None,
    passes: int | None = None,
    t1: int = 10_000,
    t2: int = 100,
    random_start: bool = False,
    batch_size: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    solutions: int | None = None,
    start: Result | str | None = None,
    progress: Callable[[Progress], None] | None = None,
    **reading: Any,
) -> Result:
    """Find b weighted bucket orders whose weighted mean is closest to the pair order matrix.

    Ctrl-C returns the best so far, with `run.stop_reason == "interrupted"`.

    Args:
        data: Anything that `read` takes or returns.
        b: The number of orders. With free weights, the most.
        equal_weights: Give each order the weight 1/b.
        method: `anneal`, `sls` (the paper's search), `exhaustive` or `milp`.
        tuner: `line`, `perturb` or `gradient`. The default is `perturb` for `sls`, else `line`.
        device: `auto`, `cpu`, `cuda`, `cuda:N` or `mps`.
        backend: `auto`, `torch`, `numba` or `triton`. All give the same answer.
        restarts: Independent starts. With no time limit the work is fixed and repeatable.
        passes: The length of each anneal.
        t1: The steps of `sls`.
        t2: The steps of the tuners `perturb` and `gradient`.
        random_start: Start `sls` with free weights at random, not from an equal-weights run.
        batch_size: The most candidates on the device at once. It never changes the answer.
        seed: The seed of all randomness.
        time_limit: Seconds. Without `restarts` the search uses all of them.
        solutions: List up to this many solutions of the best distance.
        start: A solution of at most b orders to improve, beside the fresh restarts.
        progress: Called now and then with a `Progress`.
        **reading: The keywords of `read`.

    >>> solve([[0.5, 0.7], [0.3, 0.5]], b=2).distance
    0.0
    """
    options = Options(
        b,
        equal_weights,
        method,
        tuner,
        device,
        backend,
        restarts,
        passes,
        t1,
        t2,
        random_start,
        batch_size,
        seed,
        time_limit,
        solutions,
    )
    problem = read(data, **reading)
    given = None if start is None else solution_for(problem, start).canonical()
    if given and len(given.ranks) > b:
        raise InputError(f"the start has {len(given.ranks)} orders, more than b = {b}")
    if given and equal_weights:
        given = Solution(given.ranks, np.full(len(given.ranks), 1 / len(given.ranks)))
    return Runner(problem, options).run(progress, given)[0]


def evaluate(data: Any, solution: Result | str, **reading: Any) -> float:
    """The distance of a result, or of a solution in the paper's notation, to the data.

    >>> evaluate([[0.5, 0.75], [0.25, 0.5]], "0.5*1|2 + 0.5*1,2")
    0.0
    """
    problem = read(data, **reading)
    if isinstance(solution, Result):
        _warn_of_other_rules(problem, solution)
    return round(solution_for(problem, solution).distance(problem.margins), 12)


def _warn_of_other_rules(problem: Problem, result: Result) -> None:
    # A result without a record is from before these two rules could be changed.
    then = {name: PAPER[name] for name in ("unmet", "tie_below")} | result.reading
    now = problem.rules.in_force()
    if changed := [name for name in now if then.get(name, now[name]) != now[name]]:
        warnings.warn(
            f"the result was found with {as_flags({name: then[name] for name in changed})} and is "
            f"now scored with {as_flags({name: now[name] for name in changed})}, on another matrix",
            stacklevel=3,
        )


def solution_for(problem: Problem, solution: Result | str) -> Solution:
    """A solution over the problem's items. A result's items are matched by name."""
    if isinstance(solution, str):
        return parse_solution(solution, problem.items)
    position = {name: i for i, name in enumerate(solution.items)}
    if sorted(solution.items) != sorted(problem.items):
        lacking = [name for name in problem.items if name not in position]
        extra = sorted(set(solution.items) - set(problem.items))
        faults = [f"lacks {listed(lacking)}"] * bool(lacking) + [f"has {listed(extra)}"] * bool(
            extra
        )
        raise InputError(
            f"the result is for other items: it {' and '.join(faults) or 'repeats one'}"
        )
    ranks, weights = solution_from(solution.orders)
    return Solution(
        np.ascontiguousarray(ranks[:, [position[name] for name in problem.items]]), weights
    )

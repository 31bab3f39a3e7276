"""The main functions: `solve`, `verify` and `evaluate`."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .bounds.certificate import Certificate, Verdict
from .bounds.rounding import TOLERANCE
from .common.errors import InputError, InputWarning, check_kind, check_progress
from .common.files import check_writable
from .common.text import listed
from .fewest import with_fewest_orders
from .options import Options, search_keywords, shape_keywords, shows_settings, warn_of_idle
from .problem.model import Problem
from .problem.notation import parse_solution
from .problem.orders import Solution
from .problem.rules import PAPER, as_flags
from .problem.shape import Shape
from .readers import read
from .result import BOUND_SOURCES, Result, solution_from
from .runner import Runner
from .search.board import Progress
from .search.settings import Settings


@shows_settings()
def solve(
    data: Any,
    b: int = 2,
    *,
    start: Result | str | None = None,
    certificate: str | os.PathLike[str] | bool | None = None,
    progress: Callable[[Progress], None] | None = None,
    **keywords: Any,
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
        no_ties: Each order is a strict ranking. With `top`, only the rest are tied.
        buckets: Each order has exactly this many.
        top: Each order ranks this many items, and ties the rest last.
        sizes: The order's buckets have exactly these sizes, as `[1, 2, 7]`. For b = 1.
        fair: Each item's class: a CSV file, a dict or a list. Every prefix of whole buckets holds
            each class's share of the items, rounded up or down. For b = 1.
        start: A solution of at most b orders to improve, beside the fresh restarts.
        certificate: A file in which to save the solution and the proof of its bound, for
            `verify`. It is also `result.certificate`, and True gives only that.
        progress: Called now and then with a `Progress`.
        **keywords: The keywords of `read`.

    >>> solve([[0.5, 0.7], [0.3, 0.5]], b=2).distance
    0.0
    """
    settings = search_keywords(keywords)
    options = Options(b=b, **settings)
    check_progress(progress)
    warn_of_idle(settings, [options])
    if not isinstance(certificate, str | os.PathLike | bool | None):
        raise InputError(f"certificate must be a path or True, not {certificate!r}")
    path = None if isinstance(certificate, bool | None) else Path(certificate)
    if path:
        check_writable(path)
        if isinstance(data, str | os.PathLike) and Path(data).resolve() == path.resolve():
            raise InputError(f"cannot write {path}: it is also the input")
    problem = read(data, **keywords)
    given = None if start is None else solution_for(problem, start).canonical()
    if given and len(given.ranks) > b:
        raise InputError(f"the start has {len(given.ranks)} orders, more than b = {b}")
    if given and options.equal_weights:
        given = Solution(given.ranks, np.full(len(given.ranks), 1 / len(given.ranks)))
    result, _ = Runner(problem, options, certify=bool(certificate)).run(progress, given)
    result = with_fewest_orders(problem, options, result)
    if result.certificate:
        _warn_of_weaker(result, result.certificate)
        if path:
            result.certificate.save(path)
    return result


def verify(data: Any, certificate: Certificate | str | os.PathLike[str], **reading: Any) -> Verdict:
    """Check a certificate against the data, in exact integers. The verdict is true if it holds.

    A file that cannot be read as a certificate raises `InputError`.

    >>> cycle = [[0.5, 1, 0], [0, 0.5, 1], [1, 0, 0.5]]
    >>> verdict = verify(cycle, solve(cycle, b=1, certificate=True).certificate)
    >>> verdict.optimal, verdict.distance
    (True, 2.0)
    """
    if isinstance(certificate, str | os.PathLike):
        certificate = Certificate.load(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError(
            f"certificate must be a path or a Certificate, not {type(certificate).__name__}; "
            "a result has one only if solve was asked for it"
        )
    return certificate.check(read(data, **reading))


def _warn_of_weaker(result: Result, certificate: Certificate) -> None:
    proven = f"the certificate proves only a lower bound of {certificate.lower_bound:.4f}"
    if certificate.lower_bound < result.lower_bound - 2 * TOLERANCE:
        source = BOUND_SOURCES[result.bound_from]
        warnings.warn(
            f"{proven}; the result's {result.lower_bound:.4f} is from {source}", stacklevel=3
        )
    elif not certificate.optimal:
        warnings.warn(f"{proven}, not that {result.distance:.4f} is optimal", stacklevel=3)


def evaluate(data: Any, solution: Result | str, **keywords: Any) -> float:
    """The distance of a result, or of a solution in the paper's notation, to the data.

    Takes the keywords of `read`. Given those of a shape, it warns if the solution lacks it.

    >>> evaluate([[0.5, 0.75], [0.25, 0.5]], "0.5*1|2 + 0.5*1,2")
    0.0
    """
    shaping = shape_keywords(keywords)
    problem = read(data, **keywords)
    if isinstance(solution, Result):
        _warn_of_other_rules(problem, solution)
    if shaping and (fault := shape_fault(problem, solution, **shaping)):
        warnings.warn(f"the solution lacks the shape: {fault}", stacklevel=2)
    return round(solution_for(problem, solution).distance(problem.margins), 12)


def shape_fault(data: Any, solution: Result | str, **keywords: Any) -> str | None:
    """Why a solution lacks the shape that the keywords give, or None if it has it.

    Without such keywords, a result is held to the shape that it records.

    >>> shape_fault([["a", "b", "c"]], "a|b,c", no_ties=True)
    'the order has ties'
    """
    settings = Settings(**shape_keywords(keywords))
    problem = read(data, **keywords)
    ranks = solution_for(problem, solution).ranks
    if isinstance(solution, Result) and not settings.shaping():
        return Shape.of(solution.shape).fault_among(solution_from(solution.orders).ranks)
    return settings.shape_for(problem.items).fault_among(ranks)


def _warn_of_other_rules(problem: Problem, result: Result) -> None:
    # A result without a record is from before these two rules could be changed.
    then = {name: PAPER[name] for name in ("unmet", "tie_below")} | result.reading
    now = problem.rules.in_force()
    if changed := [name for name in now if then.get(name, now[name]) != now[name]]:
        message = (
            f"the result was found with {as_flags({name: then[name] for name in changed})} and is "
            f"now scored with {as_flags({name: now[name] for name in changed})}, on another matrix"
        )
        warnings.warn(InputWarning(message), stacklevel=3)


def solution_for(problem: Problem, solution: Result | str) -> Solution:
    """A solution over the problem's items. A result's items are matched by name."""
    check_kind("a solution", solution, Result | str, "a Result, or text such as '1,2|3'")
    if isinstance(solution, str):
        return parse_solution(solution, problem.items)
    position = {name: i for i, name in enumerate(solution.items)}
    if sorted(solution.items) != sorted(problem.items):
        lacking = [name for name in problem.items if name not in position]
        extra = sorted(set(solution.items) - set(problem.items))
        faults = [
            f"{verb} {listed(names)}"
            for verb, names in (("lacks", lacking), ("has", extra))
            if names
        ]
        raise InputError(
            f"the result is for other items: it {' and '.join(faults) or 'repeats one'}"
        )
    ranks, weights = solution_from(solution.orders)
    return Solution(
        np.ascontiguousarray(ranks[:, [position[name] for name in problem.items]]), weights
    )

"""Choosing the number of orders."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..bounds.rounding import TOLERANCE
from ..options import Options, b_values
from ..problem.ballots import Ballots
from ..problem.model import Problem
from ..readers import read
from ..result import Result, solution_from
from .prediction import SHORTEST, prediction_error
from .refitting import as_voters, brief, fit_each, with_voters

FOLDS = 5
_FEWEST_VOTERS = 2 * FOLDS
_MOST_ITEMS = 1000
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Choice:
    """A result for each b, and what held-out voters say. Without enough voters, that is None."""

    results: tuple[Result, ...]
    suggested: int | None = None
    """The smallest b whose held-out error is within one standard error, or 1%, of the least."""
    held_out: tuple[float, ...] | None = None
    standard_errors: tuple[float, ...] | None = None
    measure: str | None = None
    """`prediction` (docs/explain.md), or `distance` to their matrix where that cannot be had."""

    @property
    def best(self) -> Result:
        """The result of the suggested b. Without one, the first that has the least distance."""
        least = min(result.distance for result in self.results)
        fitting = (result for result in self.results if result.distance <= least + TOLERANCE)
        return next(
            (result for result in self.results if result.b == self.suggested), next(fitting)
        )


def choose_b(data: Any, b: int | str | Iterable[int] = "1-4", **keywords: Any) -> Choice:
    """Solve for each b, and suggest one by seeded cross-validation over the voters.

    Takes the keywords of `solve` and of `read`.
    """
    search = {f.name: keywords.pop(f.name) for f in fields(Options) if f.name in keywords}
    choices = [Options(b=value, **search) for value in b_values(b)]
    problem = read(data, **keywords)
    for options in choices:
        options.check_fits(problem.n)
    results = tuple(fit_each(problem, choices))
    if problem.ballots is None or len(choices) == 1:
        return Choice(results)
    ballots, voters = as_voters(problem.ballots)
    if voters.sum() < _FEWEST_VOTERS:
        return Choice(results)
    # Of very many items, the groups' matrices would not fit in memory.
    predict = (
        voters[ballots.lengths >= SHORTEST].sum() >= voters.sum() / 2 and problem.n <= _MOST_ITEMS
    )
    errors = held_out_errors(problem, ballots, voters, choices, predict)
    means, standard_errors = errors.mean(0), errors.std(0, ddof=1) / FOLDS**0.5
    suggested = choices[within_one_standard_error(errors)].b
    measure = "prediction" if predict else "distance"
    return Choice(
        results, suggested, tuple(means.tolist()), tuple(standard_errors.tolist()), measure
    )


def within_one_standard_error(errors: np.ndarray) -> int:
    """The first column that is that close to the least. Shapes: errors (folds, values of b)."""
    means = errors.mean(0)
    margin = errors[:, means.argmin()].std(ddof=1) / len(errors) ** 0.5
    # Five folds can agree by chance, and then any trifle would count as a gain.
    margin = max(margin, _LEAST_GAIN * means.min())
    return int((means <= means.min() + margin + 1e-9).argmax())


def held_out_errors(
    problem: Problem, ballots: Ballots, voters: np.ndarray, choices: list[Options], predict: bool
) -> np.ndarray:
    """Shape (folds, values of b)."""
    seed = choices[0].seed
    quick = [brief(problem, options, 64 if predict else 8) for options in choices]
    errors = np.zeros((FOLDS, len(choices)))
    for fold, held in enumerate(_folds(voters, np.random.default_rng(seed))):
        training, test = (with_voters(problem, ballots, part) for part in (voters - held, held))
        assert training.ballots and test.ballots
        for column, result in enumerate(fit_each(replace(training, ballots=None), quick)):
            solution = solution_from(result.orders)
            if predict:
                parts = training.ballots, test.ballots, solution.ranks, result.b
                errors[fold, column] = prediction_error(*parts, seed + fold)
            else:
                errors[fold, column] = solution.distance(test.margins)
    return errors


def _folds(voters: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """How many of each ballot's voters are in each fold. Shape (folds, ballots)."""
    if voters.sum() > 10**6:
        return random.multinomial(voters, [1 / FOLDS] * FOLDS).T
    shuffled = random.permutation(np.repeat(np.arange(len(voters)), voters))
    return np.stack([np.bincount(shuffled[f::FOLDS], minlength=len(voters)) for f in range(FOLDS)])

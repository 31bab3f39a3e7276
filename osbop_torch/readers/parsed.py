"""What a reader found, and the last steps from there to a problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.errors import InputError
from ..common.text import counted, distinct_names, listed
from ..problem.ballots import Ballots
from ..problem.model import Problem, Trait
from ..problem.rules import NOTABLY_UNMET, Rules, unmet_share, unmet_warning
from .options import Reading, refuse_for_matrix

MOST_VOTERS = 1e15


@dataclass
class Log:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def repeats(self, ballots: int) -> None:
        if ballots:
            self.warnings.append(
                f"an item is repeated in {counted(ballots, 'ballot')}; it keeps its best place"
            )


@dataclass
class Parsed:
    layout: str
    names: Sequence[str]
    content: Ballots | np.ndarray
    """Ballots, a checked pair order matrix, or a matrix of wins."""
    voters: np.ndarray | None = None
    """The voters' ids, from a table in which a ballot is not a row."""
    ballot_of_row: np.ndarray | None = None
    """From a table in which a ballot is several rows."""
    counts_wins: bool = False
    """Whether the matrix holds numbers of wins, not shares."""
    traits: tuple[Trait, ...] = ()


def first_places(ballots: Iterable[list[list[int]]], log: Log) -> Iterator[list[list[int]]]:
    """The ballots with each item only where it first stands."""
    touched = 0
    for ballot in ballots:
        if len(set().union(*ballot)) < sum(map(len, ballot)):
            touched += 1
            first = {item: rank for rank in reversed(range(len(ballot))) for item in ballot[rank]}
            ballot = [[i for i in set(tier) if first[i] == r] for r, tier in enumerate(ballot)]
        yield ballot
    log.repeats(touched)


def to_problem(parsed: Parsed, reading: Reading, log: Log, source: str | None) -> Problem:
    items = distinct_names(parsed.names)
    if renamed := [new for old, new in zip(parsed.names, items, strict=True) if old and old != new]:
        log.warnings.append(f"some items share a name; they are kept apart as {listed(renamed)}")
    rules, ballots, unmet = Rules(**reading.chosen()), None, 0.0
    if isinstance(parsed.content, Ballots):
        ballots = _weighed(parsed.content, rules)
        wins = ballots.wins()
        unmet = _unmet(wins, rules, log)
        _warn_of_gaps(wins, ballots, items, log)
        if rules.unmet == "estimate" and not rules.count_once:
            wins /= ballots.unit
        matrix = rules.matrix_of(wins)
    elif parsed.counts_wins:
        refuse_for_matrix(reading)
        wins = parsed.content
        unmet = _unmet(wins, rules, log)
        warn_of_islands(wins, np.ones(len(items), bool), items, log)
        matrix = rules.matrix_of(wins)
    else:
        refuse_for_matrix(reading)
        if rules.unmet == "estimate":
            raise InputError(
                "--unmet estimate needs ballots or counts of wins: "
                "a bare matrix of shares does not say how often each pair met"
            )
        matrix = rules.rescaled(parsed.content)
    return Problem(
        items=items,
        matrix=matrix,
        ballots=ballots,
        layout=parsed.layout,
        source=source,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        rules=rules,
        unmet_share=unmet,
        traits=parsed.traits,
    )


def _weighed(ballots: Ballots, rules: Rules) -> Ballots:
    if not 0 < ballots.voters <= MOST_VOTERS:
        raise InputError(
            "there are no voters" if ballots.voters == 0 else "the counts are too large"
        )
    ballots = replace(ballots, unranked_last=rules.unranked == "last")
    return ballots.counted_once() if rules.count_once else ballots


def _unmet(wins: np.ndarray, rules: Rules, log: Log) -> float:
    share = unmet_share(wins)
    if share >= NOTABLY_UNMET and rules.unmet is None:
        log.warnings.append(unmet_warning(share))
    return share


def _warn_of_gaps(wins: np.ndarray, ballots: Ballots, items: Sequence[str], log: Log) -> None:
    ranked = np.zeros(ballots.n, bool)
    ranked[ballots.items[np.repeat(ballots.counts > 0, ballots.lengths)]] = True
    if not ranked.all():
        unranked = [items[i] for i in np.flatnonzero(~ranked).tolist()]
        log.warnings.append(f"nobody ranked {counted(len(unranked), 'item')}: {listed(unranked)}")
    warn_of_islands(wins, ranked, items, log)


def warn_of_islands(wins: np.ndarray, among: np.ndarray, items: Sequence[str], log: Log) -> None:
    """Warn if the items of the mask `among` fall into groups that nobody compared."""
    met = wins > 0
    met |= met.T
    waiting, founders = among.copy(), []
    while waiting.any():
        frontier = np.array([waiting.argmax()])
        founders.append(items[frontier[0]])
        while len(frontier):
            waiting[frontier] = False
            frontier = np.flatnonzero(met[frontier].any(0) & waiting)
    if len(founders) > 1:
        log.warnings.append(
            f"the items fall into {len(founders):,} groups that nobody compared with each other "
            f"(those of {listed(founders)}); the data say nothing of the order between them"
        )

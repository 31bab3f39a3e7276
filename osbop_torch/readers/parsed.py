"""What a reader found, and the last steps from there to a problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.errors import InputError
from ..common.text import counted, distinct_names, listed
from ..problem.ballots import Ballots, shares_of
from ..problem.model import Problem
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
    """Ballots, or a checked pair order matrix."""
    voters: np.ndarray | None = None
    """The voters' ids, from a table in which a ballot is not a row."""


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
    ballots = None
    if isinstance(parsed.content, np.ndarray):
        refuse_for_matrix(reading)
        matrix = parsed.content
    else:
        ballots = replace(parsed.content, unranked_last=reading.unranked == "last")
        if not 0 < ballots.voters <= MOST_VOTERS:
            raise InputError(
                "there are no voters" if ballots.voters == 0 else "the counts are too large"
            )
        if reading.count_once:
            ballots = ballots.counted_once()
        wins = ballots.wins()
        _warn_of_gaps(wins, ballots, items, log)
        matrix = shares_of(wins)
    notes, warnings = tuple(log.notes), tuple(log.warnings)
    return Problem(items, matrix, ballots, parsed.layout, source, notes, warnings)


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

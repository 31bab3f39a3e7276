"""Reading a table that has a row for each voter and item."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....common.text import counted, listed, quoted
from ...cells.table import Column
from ...cells.words import OCCASION, QUERY, RANK
from ...choices import Part, chunks, placed_ballots
from ...names import fold, tidy
from ...offers import Sheet
from ...parsed import Parsed

_CHECKED_ROWS = 20_000
_KEY_SHARE = 0.9
"""A voter may list an item twice now and then."""

_FEW_ROWS = 20
"""In so few rows, an item that comes twice may be a slip."""


class Roles(NamedTuple):
    voters: list[Column]
    """Together they tell the ballots apart, as a respondent and a task do."""
    item: Column
    value: Column


def distinct_share(*columns: Column) -> float:
    """The share of the first rows that differ in these columns."""
    keys = np.zeros(min(len(columns[0].rows), _CHECKED_ROWS), np.int64)
    for column in columns:
        keys = np.unique(keys << 32 | column.codes[:_CHECKED_ROWS], return_inverse=True)[1]
    return (int(keys.max()) + 1) / len(keys)


def is_key(*columns: Column) -> bool:
    return distinct_share(*columns) >= _KEY_SHARE


def holds_ranks(value: Column) -> bool:
    """Under `choice`, 1 among 0 and -1 marks the item chosen."""
    marks = set(value.sample) - {""} in ({"0", "1"}, {"-1", "0", "1"})
    return value.called(RANK) and not (marks and "rank" not in value.key)


def with_occasions(voter: Column, item: Column, value: Column, others: list[Column]) -> Roles:
    """A voter casts a ballot for each task, year or query in which items or ranks start anew."""
    voters = [voter]
    for column in others:
        if column.called(OCCASION) and column not in (voter, item, value):
            parts = distinct_share(*voters, column) > distinct_share(*voters)
            anew = distinct_share(*voters, column, item) > distinct_share(*voters, item)
            anew = (
                anew
                or column.called(QUERY)
                or (value.called(RANK) and _restarts(voters, column, value))
            )
            # A column that numbers the rows, as `trial` may, would leave one item a ballot.
            if parts and anew and distinct_share(*voters, column) < _KEY_SHARE:
                voters.append(column)
    return Roles(voters, item, value)


def _restarts(voters: list[Column], occasion: Column, rank: Column) -> bool:
    return not is_key(*voters, rank) and is_key(*voters, occasion, rank)


def read_long(sheet: Sheet, roles: Roles, best: str) -> Parsed:
    voters, item, value = roles
    numbers = value.numbers_by_code()
    ranked = ~np.isnan(numbers)[value.codes]
    ballot, first_rows = _ballot_of_row(voters, ranked)
    spellings = item.texts.tolist()
    nameless = np.array([not tidy(text) for text in spellings])
    # A cast vote record has a row for each rank, also for one that was left blank.
    if nameless.any() and not value.called(RANK):
        _refuse_blank(item, nameless[item.codes] & ranked)
    if not is_key(*voters, item) and len(ranked) > _FEW_ROWS and _repeats_names(voters, item):
        raise InputError(
            f"many voters in {quoted(voters[0].label)} have an item of {quoted(item.label)} more "
            "than once; if the table holds several questions, keep the rows of one"
        )
    _say(sheet, roles, best, ranked)
    counts = sheet.counts[first_rows]
    if np.ptp(sheet.counts) and (differs := counts[ballot] != sheet.counts).any():
        raise voters[0].fault(
            int(differs.argmax()), "has another weight here than in an earlier row"
        )
    if holds_ranks(value) and (numbers == 0).any():
        sheet.log.warnings.append("some ranks are 0, which was read as a rank and not as unranked")
    parts = _parts(ballot, roles, -numbers if best == "high" else numbers, ranked, counts)
    uses = sum(
        np.bincount(item.codes[rows], minlength=len(spellings)) for rows in chunks(len(ballot))
    )
    names, ballots = placed_ballots(spellings, np.asarray(uses), parts, sheet.log)
    ids = voters[0].texts[voters[0].codes[first_rows]]
    for other in voters[1:]:
        ids = ids + " / " + other.texts[other.codes[first_rows]]
    return Parsed("long", names, ballots, voters=ids, ballot_of_row=ballot)


def _repeats_names(voters: list[Column], item: Column) -> bool:
    """Markers such as `undervote` repeat without harm."""
    named = ~item.meanings(item.is_blank)[:_CHECKED_ROWS]
    keys = np.stack([column.codes[:_CHECKED_ROWS][named] for column in (*voters, item)], 1)
    return len(np.unique(keys, axis=0)) < _KEY_SHARE * len(keys)


def _refuse_blank(column: Column, faults: np.ndarray) -> None:
    if faults.any():
        raise column.fault(int(faults.argmax()), "is blank, but the row has a number")


def _ballot_of_row(voters: list[Column], ranked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's ballot, numbered as they come, and each ballot's first row."""
    ballot = None
    for column in voters:
        own, blank = _same_voter(column)
        if ballot is None:
            _refuse_blank(column, (own == blank) & ranked)
            ballot = own
        else:
            ballot = np.unique(ballot.astype(np.int64) << 32 | own, return_inverse=True)[1]
            ballot = ballot.astype(np.int32)
    assert ballot is not None
    first_rows = np.full(ballot.max() + 1, len(ballot))
    for rows in chunks(len(ballot)):
        np.minimum.at(first_rows, ballot[rows], np.arange(len(ballot[rows])) + rows.start)
    order = first_rows.argsort()
    renumbered = order.argsort()
    for rows in chunks(len(ballot)):
        ballot[rows] = renumbered[ballot[rows]]
    return ballot, first_rows[order][: (first_rows < len(ballot)).sum()]


def _same_voter(column: Column) -> tuple[np.ndarray, int]:
    """A number for each row that all spellings of its text share, and that of a blank or -1."""
    keys = np.empty_like(column.texts)
    for part in chunks(len(keys)):
        keys[part] = list(map(fold, column.texts[part].tolist()))
    order = keys.argsort(kind="stable")
    keys, numbers = keys[order], np.zeros(len(keys), np.int32)
    numbers[order[1:]] = np.cumsum(keys[1:] != keys[:-1])
    return numbers[column.codes], 0 if keys[0] == "" else -1


def _say(sheet: Sheet, roles: Roles, best: str, ranked: np.ndarray) -> None:
    voters = " and ".join(quoted(column.label) for column in roles.voters)
    sheet.log.notes.append(
        f"voters in {voters}, items in {quoted(roles.item.label)}, "
        f"and a {'higher' if best == 'high' else 'lower'} {quoted(roles.value.label)} is better"
    )
    if not ranked.all():
        sheet.log.notes.append(f"dropped {counted(int((~ranked).sum()), 'row')} without a number")
    if queries := [column.label for column in roles.voters if column.called(QUERY)]:
        sheet.log.warnings.append(
            f"the lists of every {listed(queries)} are pooled; to fuse those of one, keep its rows"
        )


def _parts(
    ballot: np.ndarray, roles: Roles, numbers: np.ndarray, ranked: np.ndarray, counts: np.ndarray
) -> Iterator[Part]:
    in_turn = bool((ballot[1:] >= ballot[:-1]).all())
    order = None if in_turn else ballot.argsort(kind="stable")
    sorted_ballot = ballot if order is None else ballot[order]
    items, values = roles.item.codes, roles.value.codes
    for part in chunks(len(counts)):
        span = np.searchsorted(sorted_ballot, np.array([part.start, part.stop], ballot.dtype))
        rows = np.arange(*span) if order is None else order[span[0] : span[1]]
        rows = rows[ranked[rows]]
        entries = ballot[rows].astype(np.int64) - part.start, items[rows], numbers[values[rows]]
        yield entries, counts[part]

"""A row for each voter and item."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...common.errors import InputError
from ...common.text import counted, quoted
from ..names import fold, tidy
from ..parsed import Parsed
from .choices import chunks, named_ballots
from .question import Question, Sheet, ambiguous, show
from .table import Column
from .words import ITEM, RANK, SCORE, VOTER, WEIGHT


def find_long(sheet: Sheet) -> Iterator[Question]:
    forced = sheet.reading.layout == "long"
    columns = [c for c in sheet.columns if c.filled and (c.key or not sheet.table.has_header)]
    columns = [c for c in columns if sheet.chosen or not c.called(WEIGHT)]
    if forced and sheet.chosen and len(columns) == 3:
        yield _question(sheet, *columns)
        return
    values = [c for c in columns if c.numeric and (c.called(RANK) or c.called(SCORE))]
    values = [c for c in values if c.called(RANK)] or values
    if (
        not values
        and len(columns) == 3
        and columns[2].numeric
        and (forced or not columns[1].numeric)
    ):
        values = columns[2:]
    keys = [c for c in columns if c not in values and not (c.numeric and c.called(SCORE))]
    voters = [c for c in keys if c.called(VOTER)]
    voter = next(
        (c for c in voters if not _all_differ(c)), voters[0] if voters and forced else None
    )
    item = next((c for c in keys if c.called(ITEM)), None)
    unnamed = [c for c in keys if c not in (voter, item) and not c.called(VOTER)]
    if len(unnamed) > 1 and (voter or item):
        unnamed = [c for c in unnamed if not c.numeric and _is_key(c, voter or item)]
    if not values or len(unnamed) < (voter is None) + (item is None):
        return
    if voter is None and item is None:
        if len(unnamed) != 2:
            return
        voter, item = unnamed
        if _is_key(values[0], item) and not _is_key(values[0], voter) and values[0].called(RANK):
            voter, item = item, voter
    elif (voter is None or item is None) and len(unnamed) > 1:
        return
    voter, item = voter or unnamed[0], item or unnamed[0]
    if forced or (not _all_differ(voter) and (item.called(ITEM) or _is_key(item, voter))):
        shared = set(voter.sample) & set(item.sample) if not item.numeric else set()
        if forced or not shared:
            yield from (_question(sheet, voter, item, value) for value in values)


def _question(sheet: Sheet, voter: Column, item: Column, value: Column) -> Question:
    return Question("long", [voter, item, value], partial(_read, sheet, voter, item, value))


def _all_differ(column: Column) -> bool:
    return np.bincount(column.codes).max() == 1


def _is_key(column: Column, within: Column | None) -> bool:
    """Whether the column's values hardly ever repeat for one value of the other."""
    assert within is not None
    pairs = within.codes[:20_000].astype(np.int64) << 32 | column.codes[:20_000]
    return len(np.unique(pairs)) >= 0.9 * len(pairs)


def _read(sheet: Sheet, voter: Column, item: Column, value: Column) -> Parsed:
    values = value.numbers()
    texts = voter.texts.tolist()
    index: dict[str, int] = {}
    ballot = np.array([index.setdefault(fold(text), len(index)) for text in texts])[voter.codes]
    spellings = item.texts.tolist()
    nameless = np.array([not tidy(text) for text in spellings])[item.codes]
    for column, blank in ((voter, ballot == index.get("", -1)), (item, nameless)):
        if (faults := blank & ~np.isnan(values)).any():
            raise column.fault(int(faults.argmax()), "is blank, but the row has a number")
    best = sheet.reading.best or ("low" if value.called(RANK) or value.ordinal else None)
    if best is None:
        rows = np.flatnonzero(ballot == ballot[0])
        names = [item.text(row) for row in rows.tolist()]
        raise ambiguous(
            f"the table does not say whether a higher or a lower {quoted(value.label)} is better",
            {"--best high": show(names, -values[rows]), "--best low": show(names, values[rows])},
        )
    if not _is_key(item, voter) and len(values) > 20:
        raise InputError(
            f"many voters in {quoted(voter.label)} have an item of {quoted(item.label)} more than "
            "once; if the table holds several questions, keep the rows of one"
        )
    sheet.log.notes.append(
        f"voters in {quoted(voter.label)}, items in {quoted(item.label)}, "
        f"and a {'higher' if best == 'high' else 'lower'} {quoted(value.label)} is better"
    )
    first_rows = np.unique(ballot, return_index=True)[1]
    counts = sheet.counts[first_rows]
    if (differs := counts[ballot] != sheet.counts).any():
        row = int(differs.argmax())
        raise voter.fault(row, "has another weight here than in an earlier row")
    ranked = ~np.isnan(values)
    if not ranked.all():
        sheet.log.notes.append(f"dropped {counted(int((~ranked).sum()), 'row')} without a number")
    if value.called(RANK) and (values == 0).any():
        sheet.log.warnings.append("some ranks are 0, which was read as a rank and not as unranked")
    parts = _parts(ballot, item.codes, -values if best == "high" else values, ranked, counts)
    uses = np.bincount(item.codes, minlength=len(spellings))
    parsed = Parsed("long", *named_ballots(spellings, uses, parts, sheet.log))
    parsed.voters = voter.texts[voter.codes[first_rows]]
    parsed.ballot_of_row = ballot
    return parsed


def _parts(
    ballot: np.ndarray, item: np.ndarray, values: np.ndarray, ranked: np.ndarray, counts: np.ndarray
) -> Iterator[tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]]:
    order = ballot.argsort(kind="stable")
    ends = np.concatenate([[0], np.bincount(ballot).cumsum()])
    for part in chunks(len(counts)):
        rows = order[ends[part.start] : ends[min(part.stop, len(counts))]]
        rows = rows[ranked[rows]]
        yield (ballot[rows] - part.start, item[rows], values[rows]), counts[part]

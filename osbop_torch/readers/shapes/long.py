"""A row for each voter and item: `voter, item, rank`, or `model, data set, score`."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.text import listed, quoted
from ..asking import Question
from ..cells.grades import grade_numbers
from ..cells.header import Heading
from ..cells.table import Column
from ..cells.values import is_date
from ..cells.words import (
    BEST,
    BOOKKEEPING,
    DOCUMENT,
    ENTRANT,
    ITEM,
    OCCASION,
    POINTS,
    QUERY,
    RANK,
    SCORE,
    VOTER,
    WEIGHT,
    WORST,
)
from ..offers import Offer, Shape, Sheet, column_numbers
from ..parsed import Parsed
from ..rule import which_end
from .parts.long_reading import (
    Roles,
    distinct_share,
    holds_ranks,
    is_key,
    read_long,
    with_occasions,
)

_TOTAL = re.compile(r"total|overall|final|sum|combined")
_MOST_METRICS = 12
"""More columns of numbers than this are taken for items."""

_LEAST_CROSSED_ROWS = 6
"""In fewer rows, two traits of the voters may cross by chance."""


def _offers(sheet: Sheet) -> Iterator[Offer]:
    forced = sheet.reading.layout == "long"
    columns = [c for c in sheet.columns if c.filled and (c.key or not sheet.table.has_header)]
    columns = [c for c in columns if sheet.chosen or not c.called(WEIGHT)]
    if forced and sheet.chosen and len(columns) >= 3:
        *voters, item, value = columns
        occasions = with_occasions(voters[0], item, value, sheet.table.columns).voters
        yield _offer(sheet, Roles(voters if voters[1:] else occasions, item, value), sure=True)
        return
    values, firm = _values(sheet, columns)
    if not values:
        return
    keys = [c for c in columns if c not in values and not (c.numeric and _is_score(c))]
    if not firm:
        keys = [c for c in keys if not is_date(c.sample[0])]
    if not (found := _voter_and_item(keys, values[0], forced)):
        return
    voter, item, sure = found
    roles = with_occasions(voter, item, values[0], keys)
    if not (forced or _is_long(roles, firm)):
        return
    figures = [column for column in columns if column.numeric and _is_score(column)]
    if marks := _best_and_worst(values):
        yield _offer(sheet, roles._replace(value=marks), sure, shown=values)
        return
    for value in values:
        offer = _offer(sheet, roles._replace(value=value), sure)
        offer.doubtful, offer.explains = not (firm or forced), figures if firm else ()
        yield offer


def _is_score(column: Column) -> bool:
    return column.called(SCORE) or column.mentions(POINTS)


def _values(sheet: Sheet, columns: list[Column]) -> tuple[list[Column], bool]:
    """The columns that may order the items, and whether they are plainly that."""
    numbers = [column for column in columns if column.numeric]
    ranks = [column for column in numbers if column.called(RANK)]
    scores = [column for column in numbers if column.called(SCORE)]
    if ranks and not (scores and sheet.reading.best == "high"):
        return ranks, True
    if scores:
        return scores, True
    varied = [column for column in columns if len(column.texts) > 1]
    three = columns if len(columns) == 3 else varied
    if len(three) == 3 and three[2].numeric and (sheet.reading.layout or not three[1].numeric):
        if not (three[1].called(ITEM) and three[2].called(VOTER)):
            return three[2:], True
    numbers = [c for c in numbers if not (c.called(BOOKKEEPING) or c.called(OCCASION))]
    numbers = [c for c in numbers if not c.called(ENTRANT) or (c.key == "choice" and c.filled)]
    points = [column for column in numbers if column.mentions(POINTS)]
    if len(totals := [column for column in points if column.mentions(_TOTAL)]) == 1:
        return totals, True
    if _best_and_worst(numbers):
        return numbers, True
    numbers = numbers or [c for c in columns if not c.numeric and _worded_grades(c)]
    return numbers if len(numbers) <= _MOST_METRICS else [], len(numbers) == 1


def _worded_grades(column: Column) -> dict[str, int] | None:
    grades = grade_numbers(column.words)
    return grades.numbers if grades and grades.worded else None


def _best_and_worst(values: list[Column]) -> Column | None:
    """One column of 1, 0 and -1, from two that mark the best and the worst item of a task."""
    bests, worsts = ([c for c in values if c.mentions(end)] for end in (BEST, WORST))
    if len(values) != 2 or len(bests) != 1 or len(worsts) != 1:
        return None
    if not all(set(column.sample) <= {"", "0", "1"} for column in values):
        return None
    best, worst = (column.readable_numbers() == 1 for column in bests + worsts)
    heading = Heading(f"{bests[0].label} less {worsts[0].label}", code="1 = best, 0 = worst")
    texts = np.array(["-1", "0", "1"], "T")
    return replace(bests[0], heading=heading, stored=1 + best.astype(np.int32) - worst, texts=texts)


def _voter_and_item(
    keys: list[Column], value: Column, forced: bool
) -> tuple[Column, Column, bool] | None:
    """By the headers, else by elimination. The last part says whether the roles are sure."""
    # A bare `response` is as often an answer as the number of a voter.
    named = sorted((c for c in keys if c.called(VOTER)), key=lambda c: c.key == "response")
    documents = [column for column in keys if column.called(DOCUMENT)]
    systems = [c for c in keys if c.called(ENTRANT) and c not in documents]
    if documents and systems and not named and any(c.called(QUERY) for c in keys):
        return systems[0], documents[0], True
    items = [c for c in keys if c.called(ITEM)] or [c for c in keys if c.called(ENTRANT)]
    item = next((c for c in items if len(c.texts) > 1), items[0] if items else None)
    voter = next((c for c in named if not _all_differ(c)), named[0] if named and forced else None)
    rest = [c for c in keys if c not in (voter, item) and not c.called(VOTER)]
    if len(rest) > (voter is None) + (item is None):
        rest = [column for column in rest if len(column.texts) > 1] or rest
    occasions = [c for c in rest if c.called(OCCASION) and not _all_differ(c)]
    if voter is None and occasions and (item or (len(rest) == 2 and len(occasions) == 1)):
        # A year or a round parts the ballots of a jury, and is the voter only for want of one.
        voter = max(occasions, key=lambda c: (not c.numeric, is_key(c, item or c), len(c.texts)))
        rest.remove(voter)
    known = voter or item
    if known is None:
        rest = rest if len(rest) == 2 else [column for column in rest if not column.numeric]
        if len(rest) != 2:
            return None
        voter, item = rest
        ranks_each = [value.called(RANK) and is_key(column, value) for column in rest]
        if ranks_each[1] and not ranks_each[0]:
            return item, voter, True
        return voter, item, ranks_each[0]
    if voter and item:
        return voter, item, True
    if len(rest) > 1:
        rest = [c for c in rest if is_key(known, c)]
        numbered = [c for c in rest if value.called(SCORE) and not _all_differ(c)]
        rest = [column for column in rest if not column.numeric] or numbered
    if len(rest) != 1:
        return None
    sure = bool(voter) or not rest[0].called(ENTRANT) or value.called(RANK)
    return voter or rest[0], item or rest[0], sure


def _is_long(roles: Roles, firm: bool) -> bool:
    (voter, *_), item, _ = roles
    if _all_differ(voter) or not ((item.called(ITEM) and firm) or is_key(*roles.voters, item)):
        return False
    by_header = item.called(ENTRANT) and (voter.called(VOTER) or voter.called(OCCASION))
    if not firm and not by_header:
        crossed = max(distinct_share(voter), distinct_share(item)) <= 0.5
        if item.numeric or not crossed or len(voter.rows) < _LEAST_CROSSED_ROWS:
            return False
    # Two columns of the same names are the sides of matches, unless one gives and one receives.
    return by_header or item.numeric or not set(voter.sample) & set(item.sample) - {""}


def _all_differ(column: Column) -> bool:
    rows = len(column.rows)
    return len(column.texts) >= rows and len(set(column.texts.tolist())) >= rows


def _offer(sheet: Sheet, roles: Roles, sure: bool, shown: list[Column] | None = None) -> Offer:
    return Offer(
        layout="long",
        columns=[*roles.voters, roles.item, *(shown or [roles.value])],
        read=partial(_read, sheet, roles, sure),
        takes=("best",),
        flags={"layout": "long"},
    )


def _read(sheet: Sheet, roles: Roles, sure: bool) -> Parsed:
    voters, item, value = roles
    grades = None if value.numeric else _worded_grades(value)
    ranks = holds_ranks(value) or value.ordinal
    best = which_end(sheet, [value], "low" if ranks else None) or ("high" if grades else None)
    swapped = column_numbers([item, *voters[1:], voters[0], value])
    if best is None:
        what = f"whether a higher or a lower {quoted(value.label)} is better"
        answers = [{"best": "high"}, {"best": "low"}]
        if not sure:
            what += ", or which column holds the voters"
            orders = column_numbers([*voters, item, value]), swapped
            answers = [{"layout": "long", "columns": o} | end for o in orders for end in answers]
        raise Question(f"the table does not say {what}", *answers)
    if not sure:
        sheet.log.doubt(
            f"the headers do not say which of {listed([voters[0].label, item.label])} holds the "
            f"items; {quoted(item.label)} was taken, and --layout long --columns {swapped} "
            "swaps them"
        )
    return read_long(sheet, roles._replace(value=value.graded(grades)) if grades else roles, best)


SHAPE = Shape(
    layouts=("long",),
    offers=_offers,
    needs="a column each of voters, items and numbers; name them in that order with --columns",
    strictness=50,
    shares_table=False,
)

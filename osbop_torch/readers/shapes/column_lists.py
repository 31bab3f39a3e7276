"""A ranked list in each column, best at the top, as gene lists and judges' sheets have them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...common.text import quoted
from ..asking import Question
from ..cells.table import Column
from ..cells.words import LIST_OWNER, RANK, surely_a_place
from ..choices import placed_ballots
from ..offers import Offer, Shape, Sheet
from ..parsed import Parsed
from .lists import holds_lists
from .parts.places import is_bookkeeping, repeating_rows, sharing_names

_FLAGS = {"layout": "orderings", "items_in": "rows"}
_LEAST_ROWS = 3
_DISTINCT_SHARE = 0.95
"""A long list may name an item twice."""

_MOST_ROWS = 50_000
"""Far more than a list can have items, so that a longer table is not worth a look."""


def _offers(sheet: Sheet) -> Iterator[Offer]:
    reading = sheet.reading
    if reading.items_in == "columns" or len(sheet.table.rows) > _MOST_ROWS:
        return
    ranks = [column for column in sheet.columns[:2] if _numbers_the_places(column, sheet)][:1]
    columns = [column for column in sheet.columns if column.filled and column not in ranks]
    texts = [column for column in columns if not column.numeric]
    if reading.layout and reading.items_in:
        groups = [columns] if sheet.chosen else sharing_names(texts) or [texts or columns]
    else:
        texts = [column for column in texts if not is_bookkeeping(column, sheet)]
        groups = [group for group in sharing_names(texts) if _runs_down(group, sheet)]
        # Beside other data, these are more likely a voter's name and that of a friend.
        groups = [
            g for g in groups if len(columns) <= len(g) + 1 or _are_owned(g) or reading.items_in
        ]
    for group in filter(None, groups):
        yield Offer(
            layout="orderings",
            columns=ranks + group,
            read=partial(_read, sheet, group, ranks),
            doubtful=len(columns) > len(group) and not reading.items_in,
            takes=("items_in",),
            flags=_FLAGS,
        )


def _numbers_the_places(column: Column, sheet: Sheet) -> bool:
    if not column.numeric or len(sheet.columns) < 2:
        return False
    if column.called(RANK) or column.ordinal:
        return True
    counts_up = (np.diff(column.sample_numbers) == 1).all()
    return bool(counts_up) and (not column.key or not sheet.columns[-1].numeric)


def _are_owned(columns: list[Column]) -> bool:
    return all(column.mentions(LIST_OWNER) for column in columns)


def _runs_down(group: list[Column], sheet: Sheet) -> bool:
    """Whether no column repeats a name, where rows of places would."""
    rows = len(group[0].sample)
    if rows < _LEAST_ROWS or all(surely_a_place(column.key) for column in group):
        return False
    if any(len(set(c.sample) - {""}) < _DISTINCT_SHARE * c.filled for c in group):
        return False
    if any(map(holds_lists, group)):
        return False
    owned = _are_owned(group)
    return bool(sheet.reading.items_in or owned or repeating_rows(group) or rows > len(group))


def _read(sheet: Sheet, columns: list[Column], ranks: list[Column]) -> Parsed:
    plain = _are_owned(columns) or (sheet.table.has_header and repeating_rows(columns))
    if not (plain or sheet.reading.items_in):
        raise Question(
            "each column may be a ranking, or each row",
            _FLAGS,
            _FLAGS | {"items_in": "columns"},
        )
    places = ranks[0].numbers() if ranks else np.arange(len(sheet.table.rows), dtype=float)
    rows = np.flatnonzero(~np.isnan(places))
    order = f"in the order of {quoted(ranks[0].label)}" if ranks else "with the best at the top"
    sheet.log.notes.append(f"each column is a ranking, {order}")
    texts = [text for column in columns for text in column.texts.tolist()]
    firsts = np.cumsum([0, *(len(column.texts) for column in columns[:-1])])
    spelling = np.concatenate([c.codes[rows] + at for c, at in zip(columns, firsts, strict=True)])
    entries = (
        np.arange(len(columns)).repeat(len(rows)),
        spelling,
        np.tile(places[rows], len(columns)),
    )
    uses = np.bincount(spelling, minlength=len(texts))
    names, ballots = placed_ballots(texts, uses, [(entries, np.ones(len(columns)))], sheet.log)
    return Parsed("orderings", names, ballots, voters=np.array([c.label for c in columns]))


SHAPE = Shape(
    layouts=("orderings", "list"),
    offers=_offers,
    needs="a column of item names for each place, or with --items-in rows for each voter",
    strictness=45,
)

"""Reading a grid of ranks or scores, with the items in its columns or in its rows."""

from collections.abc import Callable, Iterator

import numpy as np

from ....common.errors import InputError, check_item_count
from ....common.text import listed, quoted
from ....problem.ballots import Ballots
from ...asking import Question
from ...cells.table import SAMPLE, Column
from ...cells.values import is_date
from ...cells.words import SUMMARY, without_question
from ...choices import warn_of_overvotes
from ...markers import is_overvote
from ...names import fold
from ...offers import Sheet, column_numbers
from ...parsed import Parsed
from .grid_meaning import settle

_CELLS_A_CHUNK = 1 << 19
_SPARSE_SHARE = 0.2
"""Below this share of filled cells, sorting them all costs less than a pass over the grid."""

_DWARFING = 20
"""A column whose numbers are this many times the usual ones is on another scale."""


def read_grid(
    sheet: Sheet,
    columns: list[Column],
    shown: list[Column] | None = None,
    assumed: str | None = None,
) -> Parsed:
    """`shown` are the table's own columns, where `columns` hold the numbers of their labels."""
    own = set(shown or columns)
    others = [column for column in sheet.table.columns if column not in own]
    numbers = [column.numbers_by_code() for column in columns]
    labels = _label_column(sheet, [column for column in others if column not in sheet.by])
    if len(columns) == 1 and not sheet.chosen and len(others) > 1 and not labels:
        raise _only_column(columns[0])
    in_rows, ranks, best = settle(sheet, columns, others, bool(labels), assumed)
    if len(columns) == 1 and not (in_rows or sheet.chosen) and len(others) > 1:
        raise _only_column(columns[0])
    if ranks:
        _check_ranks(sheet, columns, numbers, in_rows)
        numbers = [np.where(values == 0, np.nan, values) for values in numbers]
    sheet.log.notes.append(f"{'higher' if best == 'high' else 'lower'} numbers are better")
    if best == "high":
        numbers = [-values for values in numbers]
    _warn_of_overvotes(sheet, columns)
    if not (ranks or sheet.chosen):
        _warn_of_summaries(sheet, columns)
    layout, rows = "ranks" if ranks else "scores", len(sheet.counts)
    if in_rows:
        check_item_count(rows)
        sheet.log.notes.append("the rows are the items and the columns the voters")
        sheet.used += [labels] if labels else []
        names = [labels.text(row) for row in range(rows)] if labels else _numerals(rows)
        ballots = Ballots.join(list(_column_ballots(columns, numbers)))
        return Parsed(layout, names, ballots, voters=np.array([c.label for c in columns]))
    check_item_count(len(columns))
    if not ranks:
        _warn_of_strangers(sheet, columns)
    headers = [column.heading.name for column in columns]
    names = without_question(headers) if any(headers) else _numerals(len(columns))
    return Parsed(layout, names, _row_ballots(columns, numbers, sheet.counts))


def _only_column(column: Column) -> InputError:
    return InputError(
        f"{quoted(column.label)} is the only column of numbers; for a row for each voter "
        "and item, give --layout long and --columns VOTER,ITEM,NUMBER"
    )


def _row_ballots(columns: list[Column], numbers: list[np.ndarray], counts: np.ndarray) -> Ballots:
    cells = list(zip(columns, numbers, strict=True))
    filled = np.mean([np.isfinite(values[c.sample_codes]).mean() for c, values in cells])
    if filled < _SPARSE_SHARE:
        rows, values = zip(*(column.entries(own) for column, own in cells), strict=True)
        items = np.arange(len(columns), dtype=np.int16).repeat(list(map(len, rows)))
        return Ballots.from_entries(
            len(columns), np.concatenate(rows), items, np.concatenate(values), counts
        )
    step = max(1, _CELLS_A_CHUNK // len(columns))
    spans = (slice(start, start + step) for start in range(0, len(counts), step))
    return Ballots.join(
        [
            _ballots(np.stack([own[c.codes_of(span)] for c, own in cells], 1), counts[span])
            for span in spans
        ]
    )


def _column_ballots(columns: list[Column], numbers: list[np.ndarray]) -> Iterator[Ballots]:
    for column, own in zip(columns, numbers, strict=True):
        yield _ballots(own[column.codes][None], np.ones(1))


def _ballots(values: np.ndarray, counts: np.ndarray) -> Ballots:
    """Shapes: values (ballots, items), lower is better and NaN unranked; counts (ballots,)."""
    items = values.argsort(axis=1, kind="stable")
    ordered = np.take_along_axis(values, items, 1)
    ranked = ~np.isnan(ordered)
    ranks = np.zeros(values.shape, np.int16)
    np.cumsum(ordered[:, 1:] != ordered[:, :-1], axis=1, out=ranks[:, 1:])
    offsets = np.concatenate([[0], ranked.sum(1).cumsum()])
    entries = items[ranked].astype(np.int16), ranks[ranked]
    return Ballots(values.shape[1], offsets, *entries, counts, np.arange(len(counts)))


def _numerals(count: int) -> list[str]:
    return [str(i) for i in range(1, count + 1)]


def _label_column(sheet: Sheet, others: list[Column]) -> Column | None:
    """The column that could name each row as an item."""
    others = [column for column in others if column.filled]
    texts = [c for c in others if not c.numeric and not is_date(c.sample[0])]
    distinct = [c for c in texts if c.distinct] + [c for c in others if c.distinct and not c.key]
    fallback = texts + others if sheet.reading.items_in == "rows" else []
    return next(iter(distinct + fallback), None)


def _warn_of_strangers(sheet: Sheet, columns: list[Column]) -> None:
    """A column such as income would win every comparison."""
    sampled = [c for c in columns if np.isfinite(c.sample_numbers).any()]
    sizes = {c: np.nanmedian(np.abs(c.sample_numbers)) for c in sampled}
    usual = np.median(list(sizes.values())) if len(sizes) > 2 else 0
    if usual and (odd := [c.label for c, size in sizes.items() if size > _DWARFING * usual]):
        sheet.log.doubt(
            f"the numbers in {listed(odd)} dwarf the others; choose the items with --columns"
        )


def _warn_of_summaries(sheet: Sheet, columns: list[Column]) -> None:
    summaries = [column.label for column in columns if column.called(SUMMARY)]
    if 0 < len(summaries) < len(columns):
        rest = column_numbers([column for column in columns if not column.called(SUMMARY)])
        sheet.log.warnings.append(
            f"{listed(summaries)} may sum up the other columns; if so, give --columns {rest}"
        )


def _warn_of_overvotes(sheet: Sheet, columns: list[Column]) -> None:
    overvoted = np.zeros(len(sheet.counts), bool)
    for column in columns:
        if any(is_overvote(fold(text)) for text in column.markers):
            overvoted |= column.meanings(is_overvote)
    warn_of_overvotes(int(overvoted.sum()), sheet.log)


def _check_ranks(
    sheet: Sheet, columns: list[Column], numbers: list[np.ndarray], in_rows: bool
) -> None:
    def first_fault(
        test: Callable[[np.ndarray], np.ndarray],
    ) -> tuple[Column, np.ndarray] | None:
        for column, own in zip(columns, numbers, strict=True):
            if test(own).any() and (faults := test(own)[column.codes]).any():
                return column, faults
        return None

    if found := first_fault(lambda values: values < 0):
        raise found[0].unknown(found[1], "is not a rank; ranks start at 1")
    sample = np.concatenate([column.sample_numbers for column in columns[:SAMPLE]])
    most = len(sheet.counts) if in_rows else len(columns)
    # Where many ranks are higher, these are some of the items of a longer ranking.
    if not np.isfinite(sample).any() or np.nanquantile(sample, 0.9) > most:
        return
    if found := first_fault(lambda values: values > most):
        column, faults = found
        error = column.fault(row := int(faults.argmax()), f"is not a rank from 1 to {most}")
        if not (sheet.reading.best or in_rows):
            raise Question(
                f"{error}; it may follow a gap, or mean no vote",
                {"best": "low"},
                {"missing": (column.text(row),)},
            )
        sheet.log.warnings.append(f"{error}; it was read as one after a gap")

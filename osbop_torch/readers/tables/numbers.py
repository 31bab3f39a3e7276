"""Reading a grid of ranks or scores, with the items in its columns or in its rows."""

import re

import numpy as np

from ...common.errors import InputError, check_item_count
from ...common.text import listed, quoted
from ...problem.ballots import Ballots
from ..names import OVERVOTE, fold
from ..parsed import Parsed
from .cells import is_date
from .choices import chunks, warn_of_overvotes
from .question import Sheet, ambiguous, show
from .ranklike import are_ranks, start_at_zero, strict_share
from .table import SAMPLE, Column
from .words import GENERIC, VOTER, without_question


def read_grid(sheet: Sheet, columns: list[Column]) -> Parsed:
    values = np.empty((len(sheet.counts), len(columns)), order="F")
    for i, column in enumerate(columns):
        values[:, i] = column.numbers()
    labels = _label_column(sheet, columns)
    headers = [column.heading.name for column in columns]
    names = without_question(headers) if any(headers) else _numerals(len(columns))
    in_rows, ranks = _settle(sheet, columns, labels, names, values)
    if len(columns) == 1 and not (in_rows or sheet.chosen) and len(sheet.table.columns) > 2:
        raise InputError(
            f"{quoted(columns[0].label)} is the only column of numbers; for a row for each voter "
            "and item, give --layout long and --columns VOTER,ITEM,NUMBER"
        )
    if ranks:
        _check_ranks(columns, values)
        values[values == 0] = np.nan
    best = sheet.reading.best or "low"
    sheet.log.notes.append(f"{'higher' if best == 'high' else 'lower'} numbers are better")
    if best == "high":
        np.negative(values, out=values)
    counts = sheet.counts
    if in_rows:
        check_item_count(len(values))
        names, values, counts = _row_names(labels, len(values)), values.T, np.ones(len(columns))
        sheet.log.notes.append("the rows are the items and the columns the voters")
    check_item_count(len(names))
    if not ranks and not in_rows:
        _warn_of_strangers(sheet, columns)
    overvoted = np.zeros(len(sheet.counts), bool)
    for column in (column for column in columns if len(column.texts) < SAMPLE):
        overvoted |= np.array([fold(t) in OVERVOTE for t in column.texts.tolist()])[column.codes]
    warn_of_overvotes(int(overvoted.sum()), sheet.log)
    ballots = Ballots.join([_ballots(values[rows], counts[rows]) for rows in chunks(len(counts))])
    parsed = Parsed("ranks" if ranks else "scores", names, ballots)
    if in_rows:
        parsed.voters = np.array([column.label for column in columns])
        sheet.used += [labels] if labels else []
    return parsed


def _ballots(values: np.ndarray, counts: np.ndarray) -> Ballots:
    values = np.ascontiguousarray(values)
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


def _row_names(labels: Column | None, count: int) -> list[str]:
    return [labels.text(row) for row in range(count)] if labels else _numerals(count)


def _label_column(sheet: Sheet, columns: list[Column]) -> Column | None:
    """The column that could name each row as an item."""
    others = [c for c in sheet.table.columns if c not in set(columns) and c.filled]
    texts = [c for c in others if not c.numeric and not is_date(c.sample[0])]
    distinct = [c for c in texts if c.distinct] + [c for c in others if c.distinct and not c.key]
    fallback = texts + others if sheet.reading.items_in == "rows" else []
    return next(iter(distinct + fallback), None)


def _warn_of_strangers(sheet: Sheet, columns: list[Column]) -> None:
    """A column such as income would win every comparison."""
    sizes = {c: np.nanmedian(np.abs(c.sample_numbers)) for c in columns if c.numeric}
    usual = np.median(list(sizes.values())) if len(sizes) > 2 else 0
    if usual and (odd := [c.label for c, size in sizes.items() if size > 20 * usual]):
        sheet.log.warnings.append(
            f"the numbers in {listed(odd)} dwarf the others; choose the items with --columns"
        )


def _check_ranks(columns: list[Column], values: np.ndarray) -> None:
    for column, own in zip(columns, values.T, strict=True):
        if (faults := own < 0).any():
            raise column.fault(int(faults.argmax()), "is not a rank; ranks start at 1")
    top = (
        np.nanquantile(values[:: 1 + len(values) // SAMPLE], 0.9)
        if np.isfinite(values).any()
        else 0
    )
    most = values.shape[1] if top <= values.shape[1] else np.inf
    for column, own in zip(columns, values.T, strict=True):
        if (faults := own > most).any():
            raise column.fault(int(faults.argmax()), f"is not a rank from 1 to {most}")


def _settle(
    sheet: Sheet, columns: list[Column], labels: Column | None, names: list[str], values: np.ndarray
) -> tuple[bool, bool]:
    """Whether the items are in the rows, and whether the numbers are ranks. Asks if it is open."""
    reading = sheet.reading
    sample = values[:: 1 + len(values) // SAMPLE]
    first = values[np.isfinite(values).any(1).argmax()]
    said = all(c.ordinal or not c.filled for c in columns) or all(
        re.search(r"(?<![a-z])rank", fold(" ".join(c.heading))) for c in columns
    )
    along = are_ranks(sample) or bool(
        ((sample > 0).sum(1) <= 1).all() and np.nanmax(sample, initial=0) == 1
    )
    down = len(values) <= 10_000 and are_ranks(values.T[:SAMPLE])
    voters_named = any(
        c.called(VOTER) or is_date(c.sample[0])
        for c in sheet.table.columns
        if c not in set(columns)
    )
    row_names = _row_names(labels, min(len(values), 10_000))

    in_rows: bool | None = reading.items_in == "rows"
    if reading.items_in is None and labels and not voters_named and len(values) <= 10_000:
        strict_along, strict_down = strict_share(sample), strict_share(values.T[:SAMPLE])
        if along != down or (along and strict_along != strict_down):
            in_rows = down and (not along or strict_down > strict_along)
        elif len(values) > 1 and not (said and not down):
            in_rows = None
    looks_ranked = said or (along and down if in_rows is None else down if in_rows else along)
    ranks = reading.layout == "ranks" or (reading.layout is None and looks_ranked)

    if ranks and reading.layout is None and in_rows is False:
        if all(GENERIC.fullmatch(c.key) for c in columns) and len(columns) > 1 and not said:
            if strict_share(sample) > 0 or start_at_zero(sample):
                raise _ranks_or_orderings(names, values)
        if start_at_zero(sample) and not reading.best:
            unranked = np.where(first == 0, np.nan, first)
            raise ambiguous(
                "0 may be the best rank, or mean unranked",
                {
                    "--layout scores --best low": show(names, first),
                    "--layout ranks": show(names, unranked),
                },
            )
        ranks = not start_at_zero(sample)
    if in_rows is None or not (ranks or reading.best):
        readings = {}
        for side in [False, True] if in_rows is None else [in_rows]:
            for best in [reading.best or "low"] if ranks or reading.best else ["high", "low"]:
                flags = [f"--items-in {'rows' if side else 'columns'}"] * (in_rows is None)
                flags += [f"--best {best}"] * (not ranks)
                shown = (row_names, values[:, 0]) if side else (names, first)
                readings[" ".join(flags)] = show(shown[0], shown[1] * (-1 if best == "high" else 1))
        doubts = ["whether the items are in the rows or the columns"] * (in_rows is None)
        doubts += ["whether higher or lower is better"] * (not (ranks or reading.best))
        raise ambiguous(f"the table does not say {', or '.join(doubts)}", readings)
    return in_rows, ranks


def _ranks_or_orderings(names: list[str], values: np.ndarray) -> InputError:
    """Shown on the first row, and on the first that the two readings take differently."""

    def both(row: np.ndarray) -> tuple[str, str]:
        ranks = np.where(row == 0, np.nan, row)
        listing = [f"{item:g}" for item in row if item >= 0]
        return show(names, ranks), show(listing, np.arange(len(listing), dtype=float))

    shown = list(both(values[0]))
    for row in values[:SAMPLE]:
        if strict_share(row[None]) and not np.array_equal(row.argsort() + 1, row):
            if not np.array_equal(row, values[0], equal_nan=True):
                cells = ",".join(f"{value:g}" for value in row[:8])
                shown = [
                    f"{a}  (and {cells} is {b})" for a, b in zip(shown, both(row), strict=True)
                ]
            break
    return ambiguous(
        "the numbers may be each column's rank, or the items in order of preference",
        {"--layout ranks": shown[0], "--layout orderings": shown[1]},
    )

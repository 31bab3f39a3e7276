"""Read a table: gather what the shapes offer, let the rule choose, and read that."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..common.errors import InputError
from ..common.text import counted, listed, quoted
from ..problem.ballots import Ballots
from . import aside, rule
from .asking import Question, put
from .cells.loading import Rows, load_table
from .cells.selection import select
from .cells.table import Table
from .offers import Sheet
from .options import Reading
from .parsed import Log, Parsed, without_missing
from .shapes import all_shapes, layouts


def read_table(rows: Rows, reading: Reading, log: Log) -> Parsed:
    table = load_table(rows, reading, log)
    if not table.has_header and reading.header is None:
        log.notes.append("no header row")
    try:
        return _read(table, reading, log)
    except Question as question:
        # Without its traceback, the question does not keep the arrays of the first try alive.
        raise put(question.with_traceback(None), reading, partial(_read, table)) from None


def _read(table: Table, reading: Reading, log: Log) -> Parsed:
    table = table.with_missing(reading.missing)
    weights = aside.named_weights(table.columns, reading.weight_column)
    columns = table.columns if reading.columns is None else select(table.columns, reading.columns)
    by = select(table.columns, reading.by) if reading.by else []
    reserved = {weights, *by}
    sheet = Sheet(
        table=table,
        columns=[c for c in columns if c not in reserved],
        by=by,
        reading=reading,
        log=log,
    )
    shapes = [shape for shape in all_shapes() if reading.layout in (None, *shape.layouts)]
    offers = [(shape, offer) for shape in shapes for offer in shape.offers(sheet)]
    if not offers:
        raise _nothing_found(sheet)
    offer, rivals = rule.choose(offers)
    sheet.used = list(offer.columns)
    if reading.weight_column is None and offer.layout != "matrix":
        taken = {*sheet.used, *offer.explains, *reserved}
        weights = aside.detected_weights([c for c in table.columns if c not in taken], sheet)
    if weights:
        sheet.counts = aside.counts(weights, sheet)
    else:
        # A long table has many rows for each ballot, and keeps the count of only one.
        ones = np.broadcast_to(1.0, len(table.rows))
        sheet.counts = ones if offer.layout == "long" else ones.copy()
    parsed = rule.read_soundly(sheet, offer, rivals, weights)
    if weights and parsed.voters is not None and parsed.ballot_of_row is None:
        raise InputError(f"{quoted(weights.label)} weighs rows, but here the rows are the items")
    _note_markers(sheet, parsed)
    used = {*sheet.used, weights}
    if others := [column for column in table.columns if column not in used]:
        names = listed((column.label for column in others), 20)
        log.notes.append(f"set aside {counted(len(others), 'column')}: {names}")
    if isinstance(ballots := parsed.content, Ballots):
        if parsed.voters is None or parsed.ballot_of_row is not None:
            described = [c for c in table.columns if c not in used or c in by]
            parsed.traits = aside.traits(described, parsed.ballot_of_row, ballots.lengths > 0)
        ids = aside.ids(others, table.rows) if parsed.voters is None else parsed.voters
        parsed.content = _without_empty(replace(ballots, ids=ids), parsed.voters is None, log)
    return parsed


def _nothing_found(sheet: Sheet) -> InputError:
    columns = listed((column.label for column in sheet.columns), 12)
    if layout := sheet.reading.layout:
        shapes = [shape for shape in all_shapes() if layout in shape.layouts]
        needs = min(shapes, key=lambda shape: shape.layouts.index(layout)).needs
        return InputError(f"the layout {layout} needs {needs}; the columns are {columns}")
    return InputError(
        f"no rankings were found in the columns {columns}; "
        f"name the shape with --layout ({', '.join(layouts())}) and the columns with --columns"
    )


def _note_markers(sheet: Sheet, parsed: Parsed) -> None:
    """Apply `--missing` to the names in cells, and say which cells counted as no vote."""
    found = [text for column in sheet.used for text in column.markers]
    words = sheet.reading.missing or ()
    if any(column.numeric for column in sheet.used) and parsed.layout != "orderings":
        # `--missing 99` is meant for the numbers, not for an item of that name.
        words = [word for word in words if not word.lstrip("-").isdecimal()]
    found += without_missing(parsed, words)
    sheet.log.markers(found, sheet.reading.missing or ())


def _without_empty(ballots: Ballots, are_rows: bool, log: Log) -> Ballots:
    empty = ballots.lengths == 0
    if not empty.any():
        return ballots
    if empty.all():
        raise InputError("no row ranks anything")
    who = counted(int(empty.sum()), "row" if are_rows else "voter")
    log.notes.append(f"dropped {who} with nothing ranked")
    return ballots.select(~empty)

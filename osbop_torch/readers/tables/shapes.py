"""Tell which of the seven shapes a table has, and read it."""

import re
from dataclasses import replace

import numpy as np

from ...common.errors import InputError
from ...common.text import counted, listed, quoted
from ...problem.ballots import Ballots
from ...problem.model import Trait
from ..options import LAYOUTS, Reading
from ..parsed import MOST_VOTERS, Log, Parsed
from .grids import find_grids
from .lists import find_lists
from .loading import Rows, load_table
from .long import find_long
from .orderings import find_orderings
from .pairs import find_pairs
from .question import Question, Sheet
from .selection import select
from .square import find_matrix
from .table import SAMPLE, Column
from .words import VOTER, WEIGHT

# A table that fits an earlier stage is not tried against the later ones.
_STAGES = (
    {find_pairs: ("pairs",)},
    {find_matrix: ("matrix",)},
    {find_long: ("long",)},
    {find_lists: ("list",), find_orderings: ("orderings", "list"), find_grids: ("ranks", "scores")},
)
_NEEDS = {
    "pairs": "columns 'winner' and 'loser', or two columns of items and one of outcomes",
    "matrix": "as many columns of numbers as rows",
    "long": "a column each of voters, items and numbers; name them in that order with --columns",
    "list": "a column with cells such as 'A;B;C' or 'A > B = C'",
    "orderings": "a column of item names for each place",
    "ranks": "a column of numbers for each item",
    "scores": "a column of numbers for each item",
}


def read_table(rows: Rows, reading: Reading, log: Log) -> Parsed:
    table = load_table(rows, reading.header, log)
    if not table.has_header and reading.header is None:
        log.notes.append("no header row")
    weights = _named_weights(table.columns, reading.weight_column)
    columns = table.columns if reading.columns is None else select(table.columns, reading.columns)
    reserved = {weights, *(select(table.columns, reading.by) if reading.by else [])}
    sheet = Sheet(table, [column for column in columns if column not in reserved], reading, log)
    question = _the_question(sheet)
    sheet.used = list(question.columns)
    if reading.weight_column is None and question.layout != "matrix":
        taken = {*sheet.used, *reserved}
        weights = _detected_weights([c for c in table.columns if c not in taken], sheet)
    sheet.counts = _counts(weights, table.delimiter, log) if weights else np.ones(len(table.rows))
    parsed = question.read()
    if weights and parsed.voters is not None and question.layout != "long":
        raise InputError(f"{quoted(weights.label)} weighs rows, but here the rows are the items")
    if reading.best and question.layout in ("list", "orderings", "pairs"):
        raise InputError(
            f"--best does not apply to the layout {question.layout}: the best comes first"
        )
    used = {*sheet.used, weights}
    aside = [column for column in table.columns if column not in used]
    if aside:
        names = listed((column.label for column in aside), 20)
        log.notes.append(f"set aside {counted(len(aside), 'column')}: {names}")
    if isinstance(parsed.content, Ballots):
        ids = _ids(aside, table.rows) if parsed.voters is None else parsed.voters
        if parsed.voters is None or parsed.ballot_of_row is not None:
            parsed.traits = _traits(aside, parsed.ballot_of_row, parsed.content.lengths > 0)
        parsed.content = _without_empty(
            replace(parsed.content, ids=ids), parsed.voters is None, log
        )
    return parsed


def _the_question(sheet: Sheet) -> Question:
    for stage in _STAGES:
        found = [
            q for find, layouts in stage.items() if sheet.allows(*layouts) for q in find(sheet)
        ]
        lists = {q.columns[0] for q in found if q.layout == "list"}
        found = [q for q in found if q.layout == "list" or not lists.issuperset(q.columns)]
        wide = {c for q in found if q.layout == "orderings" and not q.doubtful for c in q.columns}
        found = [q for q in found if q.layout == "orderings" or not wide.issuperset(q.columns)]
        found = [q for q in found if not q.doubtful] or found
        if len(found) == 1:
            return found[0]
        if found:
            found.sort(key=lambda question: question.columns[0].index)
            choices = "".join(f"\n  {question.describe()}" for question in found)
            raise InputError(f"there are {len(found)} ranking questions. Choose one:{choices}")
    columns = listed((column.label for column in sheet.columns), 12)
    if layout := sheet.reading.layout:
        raise InputError(f"the layout {layout} needs {_NEEDS[layout]}; the columns are {columns}")
    raise InputError(
        f"no rankings were found in the columns {columns}; "
        f"name the shape with --layout ({', '.join(LAYOUTS)}) and the columns with --columns"
    )


def _named_weights(columns: list[Column], name: str | None) -> Column | None:
    if name is None or str(name).lower() == "none":
        return None
    first, *others = select(columns, [name])
    if others:
        raise InputError(f"--weight-column {quoted(name)} matches more than one column")
    return first


def _detected_weights(columns: list[Column], sheet: Sheet) -> Column | None:
    for column in columns if not sheet.table.has_header else []:
        if column.numeric and (np.diff(column.sample_numbers) <= 0).any():
            raise InputError(
                f"{column.label} has no name and may count voters; "
                f"give --weight-column {column.index + 1}, or none"
            )
    found = [column for column in columns if column.called(WEIGHT) and column.numeric]
    if len(found) > 1:
        names = listed(column.label for column in found)
        raise InputError(f"{names} could each weigh the rows; give --weight-column NAME, or none")
    if found and found[0].key == "weight" and sheet.reading.best and not sheet.chosen:
        scores = np.concatenate([column.sample_numbers for column in sheet.used])
        if sheet.reading.items_in != "rows" and (scores % 1 == 0).any() and len(sheet.used) > 1:
            own = found[0].sample_numbers
            if (own % 1 == 0).all() and own.max() <= np.nanmax(scores) and own.max() > 1:
                raise InputError(
                    f"{quoted(found[0].label)} may be an item or may weigh the rows; "
                    "name the items with --columns, or give it as --weight-column"
                )
    return found[0] if found else None


def _counts(column: Column, delimiter: str | None, log: Log) -> np.ndarray:
    counts = column.numbers()
    if (faults := ~((counts >= 0) & (counts <= MOST_VOTERS))).any():
        raise column.fault(int(faults.argmax()), "is not a count or a weight")
    marked = [text for text in column.sample if re.search("[.,]", text)]
    grouped = all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text) for text in marked)
    if grouped and delimiter == ";" and (fractions := counts % 1 != 0).any():
        raise column.fault(
            int(fractions.argmax()), "may be thousands or a fraction; write it plainly"
        )
    log.notes.append(
        f"rows are weighted by {quoted(column.label)} (--weight-column none stops that)"
    )
    return counts


def _ids(aside: list[Column], rows: np.ndarray) -> np.ndarray:
    named = [c for c in aside if c.called(VOTER) and c.filled == len(c.sample)]
    unnamed = [c for c in aside if c.distinct and c.key in ("", "name", "email")]
    column = next(iter([c for c in named if c.distinct] + named + unnamed), None)
    return rows if column is None else column.texts[column.codes]


def _traits(
    aside: list[Column], ballot_of_row: np.ndarray | None, kept: np.ndarray
) -> tuple[Trait, ...]:
    """What the columns set aside say of each ballot that is `kept`."""
    if ballot_of_row is None:
        rows = slice(None) if kept.all() else kept
        return tuple(Trait(c.label, c.index + 1, c.codes[rows], c.texts) for c in aside)
    first_rows = np.unique(ballot_of_row, return_index=True)[1]
    traits = []
    for column in aside:
        codes = column.codes[first_rows]
        # In a column with very many texts, one text may have several codes.
        own, first = column.codes, codes[ballot_of_row]
        suspects = np.flatnonzero(own != first)[:SAMPLE]
        varies = bool((column.texts[own[suspects]] != column.texts[first[suspects]]).any())
        traits.append(Trait(column.label, column.index + 1, codes[kept], column.texts, varies))
    return tuple(traits)


def _without_empty(ballots: Ballots, are_rows: bool, log: Log) -> Ballots:
    empty = ballots.lengths == 0
    if not empty.any():
        return ballots
    if empty.all():
        raise InputError("no row ranks anything")
    who = counted(int(empty.sum()), "row" if are_rows else "voter")
    log.notes.append(f"dropped {who} with nothing ranked")
    return ballots.select(~empty)

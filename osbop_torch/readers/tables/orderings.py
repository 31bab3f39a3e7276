"""A column for each place, whose cells name the items."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..names import fold
from ..parsed import Parsed
from .cells import is_date
from .choices import Choices, chunks, named_ballots
from .question import Question, Sheet
from .ranklike import strict_share
from .table import Column
from .words import BOOKKEEPING, GENERIC, names_a_place, numbered, position_in

_TIE = re.compile(r"\s*[=|;]\s*")


def find_orderings(sheet: Sheet) -> Iterator[Question]:
    forced = sheet.reading.layout in ("orderings", "list")
    columns = [c for c in sheet.columns if sheet.chosen or not _is_bookkeeping(c, sheet)]
    groups = [_by_place(columns)] if sheet.chosen and forced else _by_header(columns, forced)
    taken = {column for group in groups for column in group}
    rest = [c for c in columns if c not in taken and c.filled and (forced or not c.numeric)]
    for group in _sharing_names(rest):
        if _rarely_repeats(group):
            groups.append(group)
    if forced and not groups and len(rest) > 1:
        groups = [rest]
    for group in groups:
        if len(group) > 1 or sheet.reading.layout == "orderings":
            # Two columns of names under other headers could be anything, such as home and away.
            doubtful = sheet.table.has_header and not all(_place(column) for column in group)
            if forced or not doubtful or len(group) > 2:
                yield Question("orderings", group, partial(_read, sheet, group), doubtful)


def _is_bookkeeping(column: Column, sheet: Sheet) -> bool:
    unnamed = sheet.table.has_header and not column.key and column is sheet.table.columns[0]
    return unnamed or column.called(BOOKKEEPING) or is_date(column.sample[0])


def _place(column: Column) -> tuple[str, int] | None:
    name, code = column.heading.name, column.heading.code
    found = position_in(name) or numbered(name) or numbered(code)
    return found and (fold(column.heading.question) + found[0], found[1])


def _by_place(columns: list[Column]) -> list[Column]:
    places = [found[1] for found in map(_place, columns) if found]
    if len(set(places)) < len(columns):
        return columns
    return [columns[i] for i in np.argsort(places)]


def _by_header(columns: list[Column], forced: bool) -> list[list[Column]]:
    questions = defaultdict(list)
    for column in columns:
        if place := _place(column):
            # `1st choice (required)` belongs with `2nd choice`.
            questions[re.sub(r"\s*\(.*\)|\W*$", "", place[0])].append(column)
    groups = []
    for group in questions.values():
        plain = all(names_a_place(column.heading.name) for column in group)
        names = forced or not any(column.numeric for column in group)
        if not names and all(column.called(GENERIC) for column in group):
            # `Choice 1` may be an item as well as a place, if the numbers under it could be ranks.
            plain = plain and not strict_share(np.stack([c.sample_numbers for c in group], 1))
        if len(group) > 1 and any(column.filled for column in group):
            if plain or (names and _rarely_repeats(group) and (forced or _share_names(group))):
                groups += _split_at_restarts(group)
    return groups


def _split_at_restarts(group: list[Column]) -> list[list[Column]]:
    """Two questions may have the same headers."""
    runs: list[dict[int, Column]] = [{}]
    for column in group:
        _, place = _place(column) or ("", 0)
        if place in runs[-1]:
            runs.append({})
        runs[-1][place] = column
    return [[run[place] for place in sorted(run)] for run in runs]


def _share_names(group: list[Column]) -> bool:
    """Or else never differ, as in a unanimous vote. Answers to separate questions do neither."""
    vocabularies = [set(column.sample) - {""} for column in group]
    return sum(map(len, vocabularies)) > len(set().union(*vocabularies)) or all(
        len(words) <= 1 for words in vocabularies
    )


def _rarely_repeats(group: list[Column]) -> bool:
    """A grid of answers such as `agree` repeats itself within most rows."""
    rows = [[cell for cell in row if cell] for row in zip(*(c.sample for c in group), strict=True)]
    return sum(len(set(row)) < len(row) for row in rows) <= max(1, 0.25 * len(rows))


def _sharing_names(columns: list[Column]) -> list[list[Column]]:
    if columns and not any(column.key for column in columns):
        # Without a header, all are places but a first column of labels that stand nowhere else.
        others = {cell for column in columns[1:] for cell in column.sample}
        first = columns[0]
        labels = first.distinct and len(first.sample) > 2 and not others & set(first.sample)
        return [columns[labels:]]
    groups: list[tuple[set[str], list[Column]]] = []
    for column in columns:
        words, members = set(column.sample) - {""}, [column]
        for other in [group for group in groups if group[0] & words]:
            groups.remove(other)
            words, members = words | other[0], other[1] + members
        groups.append((words, members))
    return [sorted(members, key=lambda c: c.index) for _, members in groups if len(members) > 1]


def _read(sheet: Sheet, columns: list[Column]) -> Parsed:
    if not all(map(_place, columns)):
        sheet.log.notes.append("the leftmost column is the best place")
    texts = [text for column in columns for text in column.texts.tolist()]
    firsts = np.cumsum([0, *(len(column.texts) for column in columns[:-1])])
    if all(column.numeric or not column.filled for column in columns):
        texts = _as_item_numbers(columns, texts)

    def codes(rows: slice) -> np.ndarray:
        return np.stack(
            [c.codes[rows] + first for c, first in zip(columns, firsts, strict=True)], 1
        )

    whole = set(map(fold, texts))
    ties = [_TIE.split(text) for text in texts]
    ties = [
        parts if " = " in text or (all(parts) and whole & set(map(fold, parts))) else [text]
        for text, parts in zip(texts, ties, strict=True)
    ]
    if any(len(tie) > 1 for tie in ties):
        choices = Choices()
        for rows in chunks(len(sheet.counts)):
            for row in codes(rows).tolist():
                choices.add(ties[code] for code in row)
        return Parsed("orderings", *choices.ballots(sheet.counts, sheet.log))

    def entries(rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        spelling = codes(rows)
        ballot, place = np.indices(spelling.shape)
        return ballot.ravel(), spelling.ravel(), place.ravel()

    uses = np.concatenate([np.bincount(c.codes, minlength=len(c.texts)) for c in columns])
    parts = ((entries(rows), sheet.counts[rows]) for rows in chunks(len(sheet.counts)))
    return Parsed("orderings", *named_ballots(texts, uses, parts, sheet.log))


def _as_item_numbers(columns: list[Column], texts: list[str]) -> list[str]:
    """`2.0` is item 2. Zero pads a short ballot, unless the items are numbered from 0."""
    values = np.stack([column.sample_numbers for column in columns], 1)
    zero_is_item = ((values[:, :-1] == 0) & (values[:, 1:] > 0)).any()
    zero_is_item |= (np.sort(values, axis=1) == np.arange(len(columns))).all()
    texts = [re.sub(r"^(\d+)[.,]0+$", r"\1", text.strip()) for text in texts]
    return texts if zero_is_item else ["" if text == "0" else text for text in texts]

"""CSV and its kin, as rows of text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ...problem.errors import InputError
from ..source import Text
from .cells import is_number

_WHOLE_LINE = "\x1f"
_LONGEST_CELL = 1 << 24


def delimited_rows(text: Text) -> tuple[Iterator[list[str]], str]:
    """The rows, and the delimiter that parts their cells."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    stream = text.stream()
    first = stream.readline().lstrip("\ufeff")
    if declared := re.fullmatch(r'(?i)"?sep=([^"\s]|\t)"?\s*', first):
        delimiter, first = declared[1], "\n"
    else:
        delimiter = _sniff(text.head)
    lines: Iterable[str] = chain([first], stream)
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    if delimiter == "|":
        lines = (_without_rules(line) for line in lines)
    return _rows(lines, delimiter), delimiter


def _without_rules(line: str) -> str:
    """The rule under the header of a Markdown table is no row."""
    return "\n" if re.fullmatch(r"[-|:\s]*--[-|:\s]*", line) else line


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    # A quote that is never closed swallows all that follows, and so it swallows this mark.
    end = "\ue000"
    reader = csv.reader(chain(lines, [end]), delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        row = next(reader)
        for following in reader:
            number += 1
            yield row
            row = following
    except csv.Error as error:
        raise InputError(f"row {number + 1} is not valid CSV: {error}") from None
    if row != [end]:
        raise InputError(f"row {number + 1}: a quote is never closed; is the file cut short?")


def _sample(head: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for row in islice(reader, 300) if "".join(row).strip()]
    except csv.Error:
        return []
    return [row for row in rows if not row[0].startswith("# ")] or rows


def _sniff(head: str) -> str:
    """The delimiter that cuts the most rows, and cuts them most evenly."""

    def merit(delimiter: str) -> tuple[float, bool]:
        rows = _sample(head, delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        stray_quotes = sum(
            any(cell.count('"') % 2 or cell.endswith('"') for cell in r) for r in rows
        )
        evenness = max(widths.values(), default=0) / 2
        return (widths.total() + evenness - stray_quotes / 2) / max(1, len(rows)), bool(widths)

    merits = {delimiter: merit(delimiter) for delimiter in "\t;,|"}
    best = max(merits, key=lambda delimiter: merits[delimiter][0])
    rows = _sample(head, best)
    arrows = [row for row in rows if any(">" in cell for cell in row)]
    if len(arrows) > len(rows) / 3 and best != "\t":
        # Lines such as `Smith, J > Lee, K`: without a header or a count, a comma is in a name.
        headed = any(len(row) > 1 for row in rows[: rows.index(arrows[0])])
        ends = ([row[at] for row in arrows] for at in (0, -1))
        labelled = any(
            all(">" not in cell and re.search(r"\d", cell) for cell in end) for end in ends
        )
        padded = all(not cell.strip() for row in arrows for cell in row[1:])
        return best if headed or labelled or padded else _WHOLE_LINE
    if merits[best][1] and sum(len(row) > 1 for row in rows) >= len(rows) / 4:
        return best
    words = _sample(head, " ")[1:]
    numeric = [sum(map(is_number, row)) >= max(2, len(row) - 2) for row in words]
    return " " if sum(numeric) > len(words) / 2 else _WHOLE_LINE

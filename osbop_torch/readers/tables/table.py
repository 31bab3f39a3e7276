"""A table in memory. Each column holds its distinct texts once, and a code for each row."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count, islice, zip_longest

import numpy as np

from ...problem.errors import MAX_ITEMS, InputError
from ...problem.text import counted, quoted
from ..names import fold, tidy
from ..parsed import Log
from .cells import is_blank, number, ordinal, uses_decimal_commas
from .header import Heading, find_header

SAMPLE = 2000
"""Shapes are told from this many rows, spread over the table."""

_MOST_COLUMNS = MAX_ITEMS + 1000
_TEXT = np.dtypes.StringDType()
_CELLS_A_CHUNK = 1 << 15
_MOST_REMEMBERED = 1 << 16
_FILLER = " \t\r\n\xa0\x1a\ufeff-`"
"""A row of nothing else is empty, a rule, or the fence of pasted text."""
_FOOTER = re.compile(r"(?:grand )?totals?:?|sum|average|mean")


@dataclass(eq=False)
class Column:
    index: int
    heading: Heading
    codes: np.ndarray
    texts: np.ndarray
    """Indexed by code. In a column with very many texts, one may have several codes."""
    rows: np.ndarray
    """Each row's number in the file."""
    decimal_comma: bool

    @cached_property
    def key(self) -> str:
        return fold(self.heading.name)

    @property
    def label(self) -> str:
        return self.heading.name or f"column {self.index + 1}"

    def called(self, pattern: re.Pattern[str]) -> bool:
        names = self.key, fold(self.heading.code) or self.key
        return any(pattern.fullmatch(name) for name in names)

    def text(self, row: int) -> str:
        return tidy(self.texts[self.codes[row]])

    def fault(self, row: int, cause: str) -> InputError:
        name = f" ({quoted(self.heading.name)})" if self.heading.name else ""
        place = f"row {self.rows[row]}, column {self.index + 1}{name}"
        return InputError(f"{place}: {quoted(self.text(row))} {cause}")

    def sampled(self, meaning: Callable[[str], object]) -> list:
        """What each sampled row's text means."""
        codes = self.codes[:: 1 + len(self.codes) // SAMPLE].tolist()
        meanings = {code: meaning(self.texts[code]) for code in set(codes)}
        return [meanings[code] for code in codes]

    @cached_property
    def sample(self) -> list[str]:
        """The sampled rows' folded texts, with every kind of blank as an empty one."""
        return self.sampled(
            lambda text: "" if is_blank(text) and fold(text) != "none" else fold(text)
        )

    @cached_property
    def sample_numbers(self) -> np.ndarray:
        return np.array(self.sampled(self._number))

    @cached_property
    def filled(self) -> int:
        return sum(map(bool, self.sample))

    @cached_property
    def numeric(self) -> bool:
        """Mostly numbers. The rest are then bad cells, to be named and not passed over."""
        numbers = int(np.isfinite(self.sample_numbers).sum())
        return numbers > 0 and 2 * numbers >= self.filled - self.sample.count("none")

    @cached_property
    def ordinal(self) -> bool:
        return self.numeric and any(map(ordinal, set(self.sample)))

    @cached_property
    def distinct(self) -> bool:
        return len(set(self.sample)) == len(self.sample)

    def numbers(self) -> np.ndarray:
        """Each row's number, or NaN where it is blank. Any other text is refused."""
        try:
            values = self.texts.astype(float)
            unclear = np.flatnonzero(~np.isfinite(values) | (values == -99) | self.decimal_comma)
        except ValueError:
            values, unclear = np.empty(len(self.texts)), np.arange(len(self.texts))
        bad = np.zeros(len(values), bool)
        for code, text in zip(unclear.tolist(), self.texts[unclear].tolist(), strict=True):
            values[code] = value = self._number(text)
            bad[code] = math.isnan(value) and not is_blank(text)
        if bad.any() and (faults := bad[self.codes]).any():
            raise self.fault(int(faults.argmax()), "is not a number")
        return values[self.codes]

    def _number(self, text: str) -> float:
        try:
            if not self.decimal_comma and math.isfinite(value := float(text)) and value != -99:
                return value
        except ValueError:
            pass
        return math.nan if is_blank(text) else number(text, self.decimal_comma)


@dataclass
class Table:
    columns: list[Column]
    rows: np.ndarray
    has_header: bool


class _Coder:
    """Codes one column. It forgets what it has seen now and then, which bounds its memory."""

    def __init__(self, rows_before: int) -> None:
        self.next_code = count()
        self.known: defaultdict[str, int] = defaultdict(self.next_code.__next__)
        self.texts: list[np.ndarray] = []
        self.codes: list[np.ndarray] = []
        if rows_before:
            self.add(("",) * rows_before)

    def add(self, cells: tuple[str, ...]) -> None:
        self.codes.append(np.fromiter(map(self.known.__getitem__, cells), np.int32, len(cells)))
        if len(self.known) > _MOST_REMEMBERED:
            self.flush()

    def flush(self) -> None:
        try:
            self.texts.append(np.array(list(self.known), _TEXT))
        except (UnicodeError, TypeError):
            raise InputError("a cell holds text that is not valid Unicode") from None
        self.known.clear()


def build_table(
    rows: Iterator[list[str]], header: bool | None, delimiter: str | None, log: Log
) -> Table:
    filled = ((n, row) for n, row in enumerate(rows, 1) if "".join(row).strip(_FILLER))
    head: list[tuple[int, list[str]]] = []
    for entry in filled:
        _check_width(len(entry[1]))
        head.append(entry)
        if len(head) >= max(12, min(200, 40_000 // len(entry[1]))):
            break
    if not head:
        raise InputError("the table is empty")
    headings, start = find_header([row for _, row in head], header, log)
    repeated = head[start - 1][1] if headings else None
    coders: list[_Coder] = []
    numbers: list[np.ndarray] = []
    body = _without_extras(chain(head[start:], filled), repeated, len(headings), log)
    while chunk := list(islice(body, max(64, _CELLS_A_CHUNK // max(1, len(head[-1][1]))))):
        _check_width(max(len(row) for _, row in chunk))
        cells = list(zip_longest(*(row for _, row in chunk), fillvalue=""))
        if (width := max(len(cells), len(headings))) > len(coders):
            coders += [_Coder(sum(map(len, numbers))) for _ in range(width - len(coders))]
        for coder, column in zip_longest(coders, cells):
            coder.add(column or ("",) * len(chunk))
        numbers.append(np.array([number for number, _ in chunk]))
    if not numbers:
        raise InputError("the table has a header but no rows")

    row_numbers = np.concatenate(numbers)
    for coder in coders:
        coder.flush()
    some = chain.from_iterable(coder.texts[0][: 50_000 // len(coders)].tolist() for coder in coders)
    decimal_comma = uses_decimal_commas(some, delimiter)
    columns = []
    for index, coder in enumerate(coders):
        heading = headings[index] if index < len(headings) else Heading("")
        codes, texts = np.concatenate(coder.codes), np.concatenate(coder.texts)
        coder.codes, coder.texts = [], []
        if heading.name or len(texts) > 9 or any(map(tidy, texts.tolist())):
            columns.append(Column(index, heading, codes, texts, row_numbers, decimal_comma))
    return Table(columns, row_numbers, bool(headings))


def _check_width(cells: int) -> None:
    if cells > _MOST_COLUMNS:
        raise InputError(f"a row has {cells:,} cells, past the limit of {MAX_ITEMS:,} items")


def _without_extras(
    body: Iterator[tuple[int, list[str]]], header: list[str] | None, width: int, log: Log
) -> Iterator[tuple[int, list[str]]]:
    """The rows without repeats of the header, comments, or a last row of totals."""
    last, dropped, short = None, 0, 0
    for entry in body:
        number, row = entry
        if row == header or (row[0][:2] == "# " and not "".join(row[1:]).strip()):
            dropped += 1
            continue
        if len(row) != width and width:
            short += len(row) < width
            if "".join(row[width:]).strip():
                raise InputError(f"row {number} has {len(row)} cells, but the header has {width}")
        if last:
            yield last
        last = entry
    if dropped:
        log.notes.append(f"dropped {counted(dropped, 'row')} of comments or repeated headers")
    if last and width and _FOOTER.fullmatch(fold(last[1][0])):
        log.notes.append(f"dropped row {last[0]}, which holds totals")
    elif last:
        if short == 1 and len(last[1]) < width:
            log.warnings.append(
                f"only the last row, {last[0]}, lacks cells; is the file cut short?"
            )
        yield last

"""From rows of text to a table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count, islice, repeat, zip_longest

import numpy as np

from ...common.errors import MAX_ITEMS, InputError
from ...common.text import counted
from ..names import fold, tidy
from ..parsed import Log
from .cells import uses_decimal_commas
from .delimited import Block, DelimitedRows
from .header import Heading, find_header
from .table import Column, Table

Rows = DelimitedRows | Iterable[list[str]]
_Numbered = tuple[int, list[str]]

_MOST_COLUMNS = MAX_ITEMS + 1000
_CELLS_A_CHUNK = 1 << 13
_MOST_REMEMBERED = 1 << 14
_FOOTER = re.compile(r"(?:grand )?totals?:?|sum|average|mean")
_FILLER = " \t\r\n\xa0\x1a\ufeff-`"
"""A row of nothing else is empty, a rule, or the fence of pasted text."""


def load_table(rows: Rows, header: bool | None, log: Log) -> Table:
    delimited = rows if isinstance(rows, DelimitedRows) else None
    numbered = rows if isinstance(rows, DelimitedRows) else enumerate(rows, 1)
    filled = (entry for entry in numbered if "".join(entry[1]).strip(_FILLER))
    head: list[_Numbered] = []
    for entry in filled:
        _check_width(len(entry[1]))
        head.append(entry)
        if len(head) >= max(12, min(200, 40_000 // len(entry[1]))):
            break
    if not head:
        raise InputError("the table is empty")
    headings, start = find_header([row for _, row in head], header, log)
    body = _Body(headings, head[start - 1][1] if headings else None)
    body.add_rows(head[start:])
    width = len(headings) or len(head[-1][1])
    while True:
        if block := delimited and delimited.block(width, body.is_plain):
            body.add_block(block)
        elif chunk := list(islice(filled, max(64, _CELLS_A_CHUNK // width))):
            body.add_rows(chunk)
        else:
            return body.table(delimited.delimiter if delimited else None, log)


def _check_width(cells: int) -> None:
    if cells > _MOST_COLUMNS:
        raise InputError(f"a row has {cells:,} cells, past the limit of {MAX_ITEMS:,} items")


class _Coder:
    """Codes one column. It forgets what it has seen now and then, which bounds its memory."""

    def __init__(self, rows_before: int) -> None:
        self.known: defaultdict[str, int] = defaultdict(count().__next__)
        self.texts: list[np.ndarray] = []
        self.codes = [self.code([""])[np.zeros(rows_before, int)]] if rows_before else []

    def code(self, cells: Sequence[str]) -> np.ndarray:
        codes = np.fromiter(map(self.known.__getitem__, cells), np.int32, len(cells))
        if len(self.known) > _MOST_REMEMBERED:
            self.flush()
        return codes

    def flush(self) -> None:
        try:
            self.texts.append(np.array(list(self.known), np.dtypes.StringDType()))
        except (UnicodeError, TypeError):
            raise InputError("a cell holds text that is not valid Unicode") from None
        self.known.clear()


class _Body:
    """The rows under the header, without comments, repeats of the header, or a row of totals."""

    def __init__(self, headings: list[Heading], header: list[str] | None) -> None:
        self.headings, self.header = headings, header
        self.coders = [_Coder(0) for _ in headings]
        self.numbers: list[np.ndarray] = []
        self.dropped = self.short = self.last_short = 0

    def add_rows(self, chunk: list[_Numbered]) -> None:
        width, kept = len(self.headings), []
        for number, row in chunk:
            if row == self.header or (row[0][:2] == "# " and not "".join(row[1:]).strip()):
                self.dropped += 1
                continue
            if len(row) < width:
                self.short, self.last_short = self.short + 1, number
            elif 0 < width < len(row) and "".join(row[width:]).strip():
                raise InputError(f"row {number} has {len(row)} cells, but the header has {width}")
            kept.append((number, row))
        if not kept:
            return
        _check_width(widest := max(len(row) for _, row in kept))
        self.coders += [
            _Coder(sum(map(len, self.numbers))) for _ in range(widest - len(self.coders))
        ]
        columns = zip_longest(*(row for _, row in kept), fillvalue="")
        for coder, cells in zip_longest(self.coders, columns):
            coder.codes.append(coder.code(cells or ("",) * len(kept)))
        self.numbers.append(np.array([number for number, _ in kept]))

    def is_plain(self, codes: np.ndarray, texts: list[str]) -> bool:
        """Whether `add_rows` would keep every row of a block."""
        firsts = list(map(texts.__getitem__, codes[:, 0].tolist()))
        if (self.header and self.header[0] in firsts) or "\n# " in "\n" + "\n".join(firsts):
            return False
        if all(map(str.strip, firsts, repeat(_FILLER))):
            return True
        return not np.array([not text.strip(_FILLER) for text in texts])[codes].all(1).any()

    def add_block(self, block: Block) -> None:
        for index, coder in enumerate(self.coders):
            if index >= block.codes.shape[1]:
                coder.codes.append(coder.code([""]).repeat(len(block.codes)))
                continue
            own, recoded = block.codes[:, index], np.zeros(len(block.texts), np.int32)
            recoded[own] = 1
            used = np.flatnonzero(recoded)
            recoded[used] = coder.code([block.texts[code] for code in used.tolist()])
            coder.codes.append(recoded[own])
        self.numbers.append(block.numbers)

    def table(self, delimiter: str | None, log: Log) -> Table:
        if not self.numbers:
            raise InputError("the table has a header but no rows")
        if self.dropped:
            log.notes.append(
                f"dropped {counted(self.dropped, 'row')} of comments or repeated headers"
            )
        for coder in self.coders:
            coder.flush()
        some = (coder.texts[0][: 50_000 // len(self.coders)].tolist() for coder in self.coders)
        decimal_comma = uses_decimal_commas(chain.from_iterable(some), delimiter)
        rows, columns = np.concatenate(self.numbers), []
        for index, coder in enumerate(self.coders):
            codes, texts = np.concatenate(coder.codes), np.concatenate(coder.texts)
            coder.codes, coder.texts = [], []
            if (
                not index
                and self.headings
                and len(rows) > 1
                and _FOOTER.fullmatch(fold(texts[codes[-1]]))
            ):
                log.notes.append(f"dropped row {rows[-1]}, which holds totals")
                rows = rows[:-1]
            heading = self.headings[index] if index < len(self.headings) else Heading("")
            if heading.name or len(texts) > 9 or any(map(tidy, texts.tolist())):
                columns.append(
                    Column(index, heading, codes[: len(rows)], texts, rows, decimal_comma)
                )
        if self.short == 1 and self.last_short == rows[-1]:
            log.warnings.append(
                f"only the last row, {rows[-1]}, lacks cells; is the file cut short?"
            )
        return Table(columns, rows, bool(self.headings), delimiter)

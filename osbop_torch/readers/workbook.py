"""Excel workbooks, as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from ..common.errors import MAX_FILE_BYTES, InputError
from ..common.text import listed, quoted
from .parsed import Log
from .source import BLOCK, too_large
from .tables.cells import cell_text

MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MOST_CELLS = 1 << 25
"""The reader holds a sheet as a full rectangle of 32-byte cells, which makes 1 GiB."""

_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>"""
)


def sheet_rows(data: bytes, sheet: str | int | None, log: Log) -> Iterator[list[str]]:
    from python_calamine import CalamineWorkbook

    try:
        if not data.startswith(MARKS[0]):
            raise InputError("this is an old .xls or a password-protected file; save it as xlsx")
        _check_cells(data, log)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = _choose(book, sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(f"the workbook is cut short or damaged ({error})") from None
    log.notes.append(f"sheet {quoted(name)}")
    return (list(map(cell_text, row)) for row in rows)


def _choose(book: Any, sheet: str | int | None) -> str:
    names: list[str] = book.sheet_names
    if sheet is not None:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        by_name = {name.casefold().strip(): name for name in names}
        if found := by_name.get(str(sheet).casefold().strip()) or by_number.get(str(sheet)):
            return found
        raise InputError(f"there is no sheet {quoted(sheet)}; the sheets are {listed(names, 20)}")
    if len(names) == 1:
        return names[0]
    shown = [s.name for s in book.sheets_metadata if str(s.visible).endswith(".Visible")]
    sizes = {name: book.get_sheet_by_name(name) for name in shown}
    filled = [name for name, cells in sizes.items() if cells.height > 1]
    # A cover sheet or a sheet of notes is one column of text.
    tables = [name for name in filled if sizes[name].width > 1] or filled
    if len(tables) > 1:
        raise InputError(f"several sheets hold data: {listed(tables, 20)}; choose one with --sheet")
    return (tables or names)[0]


def _check_cells(data: bytes, log: Log) -> None:
    """Refuse what is too large, before the reader allocates it."""
    errors = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise too_large("unpacked, the workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this is a zip archive but no xlsx workbook; save it as xlsx or CSV")
        for part in parts:
            rows = columns = 0
            # Reading to the end also proves the stated size, through the checksum.
            with archive.open(part) as file:
                tail = b""
                while block := file.read(BLOCK):
                    cells = _FILLED_CELL.findall(tail + block)
                    errors |= b' t="e"' in block
                    tail = block[-256:]
                    rows = max([rows, *map(int, {row for _, row in cells})])
                    columns = max([columns, *map(_column, {column for column, _ in cells})])
                    if rows * columns > _MOST_CELLS:
                        raise too_large(f"unpacked, a sheet of {rows:,} × {columns:,} cells")

    if errors:
        log.warnings.append("some cells hold errors such as #DIV/0!, which are read as blanks")


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1]))

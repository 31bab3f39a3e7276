"""Tell what an input is, by its content first and its name second, and read it."""

import os
from pathlib import Path
from typing import Any

from ..common.errors import InputError
from ..problem.model import Problem
from ..problem.rules import PAPER
from . import abif, blt, matrices, preflib, workbook
from .objects import read_array, read_object
from .options import DEFAULTS, Reading
from .parsed import Log, Parsed, to_problem
from .source import Text, decode, load
from .tables import read_table
from .tables.delimited import DelimitedRows


def read(data: Any, **options: Any) -> Problem:
    """Read rankings. docs/inputs.md shows every shape; `notes` says how this one was understood.

    Args:
        data: A path, `-` for standard input, or an open file; a pair order matrix (NumPy, torch,
            nested lists); a list of rankings such as `["A", ["B", "C"]]`; a pandas or Polars frame.
        **options: The reading flags of the command line.
            `count_once`: each distinct ballot weighs 1.
            `unranked`: `ignore`, or `last` to tie each voter's unranked items at the bottom.
            `unmet`: `tie`, or `estimate` to infer pairs with little or no data from the others.
            `tie_below`: items tie unless this share of the voters prefers one. The paper's is 0.75.
            `layout`: `ranks`, `orderings`, `list`, `long`, `scores`, `pairs` or `matrix`.
            `best`: whether a `high` or a `low` number is better.
            `items_in`: `columns` or `rows`.
            `columns`: the columns of one question, by name, number or range.
            `weight_column`: the column of counts, or `none`.
            `sheet`: a workbook's sheet, by name or number.
            `header`: whether the first row names the columns.
            `encoding`: the text's encoding.
            `by`: columns that describe the voters, which are never read as rankings.

    >>> read([["tea", ["coffee", "juice"]], ["coffee", "tea"]]).items
    ('coffee', 'juice', 'tea')
    """
    if unknown := sorted(options.keys() - DEFAULTS):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    reading, log = Reading(**options), Log()
    if isinstance(data, Problem):
        if flags := reading.flags():
            raise InputError(f"the data are already read; give {flags[0]} to `read`")
        return data
    if not (isinstance(data, str | os.PathLike) or hasattr(type(data), "read")):
        return to_problem(read_object(data, reading, log), reading, log, None)
    path = getattr(data, "name", "the stream") if hasattr(data, "read") else os.fspath(data)
    source = "standard input" if path == "-" else str(path)
    try:
        suffix = Path(source.lower().removesuffix(".gz")).suffix
        return to_problem(_read_file(load(data), suffix, reading, log), reading, log, source)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read_file(data: bytes, suffix: str, reading: Reading, log: Log) -> Parsed:
    if data.startswith(matrices.NPY_MARK):
        return read_array(matrices.read_npy(data), reading, log)
    if data.startswith(workbook.MARKS):
        return read_table(workbook.sheet_rows(data, reading.sheet, log), reading, log)
    text = decode(data, reading.encoding, log)
    if parsed := _read_fixed_format(text, suffix, log):
        if flags := reading.flags(*PAPER, "encoding", "by"):
            log.warnings.append(f"{', '.join(flags)}: ignored, as this file is not a table")
        return parsed
    start = text.head.lstrip()[:200].lower()
    if start.startswith(("{", "[{", "[[", "[\n", "<!doctype", "<html", "<?xml", "%pdf")):
        raise InputError(
            "this is JSON, markup or PDF, not rankings; docs/inputs.md lists the formats"
        )
    rows = DelimitedRows(text)
    # The rows now hold the only reference to the bytes, and drop it when they are used up.
    del data, text
    return read_table(rows, reading, log)


def _read_fixed_format(text: Text, suffix: str, log: Log) -> Parsed | None:
    head = text.head
    if preflib.is_current(head) or (suffix in preflib.SUFFIXES and head.lstrip().startswith("#")):
        return preflib.read_current(text, log)
    if suffix == ".wmd":
        raise InputError("a .wmd file holds a weighted matching graph, not rankings")
    if suffix in preflib.SUFFIXES or preflib.is_old(head):
        return preflib.read_old(text, log)
    if matrices.is_dat(head) or (suffix == ".dat" and head.lstrip().startswith("n:")):
        return matrices.read_dat(text)
    if suffix == ".blt" or blt.is_blt(head):
        return blt.read_blt(text, log)
    if suffix == ".abif" or abif.is_abif(head):
        return abif.read_abif(text, log)
    return None

"""Python objects: arrays, tensors, lists of rankings, and data frames of any library."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np

from ..common.errors import InputError, check_item_count
from .matrices import from_array, to_numpy
from .options import Reading
from .parsed import Log, Parsed
from .tables import read_table
from .tables.cells import cell_text
from .tables.choices import Choices

_COLLECTIONS = (list, tuple, set, frozenset, np.ndarray)


def read_object(data: Any, reading: Reading, log: Log) -> Parsed:
    if hasattr(data, "columns"):
        return _table(_frame_rows(data), True, reading, log)
    if isinstance(data, Mapping):
        if not all(isinstance(column, _COLLECTIONS) for column in data.values()):
            raise InputError("a dict must map the name of each column to a list of its cells")
        if len({len(column) for column in data.values()}) > 1:
            raise InputError("the columns differ in length")
        return _table(chain([data], zip(*data.values(), strict=True)), True, reading, log)
    if not hasattr(data, "shape"):
        if not isinstance(data, Iterable) or isinstance(data, bytes):
            raise InputError(
                f"cannot read {type(data).__name__}; give a path, a matrix, rankings or a frame"
            )
        data = list(data)
    elif getattr(data, "ndim", 1) == 1 and not hasattr(data, "detach"):
        data = list(data)
    if isinstance(data, list):
        if not data:
            raise InputError("there are no rankings")
        if all(isinstance(row, str) for row in data):
            return _table(([row] for row in data), False, reading, log)
        if all(isinstance(row, Mapping) for row in data):
            names = list(dict.fromkeys(chain.from_iterable(data)))
            return _table(chain([names], (map(row.get, names) for row in data)), True, reading, log)
        if all(isinstance(row, _COLLECTIONS) for row in data):
            check_item_count(max(1, *map(len, data)))
            numeric = all(isinstance(cell, Real | None) for row in data for cell in row)
            if reading.layout in (None, "list", "orderings") and not numeric:
                return _rankings(data, log)
            if reading.layout not in (None, "matrix"):
                return _table(data, False, reading, log)
    return read_array(to_numpy(data), reading, log)


def read_array(values: np.ndarray, reading: Reading, log: Log) -> Parsed:
    """A pair order matrix, unless a layout says otherwise or the array holds names."""
    if values.ndim == 2 and (reading.layout or reading.best or values.dtype.kind in "UT"):
        return _table((row.tolist() for row in values), False, reading, log)
    try:
        return from_array(values)
    except InputError as error:
        if values.ndim == 2 and values.dtype.kind in "iu" and values.max(initial=0) > 1:
            hint = "if these are not shares, give the layout: ranks, orderings, scores or matrix"
            raise InputError(f"{error}; {hint}") from None
        raise


def _table(rows: Iterable[Iterable[Any]], header: bool, reading: Reading, log: Log) -> Parsed:
    if reading.header is None:
        reading = replace(reading, header=header)
    return read_table((list(map(cell_text, row)) for row in rows), reading, log)


def _frame_rows(frame: Any) -> Iterator[Iterable[Any]]:
    if hasattr(frame, "iter_rows"):
        return chain([frame.columns], frame.iter_rows())
    if not hasattr(frame, "itertuples"):
        raise InputError(f"cannot read {type(frame).__name__}; give a pandas or a Polars frame")
    # An index of plain numbers is the row count, unless it repeats the columns as in a matrix.
    labelled = frame.index.dtype.kind not in "iu" or frame.index.name is not None
    labelled = labelled or list(frame.index) == list(frame.columns)
    header = [frame.index.name or ""] * labelled + list(frame.columns)
    return chain([header], frame.itertuples(index=labelled, name=None))


def _rankings(rankings: list[Any], log: Log) -> Parsed:
    """Each ranking lists items, best first. A nested collection is a tie."""
    choices = Choices()
    for number, ranking in enumerate(rankings, 1):
        if isinstance(ranking, set | frozenset):
            raise InputError(f"ranking {number} is a set, which has no order; use a list")
        tiers = (place if isinstance(place, _COLLECTIONS) else [place] for place in ranking)
        choices.add([[cell_text(item) for item in tier] for tier in tiers])
    return Parsed("list", *choices.ballots(np.ones(len(rankings)), log))

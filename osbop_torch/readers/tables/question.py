"""A set of columns that may hold rankings, and what reading one needs."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import InputError
from ...common.text import quoted
from ..options import Reading
from ..parsed import Log, Parsed
from .table import Column, Table


@dataclass
class Sheet:
    """A table being read."""

    table: Table
    columns: list[Column]
    """Those that may hold rankings: all but the weight column, or those that the user named."""
    reading: Reading
    log: Log
    counts: np.ndarray = field(default_factory=lambda: np.ones(0))
    """The voters that each row stands for."""
    used: list[Column] = field(default_factory=list)

    @property
    def chosen(self) -> bool:
        return self.reading.columns is not None

    def allows(self, *layouts: str) -> bool:
        return self.reading.layout in (None, *layouts)


@dataclass
class Question:
    layout: str
    columns: list[Column]
    read: Callable[[], Parsed]
    doubtful: bool = False
    """Read only if the table has nothing better."""

    def describe(self) -> str:
        numbers = sorted(column.index + 1 for column in self.columns)
        run = len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1
        flag = f"{numbers[0]}-{numbers[-1]}" if run else ",".join(map(str, numbers))
        first = self.columns[0].heading.question or self.columns[0].label
        return f"--columns {flag}  ({self.layout}, from {quoted(first)})"


def ambiguous(what: str, readings: dict[str, str]) -> InputError:
    """`readings` maps the flags that would settle it to how the first row would then be read."""
    lines = "".join(f"\n  {flags}:  {shown}" for flags, shown in readings.items())
    return InputError(f"{what}. Choose a reading; each is shown on the first ballot:{lines}")


def show(names: list[str], values: np.ndarray, most: int = 8) -> str:
    """`A > B = C`, where lower values come first and NaN is left out."""
    order = [i for i in np.argsort(values, kind="stable") if not np.isnan(values[i])]
    text = ""
    for before, i in zip([None, *order], order[:most], strict=False):
        text += "" if before is None else " = " if values[before] == values[i] else " > "
        text += quoted(names[i])[1:-1]
    return text + " ..." * (len(order) > most)

"""What a shape is, what it is given, and the readings that it offers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .asking import Flags
from .cells.table import Column, Table
from .options import Reading
from .parsed import Log, Parsed


@dataclass
class Sheet:
    """A table being read."""

    table: Table
    columns: list[Column]
    """Those that may hold rankings: all, or those of `--columns`, less the weights and `by`."""
    by: list[Column]
    """Those that the user said describe the voters."""
    reading: Reading
    log: Log
    counts: np.ndarray = field(default_factory=lambda: np.ones(0))
    """The voters that each row stands for."""
    used: list[Column] = field(default_factory=list)

    @property
    def chosen(self) -> bool:
        return self.reading.columns is not None


@dataclass(eq=False)
class Offer:
    """One way to read a table. It leaves unexplained all but `columns` and `explains`."""

    layout: str
    columns: list[Column]
    read: Callable[[], Parsed]
    doubtful: bool = False
    """Read only if the table has nothing better."""
    explains: Sequence[Column] = ()
    """Columns that are set aside and add nothing to the result, such as a half-time score."""
    takes: tuple[str, ...] = ()
    """Which of `best` and `items_in` apply."""
    flags: Flags = field(default_factory=dict)
    """What chooses this reading, besides its columns."""

    def answer(self) -> Flags:
        return {"columns": column_numbers(self.columns)} | self.flags

    def covers(self, other: "Offer") -> bool:
        return {*self.columns, *self.explains}.issuperset(other.columns)


@dataclass(frozen=True)
class Shape:
    """A module in `shapes/` that has one of these as `SHAPE` is tried on every table."""

    layouts: tuple[str, ...]
    """The values of `--layout` under which it is tried. The first is its own."""
    offers: Callable[[Sheet], Iterable[Offer]]
    needs: str
    strictness: int
    """Of two shapes that explain the same columns, the stricter is the less likely by chance."""
    shares_table: bool = True
    """Whether it may be one question among several, as in a survey."""


def column_numbers(columns: Sequence[Column]) -> str:
    """The columns as `--columns` takes them, in this order."""
    numbers = [column.index + 1 for column in columns]
    if len(numbers) > 1 and numbers == list(range(numbers[0], numbers[-1] + 1)):
        return f"{numbers[0]}-{numbers[-1]}"
    return ",".join(map(str, numbers))

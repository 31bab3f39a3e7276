"""A table in memory. Each column holds its distinct texts once, and a code for each row."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common.errors import InputError
from ...common.text import quoted
from ..names import fold, tidy
from .cells import is_blank, number, ordinal
from .header import Heading

SAMPLE = 2000
"""Shapes are told from this many rows, spread over the table."""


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
    delimiter: str | None

"""A table in memory. Each column holds its distinct texts once, and a code for each row."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...common.errors import InputError
from ...common.text import quoted
from ..asking import Question
from ..markers import is_no_number, is_no_vote
from ..names import fold, missing_key, tidy
from .header import Heading
from .storage import SparseCodes
from .values import number, ordinal

SAMPLE = 2000
"""Shapes are told from this many rows, spread over the table."""

_SHARED_RANK = re.compile(r"^\s*(?:[T=]-?(\d{1,5})|(\d{1,5})[T=])\s*$")
_MOST_MARKERS = 5
"""More different words than this among numbers are not offered to `--missing`."""


@dataclass(eq=False)
class Column:
    index: int
    heading: Heading
    stored: np.ndarray | SparseCodes
    texts: np.ndarray
    """Indexed by code. In a column with very many texts, one may have several codes."""
    rows: np.ndarray
    """Each row's number in the file."""
    decimal_comma: bool
    missing: frozenset[str] = frozenset()
    """The keys of `--missing`."""

    @property
    def codes(self) -> np.ndarray:
        """Each row's index in `texts`."""
        if not isinstance(self.stored, SparseCodes):
            return self.stored
        codes = np.zeros(len(self.rows), np.int32)
        codes[self.stored.rows] = self.stored.codes
        return codes

    def codes_of(self, rows: slice) -> np.ndarray:
        if not isinstance(self.stored, SparseCodes):
            return self.stored[rows]
        wanted = np.arange(*rows.indices(len(self.rows)), dtype=np.int32)
        if not len(self.stored.rows):
            return np.zeros_like(wanted)
        at = np.searchsorted(self.stored.rows, wanted).clip(max=len(self.stored.rows) - 1)
        return np.where(self.stored.rows[at] == wanted, self.stored.codes[at], 0)

    @property
    def sample_codes(self) -> np.ndarray:
        return self.codes_of(slice(None, None, 1 + len(self.rows) // SAMPLE))

    @cached_property
    def key(self) -> str:
        return fold(self.heading.name)

    @property
    def label(self) -> str:
        return self.heading.name or f"column {self.index + 1}"

    def called(self, pattern: re.Pattern[str]) -> bool:
        names = self.key, fold(self.heading.code) or self.key
        return any(pattern.fullmatch(name) for name in names)

    @cached_property
    def header_words(self) -> list[str]:
        """`homeTeam_2` has `home`, `team` and `2`."""
        parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", self.heading.name)
        return re.findall(r"[^\W\d_]+|\d+", fold(parted))

    def mentions(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.header_words))

    def text(self, row: int) -> str:
        return tidy(self.texts[self.codes[row]])

    def fault(self, row: int, cause: str) -> InputError:
        name = f" ({quoted(self.heading.name)})" if self.heading.name else ""
        place = f"row {self.rows[row]}, column {self.index + 1}{name}"
        return InputError(f"{place}: {quoted(self.text(row))} {cause}")

    def unknown(self, faults: np.ndarray, cause: str, items: Set[str] = frozenset()) -> InputError:
        """The error for the rows of the mask `faults`. A cell not in `items` may mean no vote."""
        error = self.fault(int(faults.argmax()), cause)
        texts = self.texts[np.unique(self.codes[faults])[:SAMPLE]].tolist()
        words = tuple({fold(text): tidy(text) for text in texts}.values())
        if len(words) > _MOST_MARKERS or not all(word.isprintable() for word in words):
            return error
        if not items.isdisjoint(map(fold, words)):
            return error
        return Question(f"{error}; correct it, unless it means no vote", {"missing": words})

    def is_blank(self, key: str) -> bool:
        """Whether a folded cell stands for no vote."""
        return is_no_vote(key) or self.is_missing(key)

    def is_missing(self, key: str) -> bool:
        """Whether `--missing` names a folded cell."""
        return bool(self.missing) and missing_key(key) in self.missing

    def without(self, blank: Callable[[str], object]) -> "Column":
        """A copy in which the cells are empty whose folded text is `blank`."""
        texts = ["" if blank(fold(text)) else text for text in self.texts.tolist()]
        return replace(self, texts=np.array(texts, self.texts.dtype))

    def graded(self, numbers: dict[str, int]) -> "Column":
        """A copy in which each folded label is its number."""
        texts = [str(numbers.get(fold(text), text)) for text in self.texts.tolist()]
        blanked = ["" if self.is_missing(fold(text)) else text for text in texts]
        return replace(self, texts=np.array(blanked, self.texts.dtype), missing=frozenset())

    def meanings(self, meaning: Callable[[str], object]) -> np.ndarray:
        """What each row's folded text means."""
        return np.array([meaning(fold(text)) for text in self.texts.tolist()])[self.codes]

    def sampled(self, meaning: Callable[[str], object]) -> list:
        """What each sampled row's text means."""
        codes = self.sample_codes.tolist()
        meanings = {code: meaning(self.texts[code]) for code in set(codes)}
        return list(map(meanings.__getitem__, codes))

    @cached_property
    def sample(self) -> list[str]:
        """The sampled rows' folded texts, with every kind of blank as an empty one."""
        return self.sampled(lambda text: "" if self.is_blank(key := fold(text)) else key)

    @cached_property
    def sample_numbers(self) -> np.ndarray:
        return np.array(self.sampled(self._number))

    @cached_property
    def _filled_cells(self) -> Counter[str]:
        """Those of the sample. A column filled so rarely that it has none gives its texts."""
        cells = Counter(filter(None, self.sample))
        if not cells and len(self.rows) >= SAMPLE:
            keys = map(fold, self.texts[:SAMPLE].tolist())
            cells.update(key for key in keys if not self.is_blank(key))
        return cells

    @cached_property
    def filled(self) -> int:
        return self._filled_cells.total()

    @cached_property
    def words(self) -> set[str]:
        """The sampled texts that are neither a number nor the lack of one."""
        cells = self._filled_cells
        return {key for key in cells if math.isnan(self._number(key)) and not is_no_number(key)}

    @cached_property
    def markers(self) -> list[str]:
        """The texts that are read as no vote."""
        texts = self.texts.tolist() if len(self.texts) < SAMPLE else set(self.sampled(str))
        keys = {tidy(text): fold(text) for text in texts if tidy(text)}
        return [
            t for t, k in keys.items() if self.is_blank(k) or (self.numeric and is_no_number(k))
        ]

    @cached_property
    def numeric(self) -> bool:
        """Mostly numbers. The rest are then bad cells, to be named and not passed over."""
        cells = self._filled_cells
        numbers = sum(n for key, n in cells.items() if not math.isnan(self._number(key)))
        return numbers > 0 and numbers >= sum(cells[word] for word in self.words)

    @cached_property
    def ordinal(self) -> bool:
        return self.numeric and any(map(ordinal, set(self.sample)))

    @cached_property
    def distinct(self) -> bool:
        return len(set(self.sample)) == len(self.sample)

    def numbers(self) -> np.ndarray:
        """Each row's number, or NaN where it is blank. Any other text is refused."""
        return self.numbers_by_code()[self.codes]

    def readable_numbers(self) -> np.ndarray:
        """Each row's number, or NaN for any other text."""
        return self._numbers[0][self.codes]

    def numbers_by_code(self) -> np.ndarray:
        values, bad = self._numbers
        if bad.any() and (faults := bad[self.codes]).any():
            raise self.unknown(faults, "is not a number")
        return values

    def entries(self, by_code: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows whose code has a value other than NaN, and those values."""
        if isinstance(self.stored, SparseCodes) and np.isnan(by_code[0]):
            values = by_code[self.stored.codes]
            return self.stored.rows[~np.isnan(values)], values[~np.isnan(values)]
        rows = np.flatnonzero(~np.isnan(by_code)[self.codes]).astype(np.int32)
        return rows, by_code[self.codes[rows]]

    @cached_property
    def _numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """Each text's number, and whether it is neither a number nor the lack of one."""
        try:
            values = np.where(self.texts == "", "nan", self.texts).astype(float)
            plain = np.isfinite(values) & (values != -99)
            unclear = np.flatnonzero(~plain | self.decimal_comma | bool(self.missing))
        except ValueError:
            values, unclear = np.empty(len(self.texts)), np.arange(len(self.texts))
        bad = np.zeros(len(values), bool)
        for code, text in zip(unclear.tolist(), self.texts[unclear].tolist(), strict=True):
            # Only here, among numbers, is `T2` a shared rank and no name.
            values[code] = value = self._number(_SHARED_RANK.sub(r"\1\2", text))
            bad[code] = math.isnan(value) and not self._lacks_number(fold(text))
        return values, bad

    def _lacks_number(self, key: str) -> bool:
        return self.is_blank(key) or is_no_number(key)

    def _number(self, text: str) -> float:
        if not (self.decimal_comma or self.missing):
            with suppress(ValueError):
                if math.isfinite(value := float(text)) and value != -99:
                    return value
        return math.nan if self._lacks_number(fold(text)) else number(text, self.decimal_comma)


@dataclass
class Table:
    columns: list[Column]
    rows: np.ndarray
    has_header: bool
    delimiter: str | None
    title: str
    """The lines above the header."""

    def with_missing(self, words: Sequence[str] | None) -> "Table":
        if not words:
            return self
        keys = frozenset(map(missing_key, words))
        return replace(self, columns=[replace(column, missing=keys) for column in self.columns])

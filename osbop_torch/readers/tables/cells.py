"""What one cell says."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..names import OVERVOTE, UNRANKED, fold

THEN, TIED = "\x1e", "\x1d"
"""Separators for a cell that was a Python list. No name holds them."""

_WORDS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
_WORDS += ["tenth", "eleventh", "twelfth"]
PLACE_WORD = (
    r"(?:rank(?:ed|ing)?|choice|place|position|pos|pref(?:erence)?|priority|pick|rang|platz)"
)
ORDINAL = rf"(?:(\d{{1,5}})\s?(?:st|nd|rd|th|º|ª|°|er|e|ème)|({'|'.join(_WORDS)}))"
_ORDINAL_CELL = re.compile(
    rf"{ORDINAL}(?:[ -](?:{PLACE_WORD}|choix|most \w+|best))?(?: ?[-(:].*)?"
    rf"|(?:{PLACE_WORD}[ _]?#?|#|no\. ?)(\d{{1,5}})|(\d{{1,5}})\.? (?:{PLACE_WORD}|wahl)"
)
_LABELLED = re.compile(r"(\d{1,5}) ?(?:\(|= ?|- |: )[^\W\d][^;>=]*")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b.*|\d{1,2}:\d\d\b.*")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark} ']\d{{3}})+(?![\d{mark}]).*") for mark in ",."
}


def cell_text(value: Any) -> str:
    """A workbook's or a frame's cell, as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, list | tuple | np.ndarray):
        ties = (v if isinstance(v, list | tuple | set | np.ndarray) else [v] for v in value)
        return "".join(TIED.join(map(cell_text, tie)) + THEN for tie in ties)
    return "" if value is None else str(value)


def is_blank(text: str) -> bool:
    """Whether a cell in a column of numbers says that there is none."""
    key = fold(text)
    return key in UNRANKED or key in OVERVOTE or key in ("none", "-99,0", "-99.00", "-99,00")


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text.strip()))


def place_of(match: re.Match[str]) -> int:
    """The number in a match that has one group of digits or one ordinal word."""
    found = next(group for group in match.groups() if group)
    return _WORDS.index(found) + 1 if found in _WORDS else int(found)


def ordinal(text: str) -> int | None:
    """The place in `2nd choice`, `Rank 2`, `#2` or `second`."""
    match = _ORDINAL_CELL.fullmatch(fold(text))
    return place_of(match) if match else None


def number(text: str, decimal_comma: bool = False) -> float:
    """A cell's number, or NaN. Takes `1,234.5`, `85%`, `5 (best)` and ordinals."""
    key = fold(text).removeprefix("'")
    plain = key.removeprefix('="').removesuffix('"').strip("%$€£ ")
    grouping = "." if decimal_comma else ","
    if _GROUPED[grouping].fullmatch(plain):
        plain = re.sub(f"[{grouping} ']", "", plain)
    if _NUMBER.fullmatch(plain := plain.replace(",", ".")):
        return value if math.isfinite(value := float(plain)) else math.nan
    if labelled := _LABELLED.fullmatch(key):
        return float(labelled[1])
    return ordinal(key) or math.nan


def is_number(text: str) -> bool:
    return not (math.isnan(number(text)) and math.isnan(number(text, True)))


def uses_decimal_commas(cells: Iterable[str], delimiter: str | None) -> bool:
    """`1,234` alone does not tell. Any `1,5` or `0,125` does, and else the delimiter does."""
    numeric = [cell.strip("% ") for cell in cells if re.fullmatch(r"\s*[-+]?[\d.,]+\s*%?\s*", cell)]
    commas = [cell for cell in numeric if "," in cell and is_number(cell)]
    if any(not _GROUPED[","].fullmatch(cell) for cell in commas):
        return not any(re.fullmatch(r"[-+]?\d+\.(\d{1,2}|\d{4,})|0\.\d+", cell) for cell in numeric)
    return bool(commas) and delimiter == ";" and not any("." in cell for cell in commas)

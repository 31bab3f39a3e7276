"""A whole ranking in one cell: `A;B;C;` or `A > B = C`."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ...problem.text import quoted
from ..names import fold
from ..parsed import Parsed
from .cells import THEN, TIED, is_date
from .choices import Choices
from .question import Question, Sheet
from .table import Column

_SEPARATORS = (THEN, ">", "≻", "→", ";", "|", "\n", ",")
_NUMBERING = re.compile(r"^\s*\d+[.)]\s+")


def find_lists(sheet: Sheet) -> Iterator[Question]:
    forced = sheet.reading.layout == "list"
    only = len(sheet.columns) == 1
    for column in sheet.columns:
        if (
            not column.filled
            or (column.numeric and not (forced and only))
            or is_date(column.sample[0])
        ):
            continue
        texts = column.sampled(str)[:300]
        cells = [text for text, key in zip(texts, column.sample, strict=False) if key]
        separator = _separator(cells)
        if separator is None:
            if not (forced and only):
                continue
            separator = ">"
        rankings = [[fold(n) for tier in _split(cell, separator) for n in tier] for cell in cells]
        rankings = [[name for name in ranking if name] for ranking in rankings]
        mentions = [name for ranking in rankings for name in ranking]
        # Free text has commas too, but its pieces do not come again.
        if only or separator in (THEN, ">") or len(set(mentions)) <= 0.6 * len(mentions):
            steady = separator not in (THEN, ">") and _never_disagree(rankings)
            yield Question(
                "list", [column], partial(_read, sheet, column, separator, steady), steady
            )


def _separator(cells: list[str]) -> str | None:
    for separator in _SEPARATORS:
        holders = sum(separator in cell.strip("\n") for cell in cells)
        tied = (
            sum("=" in cell[1:] and separator not in cell for cell in cells)
            if separator == ">"
            else 0
        )
        if holders and holders + tied >= len(cells) / 4:
            return separator
    return ">" if cells and all(" = " in cell for cell in cells) else None


def _never_disagree(rankings: list[list[str]]) -> bool:
    """The ticks of a checkbox question look like rankings, but always come in one order."""
    pairs = {pair for ranking in rankings for pair in combinations(ranking[:30], 2)}
    return not any((v, u) in pairs for u, v in pairs)


def _split(cell: str, separator: str) -> list[list[str]]:
    if separator == THEN:
        return [place.split(TIED) for place in cell.split(THEN)]
    if separator == ">":
        return [re.split("[=~]", place) for place in re.split("-?>+", cell)]
    if separator == "|":
        return [re.split("[,=]", place) for place in cell.split("|")]
    if separator == ",":
        cell = re.sub(r"""^\s*\[(.*)\]\s*$""", lambda m: re.sub("""['"]""", "", m[1]), cell)
        places = re.findall(r"\s*\{([^}]*)\}|([^,]+)", cell)
        return [tied.split(",") if tied else single.split(" = ") for tied, single in places]
    return [_NUMBERING.sub("", place).split("=") for place in cell.split(separator)]


def _read(sheet: Sheet, column: Column, separator: str, steady: bool) -> Parsed:
    choices = Choices()
    special = re.compile(
        rf"[=~{{\[{TIED}]|->|>>" + {"|": "|,", "\n": "|.", ";": r"|^\s*1[.)]\s"}.get(separator, "")
    )
    for start in range(0, len(column.texts), 1 << 14):
        for text in column.texts[start : start + (1 << 14)].tolist():
            if special.search(text):
                choices.add(_split(text, separator))
            else:
                choices.add_strict(text.split(separator))
    names, ballots = choices.ballots(sheet.counts, sheet.log, column.codes)
    if steady and len(np.unique(ballots.lengths[ballots.lengths > 0])) > 1:
        sheet.log.warnings.append(
            f"no two voters disagree in {quoted(column.label)}; is it a checkbox question?"
        )
    return Parsed("list", names, ballots)

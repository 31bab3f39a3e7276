"""A whole ranking in one cell: `A;B;C;` or `A > B = C`."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ...common.text import quoted
from ..names import fold
from ..parsed import Parsed
from .cells import THEN, TIED, is_date
from .choices import Choices
from .question import Question, Sheet
from .table import Column

_SEPARATORS = (THEN, ">", "≻", "→", ";", "|", "\n", ",")
_CELLS_A_CHUNK = 1 << 13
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
            stray = separator == ">" and len(set(mentions)) > 0.6 * len(mentions)
            yield Question(
                "list", [column], partial(_read, sheet, column, separator, steady), steady or stray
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
    for start in range(0, len(column.texts), _CELLS_A_CHUNK):
        texts = column.texts[start : start + _CELLS_A_CHUNK].tolist()
        if len(texts) < _CELLS_A_CHUNK // 4 or not _add_if_strict(choices, texts, separator):
            for text in texts:
                choices.add(_split(text, separator))
    names, ballots = choices.ballots(sheet.counts, sheet.log, column.codes)
    if steady and len(np.unique(ballots.lengths[ballots.lengths > 0])) > 1:
        sheet.log.warnings.append(
            f"no two voters disagree in {quoted(column.label)}; is it a checkbox question?"
        )
    return Parsed("list", names, ballots)


def _add_if_strict(choices: Choices, texts: list[str], separator: str) -> bool:
    """Add many cells at once, if `_split` would do no more than cut them at the separator."""
    from .tokens import tokenize

    lines = "\n".join(texts) + "\n"
    marks = ["=", "~", "{", "[", "->", ">>", TIED, "," if separator == "|" else "="]
    if separator == "\n" or not separator.isascii() or any(mark in lines for mark in marks):
        return False
    tokens = tokenize(lines, separator, quoting=False)
    if (
        not tokens
        or len(tokens.line_ends) != len(texts)
        or any(map(_NUMBERING.match, tokens.texts))
    ):
        return False
    choices.add_strict(*tokens)
    return True

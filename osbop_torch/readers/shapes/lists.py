"""A whole ranking in one cell: `A;B;C;` or `A > B = C`."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...common.text import quoted
from ..cells.table import SAMPLE, Column
from ..cells.values import THEN, TIED, is_date
from ..choices import Choices
from ..counts import count_form, split_count
from ..names import fold
from ..offers import Offer, Shape, Sheet
from ..parsed import Parsed

_SEPARATORS = (THEN, ">", "≻", "→", ";", "|", "\n", ",")
_CELLS_A_CHUNK = 1 << 13
_MOST_DISTINCT = 0.6
_MONEY = re.compile(r"[$€£]\d{1,3}(?:,\d{3})+")
_NUMBERING = re.compile(r"^\s*\d+[.)]\s+")


class _Listing(NamedTuple):
    separator: str
    commas_tie: bool
    steady: bool
    """No two cells disagree, as with ticked boxes or names that hold a comma."""
    recurs: bool
    """Free text has commas too, but its pieces do not come again."""


def _offers(sheet: Sheet) -> Iterator[Offer]:
    only = len(sheet.columns) == 1
    insisted = only and sheet.reading.layout == "list"
    for column in sheet.columns:
        if not column.filled or (column.numeric and not insisted) or is_date(column.sample[0]):
            continue
        listing = _listing(column, ">" if insisted else None)
        if listing and (only or listing.recurs or listing.separator in (THEN, ">")):
            yield Offer(
                layout="list",
                columns=[column],
                read=partial(_read, sheet, column, listing),
                doubtful=listing.steady or (listing.separator == ">" and not listing.recurs),
            )


def holds_lists(column: Column) -> bool:
    listing = None if column.numeric else _listing(column)
    return (
        listing is not None and not listing.steady and (listing.recurs or listing.separator == ">")
    )


def _listing(column: Column, default: str | None = None) -> _Listing | None:
    texts = column.sampled(str)[:300]
    cells = [text for text, key in zip(texts, column.sample, strict=False) if key]
    if not (separator := _separator(cells) or default):
        return None
    if form := count_form(cells, separator):
        cells = [split_count(cell, form)[0] for cell in cells]
    commas_tie = separator == "|" and not _commas_are_in_names(cells)
    tiers = (_split(cell, separator, commas_tie) for cell in cells)
    rankings = [[fold(name) for tier in own for name in tier] for own in tiers]
    rankings = [[name for name in ranking if name] for ranking in rankings]
    mentions = [name for ranking in rankings for name in ranking]
    return _Listing(
        separator,
        commas_tie,
        steady=separator not in (THEN, ">") and _never_disagree(rankings),
        recurs=len(set(mentions)) <= _MOST_DISTINCT * len(mentions),
    )


def _separator(cells: list[str]) -> str | None:
    for separator in _SEPARATORS:
        holders = sum(separator in _MONEY.sub("", cell).strip("\n") for cell in cells)
        tied = (
            sum("=" in cell[1:] and separator not in cell for cell in cells)
            if separator == ">"
            else 0
        )
        if holders and holders + tied >= len(cells) / 4:
            return separator
    return ">" if cells and all(" = " in cell for cell in cells) else None


def _commas_are_in_names(cells: list[str]) -> bool:
    """In `Lee, K | Ng, A`, no part ever stands alone, or with its place swapped."""
    places = {fold(place) for cell in cells for place in cell.split("|")}
    twos = [place.split(", ") for place in places if "," in place]
    if len(twos) < 2 or any(len(two) != 2 for two in twos):
        return False
    surnames, given = map(set, zip(*twos, strict=True))
    return not (surnames & given or places & (surnames | given))


def _never_disagree(rankings: list[list[str]]) -> bool:
    """The ticks of a checkbox question look like rankings, but always come in one order."""
    pairs = {pair for ranking in rankings for pair in combinations(ranking[:30], 2)}
    return not any((v, u) in pairs for u, v in pairs)


def _split(cell: str, separator: str, commas_tie: bool) -> list[list[str]]:
    if separator == THEN:
        return [place.split(TIED) for place in cell.split(THEN)]
    if separator == ">":
        return [re.split("[=~]", place) for place in re.split("-?>+", cell)]
    if commas_tie:
        return [re.split("[,=]", place) for place in cell.split("|")]
    if separator == ",":
        cell = re.sub(r"""^\s*\[(.*)\]\s*$""", lambda m: re.sub("""['"]""", "", m[1]), cell)
        places = re.findall(r"\s*\{([^}]*)\}|([^,]+)", cell)
        return [tied.split(",") if tied else single.split(" = ") for tied, single in places]
    return [_NUMBERING.sub("", place).split("=") for place in cell.split(separator)]


def _read(sheet: Sheet, column: Column, listing: _Listing) -> Parsed:
    separator, choices, times = listing.separator, Choices(), np.ones(len(column.texts))
    some = column.texts[:: 1 + len(column.texts) // SAMPLE].tolist()
    if form := count_form([text for text in some if text.strip()], separator):
        sheet.log.notes.append("a number at the end or the start of a ranking counts its voters")
    for start in range(0, len(column.texts), _CELLS_A_CHUNK):
        texts = column.texts[start : start + _CELLS_A_CHUNK].tolist()
        if form:
            counted = [split_count(text, form) for text in texts]
            texts = [text for text, _ in counted]
            times[start : start + len(texts)] = [count for _, count in counted]
        if len(texts) < _CELLS_A_CHUNK // 4 or not _add_if_strict(choices, texts, separator):
            for text in texts:
                choices.add(_split(text, separator, listing.commas_tie))
    names, ballots = choices.ballots(sheet.counts * times[column.codes], sheet.log, column.codes)
    if listing.steady and len(np.unique(ballots.lengths[ballots.lengths > 0])) > 1:
        sheet.log.warnings.append(
            f"no two voters disagree in {quoted(column.label)}; is it a checkbox question?"
        )
    return Parsed("list", names, ballots)


def _add_if_strict(choices: Choices, texts: list[str], separator: str) -> bool:
    """Add many cells at once, if `_split` would do no more than cut them at the separator."""
    from ..cells.tokens import tokenize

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


SHAPE = Shape(
    layouts=("list",),
    offers=_offers,
    needs="a column with cells such as 'A;B;C' or 'A > B = C'",
    strictness=20,
)

"""Two sides with the number of wins of each, as Bradley-Terry programs take them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ...common.text import listed
from ..cells.table import Column
from ..cells.words import OUTCOME, TIE, WEIGHT
from ..offers import Offer, Shape, Sheet
from ..parsed import MOST_VOTERS, Parsed
from . import pairs
from .parts import comparisons
from .parts.comparisons import FIRST, SECOND, TIED, Two

_WINS = re.compile(r"wins?")
_TIES = re.compile(rf"ties|draws|{TIE.pattern}")


def _offers(sheet: Sheet) -> Iterator[Offer]:
    if sum(column.mentions(_WINS) for column in comparisons.plain_columns(sheet)) != 2:
        return
    # Beside a winner or scores, wins are the sides' records.
    if any(column.called(OUTCOME) for column in sheet.columns):
        return
    if not (sides := comparisons.find_sides(sheet, [])):
        return
    twins = comparisons.twin_numbers(sheet, sides)
    for wins in [] if comparisons.final_scores(twins) else twins:
        if all(c.mentions(_WINS) for c in wins) and any((c.sample_numbers > 1).any() for c in wins):
            ties = [c for c in sheet.columns if c.numeric and c.called(_TIES)][:1]
            yield Offer(
                layout="pairs",
                columns=[*sides, *wins, *ties],
                read=partial(_read, sheet, sides, [*wins, *ties]),
                explains=[column for column in sheet.columns if column.called(WEIGHT)],
                flags={"layout": "pairs"},
            )


def _read(sheet: Sheet, sides: Two, tallies: list[Column]) -> Parsed:
    """Each row becomes a ballot for each outcome, with that outcome's count."""
    counts = [np.nan_to_num(column.numbers()) for column in tallies]
    for column, own in zip(tallies, counts, strict=True):
        if (faults := (own < 0) | (own > MOST_VOTERS)).any():
            raise column.fault(int(faults.argmax()), "is not a count")
    rows = np.tile(sheet.table.rows, len(tallies))
    first, second = (replace(c, stored=np.tile(c.codes, len(tallies)), rows=rows) for c in sides)
    outcomes = np.repeat([FIRST, SECOND, TIED][: len(tallies)], len(sheet.counts))
    sheet.log.notes.append(f"{listed(column.label for column in tallies)} count comparisons")
    stacked = replace(sheet, counts=np.concatenate(counts))
    return replace(
        comparisons.read_comparisons(stacked, (first, second), lambda: outcomes), voters=rows
    )


SHAPE = Shape(
    layouts=("pairs",),
    offers=_offers,
    needs=pairs.SHAPE.needs,
    strictness=72,
    shares_table=False,
)

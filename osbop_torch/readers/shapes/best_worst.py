"""The best and the worst of the items shown, as in MaxDiff and tricot trials."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from ...common.text import counted, listed, quoted
from ..asking import Question
from ..cells.sides import are_named_sides, share_names
from ..cells.table import Column
from ..cells.words import BEST, LOSER, OUTCOME, WORST, surely_a_place
from ..choices import chunks, named_ballots
from ..offers import Offer, Shape, Sheet, column_numbers
from ..parsed import Parsed

_SLOT = re.compile(r"(.*?)[ _.(\[-]*(\d{1,2}|(?<![a-z])[a-z]|(?<=item)[a-z])[)\]]?")
_LIST = re.compile(r"\s*[;|,\x1e]\s*")
_UNPICKED, _STRANGER = -1, -2
_LEAST_SHOWN, _MOST_COMPARED = 3, 40
_SHOWN = re.compile(r"shown|presented|displayed|options|items|alternatives|set|tuple")
_FEW_ROWS, _ECHOING_SHARE = 6, 0.9
"""Of items shown in random order, the first is the best at most half the time."""

_MANY_ROWS, _PICKED_SHARE = 50, 0.02
_PLAIN_SHARE = 0.7
"""Of the picks, this share must be among the items shown. The others are then faults."""

_REPEATING = 0.1
"""The share of the rows that may show an item twice by mistake."""


def _offers(sheet: Sheet) -> Iterator[Offer]:
    filled = [column for column in sheet.columns if column.filled]
    worsts = [column for column in filled if column.mentions(WORST)]
    bests = [c for c in filled if (c.mentions(BEST) or c.called(OUTCOME)) and c not in worsts]
    picks: list[list[Column]] = [
        [best, worst] for best in bests for worst in worsts if _topic(best) == _topic(worst)
    ]
    nameless = [] if picks else _nameless_picks(filled)
    if sheet.chosen and sheet.reading.layout and not picks and len(filled) > 3:
        if nameless or not bests:
            picks, nameless = [filled[-2:]], []
    if nameless:
        picks = [nameless]
    if not picks and len(bests) == 1:
        picks = [bests + worsts[:1]]
    others = [c for c in filled if not (c.called(LOSER) or any(c in own for own in picks))]
    for own in picks:
        if shown := _shown(own, others):
            slots = _slots(shown)
            if len(own) == 1 and (len(slots) < _LEAST_SHOWN or _are_two_sides(shown)):
                continue
            if not sheet.reading.layout and _is_a_ranking(shown, slots, own):
                continue
            yield Offer(
                layout="best-worst",
                columns=[*shown, *own],
                read=partial(_ask, shown, own) if nameless else partial(_read, sheet, slots, own),
                flags={"layout": "best-worst"},
            )


def _nameless_picks(columns: list[Column]) -> list[Column]:
    """Two columns that each repeat a name of their row, and never the same one."""
    texts = [c for c in columns if not c.numeric and not surely_a_place(c.key)]
    if not _LEAST_SHOWN + 2 <= len(texts) <= _MOST_COMPARED or len(texts[0].sample) < 3:
        return []
    rows = list(zip(*(column.sample[:200] for column in texts), strict=True))
    twice = [
        column
        for at, column in enumerate(texts)
        if all(row.count(row[at]) == 2 for row in rows if row[at]) and any(column.sample[:200])
    ]
    return twice[-2:] if len(twice) > 1 and share_names(*twice[-2:]) else []


def _ask(shown: list[Column], picks: list[Column]) -> Parsed:
    raise Question(
        f"{listed(c.label for c in picks)} each pick one of the items shown, but the table does "
        "not say which is the best and which the worst",
        *(
            {"layout": "best-worst", "columns": column_numbers([*shown, *order])}
            for order in (picks, picks[::-1])
        ),
    )


def _topic(column: Column) -> list[str]:
    """`yield` in `yield_best` and `worst_yield`."""
    return [w for w in column.header_words if not (BEST.fullmatch(w) or WORST.fullmatch(w))]


def _shown(picks: list[Column], others: list[Column]) -> list[Column]:
    """The columns of the items shown: numbered ones, or those that hold the picks, or a list."""
    families = defaultdict(list)
    for column in others:
        found = None if surely_a_place(column.key) else _SLOT.fullmatch(column.key)
        # Numbers under a bare `A`, `B` and `C` are ranks or scores of the items so called.
        if found and (found[1] or not column.numeric):
            families[found[1]].append(column)
    groups = [family for family in families.values() if len(family) > 1]
    texts = [column for column in others if not (column.numeric or surely_a_place(column.key))]
    groups.append([column for column in texts if _is_picked(column, picks)])
    groups += [[column] for column in texts if any(map(_LIST.search, column.sample[:20]))]
    for by_name in (True, False):
        shares = [_found_share(picks, _slots(group), by_name) for group in groups]
        if max(shares) >= (0.95 if by_name and picks[0].numeric else _PLAIN_SHARE):
            return groups[int(np.argmax(shares))]
    return []


def _is_picked(column: Column, picks: list[Column]) -> bool:
    """A stadium may bear the name of a club, but is hardly ever the winner."""
    cells = column.sample
    if len(cells) < _MANY_ROWS:
        return any(set(cells) & (set(pick.sample) - {""}) for pick in picks)
    hits = (a == b for pick in picks for a, b in zip(pick.sample, cells, strict=True) if a)
    return sum(hits) >= _PICKED_SHARE * len(cells)


def _slots(shown: list[Column]) -> list[Column]:
    """A column for each item shown, also where one cell lists them."""
    if len(shown) != 1:
        return shown
    parts = [_LIST.split(text.strip()) for text in shown[0].texts.tolist()]
    return [
        replace(shown[0], texts=np.array([own[i] if i < len(own) else "" for own in parts], "T"))
        for i in range(min(26, max(map(len, parts))))
    ]


def _positions(slots: list[Column]) -> dict[str, int]:
    """The ways to point at a slot: `2`, `B`, or its header."""
    if len({slot.key for slot in slots}) == len(slots) and all(s.numeric for s in slots):
        if not all(re.search(r"item|option|alt|shown|object|[a-z]$", s.key) for s in slots):
            return {}
    positions: dict[str, int] = {}
    for i in range(len(slots)):
        positions |= {str(i + 1): i, f"{i + 1}.0": i, chr(ord("a") + i): i}
    for i, slot in enumerate(slots):
        found = _SLOT.fullmatch(slot.key)
        positions |= {slot.key: i} | ({found[2]: i} if found else {})
    return positions


def _found_share(picks: list[Column], slots: list[Column], by_name: bool) -> float:
    if len(slots) < 2:
        return 0
    rows = list(zip(*(slot.sample for slot in slots), strict=True))
    filled = [[cell for cell in row if cell] for row in rows]
    if sum(len(set(row)) < len(row) for row in filled) > _REPEATING * len(rows):
        return 0
    positions = _positions(slots)
    found = [
        cell in (row if by_name else positions)
        for pick in picks
        for cell, row in zip(pick.sample, rows, strict=True)
        if cell
    ]
    return sum(found) / max(1, len(found))


def _are_two_sides(shown: list[Column]) -> bool:
    """Home and away, say, beside a venue. `Player 1` and `Player 2` may have a third."""
    unnumbered = [column for column in shown if not re.search(r"\d|\b[a-z]$|_[a-z]$", column.key)]
    return any(are_named_sides(*two) for two in combinations(unnumbered, 2))


def _is_a_ranking(shown: list[Column], slots: list[Column], picks: list[Column]) -> bool:
    """Whether the picks only echo the order, or one cell lists the same items for everyone."""
    rows = list(zip(*(slot.sample for slot in slots), strict=True))
    if len(shown) == 1 and not shown[0].mentions(_SHOWN) and len(set(map(frozenset, rows))) == 1:
        return True
    firsts = [cell == row[0] for cell, row in zip(picks[0].sample, rows, strict=True) if cell]
    if len(picks) == 2 and len(firsts) < _FEW_ROWS:
        return False
    return sum(firsts) >= _ECHOING_SHARE * len(firsts)


def _read(sheet: Sheet, slots: list[Column], picks: list[Column]) -> Parsed:
    picked = _picked_slots(slots, picks)
    places = np.ones((len(sheet.counts), len(slots)), np.int8)
    for slot, place in zip(picked, (0, 2), strict=False):
        rows = np.flatnonzero(slot >= 0)
        places[rows, slot[rows]] = place
    answered = picked.max(0) >= 0
    if len(picks) == 2 and (same := answered & (picked[0] == picked[1])).any():
        answered &= ~same
        sheet.log.warnings.append(
            f"one item is both best and worst in {counted(int(same.sum()), 'row')}, left out"
        )
    sheet.log.notes.append(
        f"{quoted(picks[0].label)} comes first"
        + "".join(f" and {quoted(worst.label)} last" for worst in picks[1:])
        + "; the other items shown tie"
    )
    firsts = np.cumsum([0, *(len(slot.texts) for slot in slots[:-1])])
    spelling = np.stack([slot.codes + first for slot, first in zip(slots, firsts, strict=True)], 1)

    def entries(rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        kept = np.flatnonzero(answered[rows])
        return kept.repeat(len(slots)), spelling[rows][kept].ravel(), places[rows][kept].ravel()

    texts = [text for slot in slots for text in slot.texts.tolist()]
    uses = np.bincount(spelling.ravel(), minlength=len(texts))
    parts = ((entries(rows), sheet.counts[rows]) for rows in chunks(len(sheet.counts)))
    return Parsed("best-worst", *named_ballots(texts, uses, parts, sheet.log))


def _picked_slots(slots: list[Column], picks: list[Column]) -> np.ndarray:
    """The slot that each pick points at. Shape (picks, rows)."""
    by_name = _found_share(picks, slots, True) >= _found_share(picks, slots, False)
    index: dict[str, int] = {}

    def names(column: Column) -> np.ndarray:
        return column.meanings(lambda key: index.setdefault(key, len(index)))

    shown, positions, picked = np.stack([names(slot) for slot in slots], 1), _positions(slots), []
    for pick in picks:
        if by_name:
            same = shown == names(pick)[:, None]
            slot = np.where(same.any(1), same.argmax(1), _STRANGER)
        else:
            slot = pick.meanings(lambda key: positions.get(key, _STRANGER))
        slot[pick.meanings(pick.is_blank)] = _UNPICKED
        if (faults := slot == _STRANGER).any():
            labels = listed(dict.fromkeys(slot.label for slot in slots))
            items = {cell for slot in slots for cell in slot.sample}
            raise pick.unknown(faults, f"is not among the items shown in {labels}", items)
        picked.append(slot)
    return np.array(picked)


SHAPE = Shape(
    layouts=("best-worst",),
    offers=_offers,
    needs="a column for each item shown, then one for the best and one for the worst",
    strictness=75,
    shares_table=False,
)

"""One comparison a row: a winner and a loser, or two items and an outcome."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ...common.errors import InputError
from ...common.text import counted, quoted
from ...problem.ballots import Ballots
from ..names import UNRANKED, fold, unify
from ..parsed import Parsed
from .question import Question, Sheet
from .table import Column
from .words import BOOKKEEPING, LOSER, OUTCOME, TIE, WEIGHT, WINNER

_FIRST, _TIED, _SECOND, _NONE, _UNCLEAR = -1, 0, 1, 2, 3
_YES, _NO = (
    {"1", "1.0", "true", "yes", "y", "x"},
    {"0", "0.0", "false", "no", "n", "win"} | UNRANKED,
)


def find_pairs(sheet: Sheet) -> Iterator[Question]:
    forced = sheet.reading.layout == "pairs"

    def called(pattern: re.Pattern[str]) -> list[Column]:
        return [column for column in sheet.columns if column.called(pattern)]

    def question(
        sides: list[Column], more: list[Column], outcomes: Callable[..., np.ndarray]
    ) -> Question:
        return Question(
            "pairs",
            sides + more,
            partial(_read, sheet, sides[0], sides[1], partial(outcomes, *more)),
        )

    if called(WINNER) and called(LOSER):
        ties = [c for c in called(TIE) + called(OUTCOME) if not c.called(WINNER)][:1]
        yield question([called(WINNER)[0], called(LOSER)[0]], ties, _unless_tied)
        return
    plain = [
        c for c in sheet.columns if sheet.chosen or not (c.called(BOOKKEEPING) or c.called(WEIGHT))
    ]
    outcome = next(iter(called(WINNER) + called(OUTCOME)), None)
    if forced and outcome is None and len(plain) == 3:
        outcome = plain[2]
    sides = _sides(
        [c for c in plain if c is not outcome and c.filled], forced or outcome is not None
    )
    if not sides:
        return
    marks = [c for side in sides for c in sheet.columns if c.key == f"winner_{side.key}"]
    if len(marks) == 2:
        yield question(sides, marks, _marked)
    elif outcome and (forced or outcome.called(WINNER) or not outcome.numeric):
        if forced or (_stated(sides[0], sides[1], outcome) != _UNCLEAR).mean() > 0.5:
            yield question(sides, [outcome], partial(_checked, *sides))
    elif forced:
        sheet.log.notes.append(
            f"{quoted(sides[0].label)} beats {quoted(sides[1].label)} in each row"
        )
        yield question(sides, [], _unless_tied)


def _sides(columns: list[Column], expected: bool) -> list[Column]:
    """The two columns that name the items: those with most names in common."""
    if len(columns) == 2 and expected:
        return columns
    texts = [column for column in columns if not column.numeric][:40]
    names = {column: set(column.sample) - {""} for column in texts}
    twins = [
        (len(names[x] & names[y]) + 1000 * (x.key[:-1] == y.key[:-1] and x.called(_SIDE)), [x, y])
        for x, y in combinations(texts, 2)
    ]
    shared, best = max(twins, key=lambda twin: twin[0], default=(0, []))
    return best if shared else []


_SIDE = re.compile(r"(?:model|item|player|team|option|candidate|system)[ _]?[a1]")


def _meanings(column: Column, meaning: Callable[[str], object]) -> np.ndarray:
    return np.array([meaning(fold(text)) for text in column.texts.tolist()])[column.codes]


def _unless_tied(tie: Column | None = None) -> np.ndarray:
    if tie is None:
        return np.array(_FIRST)
    tied = _meanings(tie, lambda key: bool(TIE.fullmatch(key)) or (tie.called(TIE) and key in _YES))
    if tie.called(TIE) and (unclear := ~tied & ~_meanings(tie, _NO.__contains__)).any():
        raise tie.fault(int(unclear.argmax()), "says neither yes nor no")
    return np.where(tied, _TIED, _FIRST)


def _marked(first: Column, second: Column) -> np.ndarray:
    return _meanings(second, _YES.__contains__).astype(int) - _meanings(first, _YES.__contains__)


def _stated(first: Column, second: Column, outcome: Column) -> np.ndarray:
    words = {"a": _FIRST, "left": _FIRST, "first": _FIRST, _bare(first.key) or "a": _FIRST}
    words |= {"b": _SECOND, "right": _SECOND, "second": _SECOND, _bare(second.key) or "b": _SECOND}
    if first.key.endswith("1") and second.key.endswith("2") and "0" not in outcome.sample:
        words |= {"1": _FIRST, "2": _SECOND}

    def side(key: str) -> int:
        if _bare(key) in words:
            return words[_bare(key)]
        return _NONE if key in UNRANKED else _TIED if TIE.fullmatch(key) else _UNCLEAR

    index: dict[str, int] = {}
    one, other, named = (
        _meanings(column, lambda key: index.setdefault(key, len(index)))
        for column in (first, second, outcome)
    )
    sides = _meanings(outcome, side)
    # `A` may be an item's name or the first side. It is a name if it always can be.
    by_name = np.where(named == one, _FIRST, np.where(named == other, _SECOND, _UNCLEAR))
    if ((by_name != _UNCLEAR) | (np.abs(sides) != 1)).all():
        return np.where((by_name != _UNCLEAR) & (sides != _NONE), by_name, sides)
    return np.where(sides == _UNCLEAR, by_name, sides)


def _bare(key: str) -> str:
    return re.sub(r"[ _.-]", "", key)


def _checked(first: Column, second: Column, outcome: Column) -> np.ndarray:
    outcomes = _stated(first, second, outcome)
    if (unclear := outcomes == _UNCLEAR).any():
        allowed = f"{quoted(first.label)}, {quoted(second.label)}, one of the row's items, or 'tie'"
        raise outcome.fault(int(unclear.argmax()), f"is no outcome; it must be {allowed}")
    return outcomes


def _read(
    sheet: Sheet, first: Column, second: Column, outcomes: Callable[[], np.ndarray]
) -> Parsed:
    if sheet.reading.unranked == "last":
        raise InputError("--unranked last makes no sense for pairs: each ballot has only two items")
    uses = [np.bincount(side.codes, minlength=len(side.texts)) for side in (first, second)]
    names, item_of = unify(
        first.texts.tolist() + second.texts.tolist(), np.concatenate(uses), sheet.log
    )
    items = np.stack([item_of[first.codes], item_of[len(first.texts) + second.codes]], 1)
    outcome = np.broadcast_to(outcomes(), len(items))
    for side, missing in zip((first, second), (items < 0).T, strict=True):
        if (faults := missing & (outcome != _NONE) & (items.max(1) >= 0)).any():
            raise side.fault(int(faults.argmax()), "names no item")
    if alone := int(((items[:, 0] == items[:, 1]) & (items[:, 0] >= 0)).sum()):
        sheet.log.warnings.append(f"an item meets itself in {counted(alone, 'row')}")
    rows = np.flatnonzero((outcome != _NONE) & (items[:, 0] != items[:, 1]))
    places = np.stack([outcome[rows], 0 * rows], 1).ravel()
    ballots = Ballots.from_entries(
        len(names), rows.repeat(2), items[rows].ravel(), places, sheet.counts
    )
    sheet.log.notes.append("each comparison counts as one voter")
    return Parsed("pairs", names, ballots)

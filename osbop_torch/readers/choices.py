"""Ballots whose cells name the items."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from ..common.errors import MAX_ITEMS, check_item_count
from ..common.text import counted, listed
from ..problem.ballots import Ballots
from .markers import is_no_vote, is_overvote
from .names import fold, joined_parts, unify
from .parsed import Log

ROWS_A_CHUNK = 1 << 14
_LAST_PLACE = 2**16 - 1
_RARE_SHARE = 0.7
_PADDING = {"0", "-1", "-9"}
_TIE = re.compile(r"\s*[=|;\r\n]\s*")

Part = tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""The entries (ballot, spelling, place) of some ballots, and their counts."""

_MOST_SPELLINGS = 50 * MAX_ITEMS
"""So many cannot fold into few enough items, so reading stops here."""


class Choices:
    """Collects rankings of names, as spelled, in flat arrays."""

    def __init__(self) -> None:
        self.spellings: defaultdict[str, int] = defaultdict(count().__next__)
        self.codes, self.places, self.offsets = array("i"), array("H"), array("q", [0])

    def add(self, tiers: Iterable[list[str]]) -> None:
        for place, tier in enumerate(tiers):
            self.codes.extend(map(self.spellings.__getitem__, tier))
            self.places.extend([min(place, _LAST_PLACE)] * len(tier))
        self._end()

    def add_strict(self, codes: np.ndarray, ends: np.ndarray, names: list[str]) -> None:
        """Many rankings without ties: `codes` index `names`, and each ranking stops at its end."""
        lengths = np.diff(ends, prepend=0)
        places = np.arange(len(codes)) - np.repeat(ends - lengths, lengths)
        self.offsets.frombytes((ends[:-1] + len(self.codes)).astype(np.int64).tobytes())
        self.codes.frombytes(
            np.array([self.spellings[n] for n in names], np.int32)[codes].tobytes()
        )
        self.places.frombytes(places.clip(max=_LAST_PLACE).astype(np.uint16).tobytes())
        self._end()

    def _end(self) -> None:
        self.offsets.append(len(self.codes))
        if len(self.spellings) > _MOST_SPELLINGS:
            check_item_count(len(self.spellings))

    def ballots(
        self, counts: np.ndarray, log: Log, rankings: np.ndarray | None = None
    ) -> tuple[list[str], Ballots]:
        """One ballot for each count. `rankings` says which ranking each is; by default, in turn."""
        codes, places, offsets = map(np.asarray, (self.codes, self.places, self.offsets))
        rankings = np.arange(len(counts)) if rankings is None else rankings

        def entries(rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            starts = offsets[rankings[rows]]
            lengths = offsets[rankings[rows] + 1] - starts
            ballot = np.repeat(np.arange(len(starts)), lengths)
            index = np.arange(len(ballot)) + (starts - lengths.cumsum() + lengths)[ballot]
            return ballot, codes[index], places[index]

        uses = np.zeros(len(self.spellings), np.int64)
        for rows in chunks(len(counts)):
            uses += np.bincount(entries(rows)[1], minlength=len(uses))
        parts = ((entries(rows), counts[rows]) for rows in chunks(len(counts)))
        return named_ballots(list(self.spellings), uses, parts, log)


def chunks(rows: int) -> list[slice]:
    return [slice(start, start + ROWS_A_CHUNK) for start in range(0, rows, ROWS_A_CHUNK)]


def placed_ballots(
    cells: list[str], uses: np.ndarray, parts: Iterable[Part], log: Log
) -> tuple[list[str], Ballots]:
    """As `named_ballots`, for cells that each fill one place and may hold several names."""
    split = _names_in(cells, uses, log)
    sizes = np.array([len(names) for names in split])
    if (sizes == 1).all():
        return named_ballots(cells, uses, parts, log)
    starts = sizes.cumsum() - sizes

    def expanded() -> Iterator[Part]:
        for (ballot, cell, place), counts in parts:
            own = sizes[cell]
            spelling = np.arange(own.sum()) + np.repeat(starts[cell] - own.cumsum() + own, own)
            yield (ballot.repeat(own), spelling, place.repeat(own)), counts

    spellings = [name for names in split for name in names]
    return named_ballots(spellings, uses.repeat(sizes), expanded(), log)


def _names_in(cells: list[str], uses: np.ndarray, log: Log) -> list[list[str]]:
    whole: Counter[str] = Counter()
    for cell, times in zip(cells, uses.tolist(), strict=True):
        whole[fold(cell)] += times
    split, guessed = [], []
    for cell in cells:
        names = _TIE.split(cell.strip())
        if " = " not in cell and not (all(names) and any(fold(name) in whole for name in names)):
            names = [cell]
        if len(names) == 1 and (parts := joined_parts(cell, whole.keys())):
            # `Fish and chips` beside `Fish` and `Chips` is an item if it is as common as they are.
            if whole[fold(cell)] < _RARE_SHARE * min(whole[fold(part)] for part in parts):
                names = parts
                guessed.append(cell)
        split.append(names)
    if guessed:
        log.warnings.append(f"several items share a place, and tie, in {listed(guessed)}")
    return split


def named_ballots(
    spellings: list[str], uses: np.ndarray, parts: Iterable[Part], log: Log
) -> tuple[list[str], Ballots]:
    """Ballots from entries that index `spellings`. `uses` counts the entries of each."""
    keys = [fold(spelling) for spelling in spellings]
    # `NC` is a marker among longer names, and an item among other codes such as `NY`.
    if "nc" in keys and not any(len(k) == 2 and k != "nc" and not is_no_vote(k) for k in keys):
        log.warnings.append("'NC' was read as no vote; if it is an item, write its name in full")
        uses = np.where(np.array(keys) == "nc", 0, uses)
    numbers = {key for key in keys if re.fullmatch(r"-?\d+", key) and not is_no_vote(key)}
    if numbers and numbers <= _PADDING and sum(key[:1].isalpha() for key in set(keys)) > 1:
        log.notes.append(f"among names, {listed(sorted(numbers))} was read as no vote")
        uses = np.where(np.isin(keys, list(numbers)), 0, uses)
    names, item_of = unify(spellings, uses, log.notes)
    overvoted = np.array([is_overvote(key) for key in keys])
    joined, repeats, overvotes, repeated = [], 0, 0, set()
    for (ballot, spelling, place), counts in parts:
        overvotes += len(np.unique(ballot[overvoted[spelling]]))
        named = item_of[spelling] >= 0
        ballot, item, place = ballot[named], item_of[spelling][named], place[named]
        pair = ballot * len(names) + item
        if (np.diff(np.sort(pair)) == 0).any():
            order = np.lexsort((place, pair))
            again = np.concatenate([[False], np.diff(pair[order]) == 0])
            repeats += len(np.unique(ballot[order[again]]))
            repeated.update(np.unique(item[order[again]]).tolist())
            ballot, item, place = (part[order[~again]] for part in (ballot, item, place))
        joined.append(Ballots.from_entries(len(names), ballot, item, place, counts))
    log.repeats(repeats, names[min(repeated)] if len(repeated) == 1 < repeats else None)
    warn_of_overvotes(overvotes, log)
    return names, Ballots.join(joined)


def warn_of_overvotes(ballots: int, log: Log) -> None:
    if ballots:
        log.warnings.append(
            f"an overvote stands in {counted(ballots, 'ballot')}; "
            "that cell is skipped and the other choices count"
        )

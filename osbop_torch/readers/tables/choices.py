"""Ballots whose cells name the items."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from itertools import count

import numpy as np

from ...common.errors import MAX_ITEMS, check_item_count
from ...common.text import counted
from ...problem.ballots import Ballots
from ..names import OVERVOTE, fold, unify
from ..parsed import Log

ROWS_A_CHUNK = 1 << 14
_LAST_PLACE = 2**16 - 1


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
        if len(self.spellings) > 50 * MAX_ITEMS:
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


def named_ballots(
    spellings: list[str],
    uses: np.ndarray,
    parts: Iterable[tuple[tuple[np.ndarray, np.ndarray, np.ndarray], np.ndarray]],
    log: Log,
) -> tuple[list[str], Ballots]:
    """Each part has the entries (ballot, spelling, place) of some ballots, and their counts."""
    names, item_of = unify(spellings, uses, log)
    is_overvote = np.array([fold(spelling) in OVERVOTE for spelling in spellings])
    joined, repeats, overvotes = [], 0, 0
    for (ballot, spelling, place), counts in parts:
        overvotes += len(np.unique(ballot[is_overvote[spelling]]))
        named = item_of[spelling] >= 0
        ballot, item, place = ballot[named], item_of[spelling][named], place[named]
        pair = ballot * len(names) + item
        if (np.diff(np.sort(pair)) == 0).any():
            order = np.lexsort((place, pair))
            again = np.concatenate([[False], np.diff(pair[order]) == 0])
            repeats += len(np.unique(ballot[order[again]]))
            ballot, item, place = (part[order[~again]] for part in (ballot, item, place))
        joined.append(Ballots.from_entries(len(names), ballot, item, place, counts))
    log.repeats(repeats)
    warn_of_overvotes(overvotes, log)
    return names, Ballots.join(joined)


def warn_of_overvotes(ballots: int, log: Log) -> None:
    if ballots:
        log.warnings.append(
            f"an overvote stands in {counted(ballots, 'ballot')}; "
            "that cell is skipped and the other choices count"
        )

"""Which group each voter is in, and how sure that is."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from ..common.files import columns_csv, write_atomically
from ..common.frames import data_frame
from ..problem.ballots import Ballots
from .confidence import chances_of
from .scores import Scores


@dataclass(frozen=True, eq=False)
class Membership:
    """Each ballot's group. Shapes: ids, counts, groups (ballots,); chances (ballots, b)."""

    ids: np.ndarray
    """The voter's id, or else the row of the table or the number of the ballot."""
    counts: np.ndarray
    groups: np.ndarray
    """From 1, or 0 for a ballot with no pair."""
    chances: np.ndarray
    """How likely each group is. NaN for a ballot with no pair."""

    @property
    def confidence(self) -> np.ndarray:
        """The chance of each ballot's own group. Shape (ballots,)."""
        return self.chances.max(1)

    def _columns(self) -> dict[str, list[Any]]:
        groups, sure = self.groups.tolist(), self.confidence.round(4).tolist()
        return {
            "voter": self.ids.tolist(),
            "count": plain_counts(self.counts),
            "group": [group or None for group in groups],
            "confidence": [own if group else None for own, group in zip(sure, groups, strict=True)],
        }

    def to_frame(self, library: str | None = None) -> Any:
        """The columns of `to_csv`, as a frame of `pandas` or `polars`: the first that is there."""
        return data_frame(self._columns() | {"count": self.counts}, library)

    def to_csv(self) -> str:
        """`voter`, `count`, `group` and `confidence`. The last two are blank without a pair."""
        return columns_csv(self._columns())

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.to_csv())


def plain_counts(counts: np.ndarray) -> list[float]:
    """Whole counts without a decimal point."""
    return [int(count) if count.is_integer() else count for count in counts.tolist()]


def distances_to(centres: np.ndarray, blocks: list[Scores]) -> np.ndarray:
    """Squared distances. Shapes: centres (b, n) -> (ballots, b)."""
    # One centre at a time, so that no distance depends on the order of the centres.
    rows = [
        torch.cat([block.errors(block.tensor(centre[None]))[0] for block in blocks])
        for centre in centres
    ]
    return torch.stack(rows, 1).clamp(min=0).cpu().numpy()


def nearest_groups(distances: np.ndarray, ballots: Ballots) -> np.ndarray:
    """From 1, or 0 without a pair. Of equally near groups, the first. Shape (ballots,)."""
    near = distances <= distances.min(1, keepdims=True) * (1 + 1e-5) + 1e-6
    return (near.argmax(1) + 1) * (ballots.sizes > 1)


def membership_of(distances: np.ndarray, ballots: Ballots, variance: float) -> Membership:
    groups, chances = nearest_groups(distances, ballots), chances_of(distances, ballots, variance)
    chances[groups == 0] = np.nan
    return Membership(ballots.ids, ballots.counts, groups, chances)

"""What every backend takes and gives. docs/algorithm.md describes the operations."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
import torch
from torch import Tensor

from ..problem.shape import Shape

SCALE = 55_440
"""The integer that stands for 1. It divides by 1 to 12, and a move's sums stay within int32."""

HEAT_FLOOR = SCALE // 50
"""Added to an order's weight to scale its temperature, so that a light order still moves."""

BANNED = 2**31 - 1
"""The cost of a place that an item may not take."""

UNUSABLE = 2**62
"""The score of a candidate that never ran, lacks its shape, or repeats an equal-weight order."""

MOVE, LEAP, RECUT, TUNE = 1, 2, 4, 8
"""What a pass may do, in this order."""

FIT, EXCHANGE, FREE = 16, 32, 64
"""Under a shape: first cut the orders to it; exchange items after the moves; move freely."""

SWIFT = 128
"""On every pass or none: a backend may move in a quicker way of its own, and so end elsewhere."""

FEW_ORDERS = 4
"""A leap starts anew in all of so many orders. Of more, it leaves all but so many, on average."""

CUT_BITS = 14
"""A recut keeps a position in these low bits of a cost, so that one minimum finds both."""

_FINEST, _FINE_ITEMS = 64, 4096
"""One strict order may multiply SCALE by the first, or by the second over n, and not overflow."""

_SAMPLE, _MOST_DENOMINATOR = 499, 315


class Batch(NamedTuple):
    """Shapes: ranks (rows, b, n) int32 and dense, weights (rows, b) int32, scores (rows,) int64."""

    ranks: Tensor
    weights: Tensor
    scores: Tensor

    def rows(self, index: slice | Tensor) -> "Batch":
        return Batch(self.ranks[index], self.weights[index], self.scores[index])

    @staticmethod
    def join(batches: list["Batch"]) -> "Batch":
        return (
            batches[0] if len(batches) == 1 else Batch(*map(torch.cat, zip(*batches, strict=True)))
        )


class Schedule(NamedTuple):
    """The passes to run, as host arrays.

    Shapes: keys (rows,) int64; temperature and bonus (rows, passes) int32, in 1/256; actions
    (passes,) int32, each a sum of MOVE, LEAP and so on. `first` numbers the first pass.
    """

    keys: np.ndarray
    temperature: np.ndarray
    bonus: np.ndarray
    actions: np.ndarray
    first: int = 0

    def rows(self, index: slice) -> "Schedule":
        keys, temperature, bonus = self.keys[index], self.temperature[index], self.bonus[index]
        return Schedule(keys, temperature, bonus, self.actions, self.first)

    def passes(self, start: int, end: int) -> "Schedule":
        temperature, bonus = self.temperature[:, start:end].copy(), self.bonus[:, start:end].copy()
        return Schedule(self.keys, temperature, bonus, self.actions[start:end], self.first + start)


MERGE, REVERSE, COARSEN, CROSS, ADOPT, SWAP, KEEP = range(7)

LIGHTEST = SCALE // 50
"""The weight that a kick gives back to an order that has less."""


class Kicks(NamedTuple):
    """How to make each child, as int64 host arrays. `reference/breeding.py` defines the kinds.

    Shapes: factors (rows, b), all others (rows,). A kick changes the items whose place in order k
    is in [low, high]; j is a second order, and `factors` rescale free weights.
    """

    parent: np.ndarray
    mate: np.ndarray
    kind: np.ndarray
    k: np.ndarray
    j: np.ndarray
    low: np.ndarray
    high: np.ndarray
    factors: np.ndarray


class Size(NamedTuple):
    n: int
    b: int
    burden: float = 1.0
    """About how many times longer a pass takes under a shape."""
    shaped: bool = False

    @classmethod
    def of(cls, n: int, b: int, shape: Shape, fair: bool) -> "Size":
        if not (shape or fair):
            return cls(n, b)
        counted = (shape.buckets or 0) * shape.searches_boundaries(n)
        strict = 1.0 if b == 1 else 2.8
        usual = 8 if fair else 4 if shape.sizes else strict if shape.is_strict(n) else 2.5
        return cls(n, b, usual + counted / 12, shaped=True)

    @property
    def pass_seconds(self) -> float:
        """A rough cost of one pass on one core. It only sizes work, so it need not be right."""
        moves = self.n if self.b == 1 else 2 * self.n * self.b
        return self.burden * moves * (50 + 1.3 * self.n) * 1e-9


class Form(NamedTuple):
    """The part of a shape that every backend keeps. 0 is no rule; no ties is n buckets."""

    buckets: int = 0
    top: int = 0
    warmth: int = HEAT_FLOOR
    """Added to an order's weight to scale its temperature."""


@dataclass(frozen=True)
class Instance:
    """A problem in integers. Shapes: margins (n, n) int32, on the host."""

    margins: np.ndarray
    b: int
    equal_weights: bool
    scale: int
    shape: Shape = field(default_factory=Shape)

    @classmethod
    def of(
        cls, margins: np.ndarray, b: int, equal_weights: bool, shape: Shape | None = None
    ) -> "Instance":
        n, shape = len(margins), shape or Shape()
        scale = SCALE // b * b if equal_weights else SCALE
        if _is_linear(n, b, shape):
            scale *= max(1, min(_FINEST, _FINE_ITEMS // n))
        whole = np.rint(margins * scale).astype(np.int32)
        return cls(whole, b, equal_weights or b == 1, scale, shape)

    @property
    def linear(self) -> bool:
        """Whether this is the linear ordering problem: one order, without ties."""
        return _is_linear(self.n, self.b, self.shape)

    @cached_property
    def grain(self) -> float:
        """About what one pair costs. In one strict order that is its margin, which may be tiny."""
        return max(1.0, float(np.abs(self.margins).mean())) / self.scale if self.linear else 1.0

    @cached_property
    def denominator(self) -> int:
        """The least that makes a sample of the margins whole, or 0. Few voters give one."""
        sample = self.margins.ravel()[np.linspace(0, self.n**2 - 1, _SAMPLE).astype(int)]
        tried = np.arange(1, _MOST_DENOMINATOR + 1)[:, None]
        multiples = tried * (np.unique(np.abs(sample)) / self.scale)
        whole = (np.abs(multiples - np.rint(multiples)) <= tried / self.scale).all(1)
        return int(whole.argmax()) + 1 if whole.any() else 0

    @cached_property
    def form(self) -> Form:
        n, shape = self.n, self.shape
        warmth = round(self.grain * self.scale) - self.scale if self.linear else HEAT_FLOOR
        return Form(shape.bucket_count(n) or 0, shape.leading(n) % n, warmth)

    @property
    def n(self) -> int:
        return len(self.margins)

    @cached_property
    def size(self) -> Size:
        return Size.of(self.n, self.b, self.shape, bool(self.shape.fair))


def _is_linear(n: int, b: int, shape: Shape) -> bool:
    return b == 1 and shape.is_strict(n) and not shape.fair


class Backend(Protocol):
    name: str
    device: torch.device
    instance: Instance

    def run(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        """Run the schedule on a copy of the batch, and score it. End soon once `halt[0]` is set."""
        ...

    def select(self, batches: list[Batch], races: int, keep: int) -> Batch:
        """The `keep` best candidates of each race that differ in score, best first.

        Each batch holds the races one after another. Earlier batches win ties.
        """
        ...

    def kick(self, parents: Batch, kicks: Kicks) -> Batch:
        """One child for each kick. It has its parent's score until it is run."""
        ...

    def row_bytes(self) -> int:
        """The device memory that one candidate needs."""
        ...


@cache
def tuned_pairs(b: int) -> tuple[tuple[int, int], ...]:
    """The orders between which the line tuner moves weight: neighbours and next neighbours."""
    ring = [sorted((i, (i + gap) % b)) for gap in (1, 2) for i in range(b)]
    return tuple(dict.fromkeys((i, j) for i, j in ring if i != j))

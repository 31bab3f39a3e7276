"""The margins in 16 bits. They only guide the moves: a score always comes from the fine ones."""

from typing import NamedTuple

import numpy as np

from ....problem.orders import row_blocks
from ...contract import Instance
from ..lanes import WIDTH

_FINEST = 1260
"""Eight errors of twice this still add up in 16 bits, and it divides by most small numbers."""

_RANGE = 300_000
"""Over n. Sums along an order grow with n, and overflow harms far more than a coarse scale does."""


class Coarse(NamedTuple):
    margins: np.ndarray
    """(n, n + 16) int16: what each item has over the row's item. The columns wrap around."""
    scale: int
    """The integer that stands for 1."""

    @classmethod
    def of(cls, instance: Instance) -> "Coarse":
        n, scale = instance.n, finest_scale(instance.n)
        # Weights are often half a step of the margins, and a tie is priced at half a weight.
        if 0 < (grain := 4 * instance.denominator) <= scale:
            scale -= scale % grain
        margins, columns = np.empty((n, n + WIDTH), np.int16), np.arange(n + WIDTH) % n
        for rows in row_blocks(n):
            margins[rows] = np.rint(instance.margins[rows][:, columns] * (-scale / instance.scale))
        return cls(margins, scale)


def finest_scale(n: int) -> int:
    return min(_FINEST, _RANGE // n)

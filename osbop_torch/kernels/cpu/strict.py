"""Moves in one order without ties. They equal the general ones, and need only its sequence."""

import numpy as np

from ...common.compiled import inner
from ..contract import BANNED
from ..noise import MASK, TABLE_SIZE
from .lanes import WIDTH, count_from, equal, least, less, load, minimum, store, where
from .moves import mix
from .relocation import reinsert
from .rows import position_of
from .workspace import Workspace

_SHUT = 750_000_000
"""Half the cost of a gap that may not be taken. It leaves room for the noise."""


@inner
def strict_pass(
    margins: np.ndarray, noises: np.ndarray, space: Workspace, key: int, heat: int, halt: np.ndarray
) -> None:
    """`noises` (2, half) has the table's even entries, then its odd ones: the gaps read one row."""
    n, sequence, sums = len(margins), space.sequence[0], space.steps.view(np.int32)
    for u in range(n):
        if halt[0]:
            return
        observed, own, running = margins[u], position_of(sequence, u, 0), 0
        sums[0] = 0
        for start in range(0, n, 8):
            for i in range(8):
                running += observed[sequence[np.uint64(start + i)]]
                sums[np.uint64(start + i + 1)] = running
        offset = mix(key + u & MASK) & (TABLE_SIZE - 1)
        stay = 2 * sums[own] - heat * noises[offset + 1 & 1, (offset + 1 >> 1) + own]
        sums[own] = sums[own + 1] = _SHUT
        store(sums, n + 1, count_from(_SHUT, 0))

        noise = noises[offset & 1, offset >> 1 :]
        best, chosen, gaps = count_from(BANNED, 0), count_from(0, 0), count_from(0, 1)
        for gap in range(0, n + 1, WIDTH):
            costs = load(sums, gap)
            costs = costs + costs - load(noise, gap) * heat
            chosen = where(less(costs, best), gaps, chosen)
            best, gaps = minimum(costs, best), gaps + WIDTH
        lowest = least(best)
        if lowest <= stay:
            gap = least(where(equal(best, lowest), chosen, BANNED))
            if lowest < stay or gap < own:
                reinsert(sequence, own, gap - (gap > own), u)

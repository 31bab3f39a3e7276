"""Finishing a strict order in float64, where the kernels' integers may hide a difference."""

import numpy as np

from .clock import Clock

_GAIN = 1e-12


def descend(margins: np.ndarray, ranks: np.ndarray, clock: Clock) -> np.ndarray:
    """Move single items until none gains by it. Shapes: margins (n, n), ranks (n,) -> (n,)."""
    sequence, n = ranks.argsort(), len(ranks)
    while clock.grace > 0:
        costs = margins[np.ix_(sequence, sequence)].cumsum(1)
        movable = sequence[costs.diagonal() - costs.min(1, initial=0) > _GAIN * n]
        if not len(movable):
            break
        for item in movable:
            own = int((sequence == item).argmax())
            gaps = np.append(0, margins[item, sequence].cumsum())
            if gaps[own] - gaps[gap := int(gaps.argmin())] > _GAIN:
                sequence = np.insert(np.delete(sequence, own), gap - (gap > own), item)
    return sequence.argsort().astype(np.int32)

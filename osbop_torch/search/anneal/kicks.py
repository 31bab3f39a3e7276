"""Drawing the kicks of a round.

Moves and leaps stall where many items must change together. A kick makes such a change at random,
and the next anneal mends what it broke.
"""

import numpy as np

from ...kernels.contract import ADOPT, COARSEN, CROSS, MERGE, REVERSE, SWAP, Kicks, Size
from ...kernels.noise import uniforms
from .schedules import SETTINGS

_KINDS = np.array([MERGE, REVERSE, COARSEN, CROSS, CROSS, ADOPT, SWAP, SWAP])
_SHAKEN = 3 / 8
"""The share of children whose weights are rescaled."""


def draw_kicks(size: Size, parents: int, races: int, keys: np.ndarray) -> Kicks:
    """One kick a key, of a parent in its own race. Shapes: keys (rows,) or (rounds, rows)."""
    n, b, rows = size.n, size.b, keys.shape[-1]
    keep, row = parents // races, np.arange(keys.size) % rows
    noise = uniforms(keys.ravel(), 8 + b, SETTINGS)
    base, width = row // (rows // races) * keep, 2 * (2 + (n - 2) * noise[0] ** 2)
    k = (noise[1] * b).astype(np.int64)
    start = noise[2] * (2 * n + width) - width
    strength = 1.5 * noise[7] * (noise[6] < _SHAKEN)
    choices = (
        base + row % keep,
        base + (row + 1 + noise[3] * (keep - 1)) % keep,
        _KINDS[(noise[4] * len(_KINDS)).astype(int)],
        k,
        (k + 1 + noise[5] * (b - 1)) % b,
        np.maximum(start, 0),
        np.minimum(start + width, 2 * n),
        64 * 2 ** (strength * (2 * noise[8:] - 1)).T,
    )
    return Kicks(*(choice.astype(np.int64, order="C") for choice in choices))

"""`tuners.perturb_steps`, compiled for the CPU.

The paper's search makes a million of these small steps, and as tensor operations each would cost
far more to dispatch than to do.
"""

import numpy as np

from ..common.compiled import cached
from ..kernels.contract import SCALE


@cached
def perturb_rows(
    signs: np.ndarray,
    margins: np.ndarray,
    weights: np.ndarray,
    proposals: tuple[np.ndarray, np.ndarray],
    scratch: tuple[np.ndarray, np.ndarray],
    halt: np.ndarray,
) -> None:
    """Tune `weights` in place. Shapes: proposals 2 × (rows, steps); scratch (b,), (pairs,)."""
    rows, b, pairs = signs.shape
    chosen, shifts = proposals
    trial, errors = scratch
    for row in range(rows):
        current, best = weights[row], np.int64(1 << 62)
        for step in range(-1, chosen.shape[1]):
            if halt[0]:
                return
            for j in range(b):
                trial[j] = current[j]
            if step >= 0:
                k, others = chosen[row, step], 0
                left = min(SCALE, max(0, SCALE - shifts[row, step] - current[k]))
                for j in range(b):
                    others += max(1, current[j]) * (j != k)
                trial[k] = SCALE
                for j in range(b):
                    if j != k:
                        trial[j] = max(1, current[j]) * left // others
                        trial[k] -= trial[j]
            for j in range(b):
                own, w = signs[row, j], trial[j]
                if j == 0:
                    for p in range(pairs):
                        errors[p] = margins[p] - own[p] * w
                else:
                    for p in range(pairs):
                        errors[p] -= own[p] * w
            score = np.int64(0)
            for p in range(pairs):
                score += np.uint32(abs(errors[p]))
            if score < best:
                best = score
                for j in range(b):
                    current[j] = trial[j]

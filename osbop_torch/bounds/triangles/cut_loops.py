"""The compiled loops for a shape's cuts. `cuts.py` has the cells, and the shapes of the arrays."""

import numpy as np

from ...common.compiled import cached

_VIOLATION = 1e-7
_OVERSHOOT = 1.5
_LARGEST_CELL = 1 << 60


@cached
def project_cuts(
    values: np.ndarray, give: np.ndarray, cuts: tuple[np.ndarray, ...], multipliers: np.ndarray
) -> float:
    """Hildreth's step for each cut in turn. Returns the sum of multiplier × limit."""
    cells, factors, limits = cuts
    paid = 0.0
    for row in range(len(cells)):
        total = norm = 0.0
        for term in range(cells.shape[1]):
            cell, factor = np.uint32(cells[row, term]), float(factors[row, term])
            total += factor * values[cell]
            norm += factor * factor * give[cell]
        least, most, old = limits[row, 0], limits[row, 1], multipliers[row]
        if norm == 0 or (old == 0 and least <= total <= most):
            continue
        free = total + old * norm / _OVERSHOOT
        limit = min(most, max(least, free))
        multipliers[row] = new = (free - limit) * _OVERSHOOT / norm
        for term in range(cells.shape[1]):
            cell = np.uint32(cells[row, term])
            values[cell] -= (new - old) * factors[row, term] * give[cell]
        paid += new * limit
    return paid


@cached
def find_rivals(
    ties: np.ndarray, firsts: np.ndarray, turn: int, found: np.ndarray, gains: np.ndarray
) -> int:
    """Sets of earlier items whose ties with v, less those among them, pass 1 - firsts[v].

    Each grows greedily from a start that moves on with `turn`. A row of `found` gets v and its
    set, filled up with -1. Returns how many rows. `gains` (n,) is scratch.
    """
    starts, count = len(found) // len(ties), 0
    for v in range(2, len(ties)):
        for start in range(min(v, starts)):
            for u in range(v):
                gains[u] = ties[v, u]
            rival, size, total = (turn + start * v // min(v, starts)) % v, 0, firsts[v]
            found[count] = -1
            found[count, 0] = v
            while size + 1 < found.shape[1] and gains[rival] > _VIOLATION:
                size, total = size + 1, total + gains[rival]
                found[count, size], last = rival, rival
                for u in range(v):
                    gains[u] -= ties[last, u]
                for u in range(v):
                    if gains[u] > gains[rival]:
                        rival = u
            count += size > 1 and total > 1 + _VIOLATION
    return count


@cached
def shift_cells(shifts: np.ndarray, cuts: tuple[np.ndarray, ...], multipliers: np.ndarray) -> bool:
    """Add whole multipliers to their cuts' cells. Returns whether no cell came near overflow."""
    cells, factors, _ = cuts
    for row in range(len(cells)):
        for term in range(cells.shape[1]):
            shifts[cells[row, term]] += multipliers[row] * factors[row, term]
            if abs(shifts[cells[row, term]]) > _LARGEST_CELL:
                return False
    return True

"""A Bradley-Terry fit: one strength for each item, from the wins between those that met."""

from typing import NamedTuple

import numpy as np

_MOST_STEPS = 100
_SETTLED = 1e-9
"""The fit ends once a Newton step moves no log-strength by more than this."""


class Meetings(NamedTuple):
    """The pairs u < v that met, sorted by u, with u's record. Shape (pairs,) each."""

    u: np.ndarray
    v: np.ndarray
    won: np.ndarray
    lost: np.ndarray

    @classmethod
    def of(cls, wins: np.ndarray) -> "Meetings":
        u, v = np.nonzero(np.triu(wins + wins.T, 1))
        return cls(u, v, wins[u, v], wins[v, u])


def log_strengths(wins: np.ndarray) -> np.ndarray:
    """The most probable log-strengths under a unit normal prior. Shapes: wins (n, n) -> (n,).

    The prior keeps an unbeaten item finite, and centres parts that never met each other on 0.
    """
    return fit_meetings(Meetings.of(wins), np.zeros(len(wins)))


def fit_meetings(
    meetings: Meetings,
    prior: np.ndarray,
    start: np.ndarray | None = None,
    settled: float = _SETTLED,
) -> np.ndarray:
    """Newton's method. Shapes: the prior's means and the start (n,) -> (n,)."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import LinearOperator, cg
    from scipy.special import expit

    n, (u, v, won, lost) = len(prior), meetings

    def slope(strengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chance = expit(strengths[u] - strengths[v])
        surplus = won * (1 - chance) - lost * chance
        return np.bincount(u, surplus, n) - np.bincount(v, surplus, n) + prior - strengths, chance

    def newton_step(gradient: np.ndarray, chance: np.ndarray) -> np.ndarray:
        curvature = (won + lost) * chance * (1 - chance)
        upper = csr_array((curvature, v, row_starts), (n, n))
        diagonal = 1 + np.bincount(u, curvature, n) + np.bincount(v, curvature, n)
        hessian = LinearOperator(
            (n, n), lambda x: diagonal * x - upper @ x - x @ upper, dtype=float
        )
        return cg(hessian, gradient, rtol=1e-3, maxiter=1000, M=diags_array(1 / diagonal))[0]

    row_starts = np.searchsorted(u, np.arange(n + 1))
    strengths = np.array(prior if start is None else start)
    gradient, chance = slope(strengths)
    for _ in range(_MOST_STEPS):
        step = newton_step(gradient, chance)
        promised = gradient @ step
        gradient, chance = slope(strengths + step)
        # Far from the optimum a step can overshoot, and then the slope along it turns back.
        while gradient @ step < -promised / 2 and np.abs(step).max() > settled:
            step /= 2
            promised /= 2
            gradient, chance = slope(strengths + step)
        strengths += step
        if np.abs(step).max() <= settled:
            break
    return strengths


def win_chances(strengths: np.ndarray) -> np.ndarray:
    """The chance that u beats v. Shapes: log-strengths (n,) -> (n, n)."""
    # Single precision hides the last digits, in which machines differ. A sweep hashes the matrix.
    odds = np.exp(strengths.clip(-80, 80)).astype(np.float32).astype(float)
    total = odds[:, None] + odds
    return np.divide(odds[:, None], total, out=total)

"""One population that votes like the real voters in all but having groups.

Ties and cut-off ballots link a ballot's parts by themselves: whoever spent three places on one half
of the items has none left for the other. Twins show how much of a gain is owed to that.
"""

from dataclasses import replace

import numpy as np

from ..problem.ballots import Ballots

_STEPS = 40


def twins_of(ballots: Ballots, random: np.random.Generator) -> Ballots:
    """Each ballot with its own items and bucket sizes, filled anew by one Plackett-Luce model."""
    liking = np.log(_worths(ballots))[ballots.items] + random.gumbel(size=len(ballots.items))
    return replace(ballots, items=ballots.items[np.lexsort((-liking, ballots.owners))])


def _worths(ballots: Ballots) -> np.ndarray:
    """Hunter's MM iteration. An item is picked from its own bucket and all later ones."""
    owners, items, n = ballots.owners, ballots.items, ballots.n
    entries, ends = np.arange(len(items)), ballots.offsets[1:][owners]
    edges = np.append(ballots.bucket_starts, len(items))
    start, stop = edges[:-1].repeat(np.diff(edges)), edges[1:].repeat(np.diff(edges))
    # The last bucket is what was left over, not a pick.
    picks = ballots.counts[owners] * (stop < ends)
    # Within a bucket, each pick takes an even part of the bucket away (Efron's rule).
    taken = (entries - start) / (stop - start)
    won, worths = np.bincount(items, picks, n), np.ones(n)
    for _ in range(_STEPS):
        before = _running(worths[items])
        left = before[ends] - before[start] - taken * (before[stop] - before[start])
        rate = picks / np.maximum(left, 1e-9)
        faced, spared = _running(rate), _running(rate * taken)
        exposure = faced[stop] - faced[ballots.offsets[owners]] - (spared[stop] - spared[start])
        worths = (won + 0.5) / (np.bincount(items, exposure, n) + 0.5)
        worths /= worths.mean()
    return worths


def _running(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], values.cumsum()])

"""The compiled loop that turns places into scores."""

import math

import numpy as np

from ..common.compiled import cached, inner


@inner
def _tilted(score: float, tilt: float) -> float:
    return math.expm1(tilt * score) / tilt if tilt else score


@cached
def score_entries(
    offsets: np.ndarray,
    ranks: np.ndarray,
    n: int,
    unranked_last: bool,
    tilt: float,
    values: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Fill each entry's score, and each ballot's sum of squares around its mean score.

    A plain score is the item's wins less its losses, over the number of items compared. With a
    `tilt` the top is stretched, and each ballot is scaled to the spread of one without ties.
    Scores have mean 0, except that with `unranked_last` it is the unranked that score 0.
    """
    for ballot in range(len(squares)):
        first, end = offsets[ballot], offsets[ballot + 1]
        size = n if unranked_last else end - first
        unranked = size - (end - first)
        # The top of a partial ballot may stand anywhere among all the items.
        own_tilt = tilt * (size / n) ** 2
        last = _tilted((unranked - size) / max(size, 1), own_tilt)
        total, square = unranked * last, unranked * last * last
        start = first
        while start < end:
            stop = start + 1
            while stop < end and ranks[stop] == ranks[start]:
                stop += 1
            score = _tilted(((size - (stop - first)) - (start - first)) / size, own_tilt)
            for entry in range(start, stop):
                values[entry] = score
            total += (stop - start) * score
            square += (stop - start) * score * score
            start = stop
        mean = total / max(size, 1)
        square = max(0.0, square - total * mean)
        scale = 1.0
        if tilt and square > 1e-12:
            scale = math.sqrt((size * size - 1) / (3 * size) / square)
        for entry in range(first, end):
            values[entry] = (values[entry] - (last if unranked_last else mean)) * scale
        squares[ballot] = square * scale * scale

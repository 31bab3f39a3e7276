"""Compiled loops over the pairs that each ballot ranks."""

import numpy as np

from ..common.compiled import cached, inner


@cached
def tally_wins(
    offsets: np.ndarray, items: np.ndarray, ranks: np.ndarray, counts: np.ndarray, wins: np.ndarray
) -> None:
    """Add each ballot's count to `wins[u, v]` where u is before v, and half where they tie."""
    for ballot in range(len(counts)):
        count, start, end = counts[ballot], offsets[ballot], offsets[ballot + 1]
        if count == 0:
            continue
        for i in range(start, end):
            if i > start and ranks[i] != ranks[i - 1]:
                start = i
            row = wins[items[i]]
            for j in range(start, end):
                row[np.uint16(items[j])] += count if ranks[j] > ranks[i] else count / 2


@cached
def tally_disagreements(
    offsets: np.ndarray,
    items: np.ndarray,
    ranks: np.ndarray,
    orders: np.ndarray,
    unranked_last: bool,
    out: np.ndarray,
) -> None:
    """Each ballot's distance to each order on the pairs that it ranks.

    Shapes: orders (b, n), out (ballots, b). A reversed pair counts 2, a tie against a preference 1.
    """
    for ballot in range(len(out)):
        end = offsets[ballot + 1]
        for k in range(len(orders)):
            order, total = orders[k], 0
            for i in range(offsets[ballot], end):
                own = order[items[i]]
                for j in range(i + 1, end):
                    other = order[np.uint16(items[j])]
                    total += abs((ranks[j] > ranks[i]) - (other > own) + (other < own))
            if unranked_last:
                total += _with_unranked(items[offsets[ballot] : end], order)
            out[ballot, k] = total


@inner
def _with_unranked(ranked: np.ndarray, order: np.ndarray) -> int:
    """The cost of the pairs with an unranked item, less the order's number of untied pairs."""
    total = 0
    for u in ranked:
        for v in range(len(order)):
            total += 1 - (order[v] > order[u]) + (order[v] < order[u]) - (order[v] != order[u])
        for v in ranked:
            total -= 1 - (order[v] != order[u]) + (order[v] < order[u]) - (order[v] > order[u])
            total -= u < v and order[v] != order[u]
    return total

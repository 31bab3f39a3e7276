"""The compiled entry points: a whole schedule, or a kick, for a run of candidates."""

from typing import Any

import numpy as np

from ...common.compiled import cached
from ..contract import EXCHANGE, FIT, FREE, LEAP, MOVE, RECUT, SWIFT, TUNE, UNUSABLE, Kicks
from .breeding import kick_row, to_places
from .exchanges import exchange_pass
from .moves import leap_pass, mix, move_pass
from .pairwise import line_search, score
from .recut import recut, recut_to_shape, sort_buckets
from .rows import load_candidate, store_candidate
from .shaping import Rules, has_shape
from .strict import strict_pass, swift_pass
from .workspace import carve


@cached
def anneal_rows(
    shared: tuple[np.ndarray, ...],
    memory: np.ndarray,
    batch: tuple[np.ndarray, ...],
    schedule: tuple[Any, ...],
    span: tuple[int, int],
    distinct: bool,
    rules: Rules | None,
) -> None:
    margins, gumbel, pairs, halt = shared
    all_ranks, all_weights, scores = batch
    keys, temperatures, bonuses, actions, first = schedule
    _, b, n = all_ranks.shape
    space = carve(memory, n, b)
    for row in range(span[0], span[1]):
        if halt[0]:
            break
        weights = all_weights[row]
        load_candidate(space, all_ranks[row])
        for step in range(len(actions)):
            if halt[0]:
                break
            action, heat, bonus = actions[step], temperatures[row, step], bonuses[row, step]
            number = first + step
            key = mix(keys[row] ^ mix(number))
            common = margins, gumbel, space, weights
            if rules is not None:
                for k in range(b if action & FIT else 0):
                    recut_to_shape(margins, space, weights, rules, k, bonus, np.bool_(0), halt)
            if action & MOVE:
                move_pass(*common, key, heat, bonus, distinct, halt, rules, action & FREE > 0)
            if rules is not None:
                if action & EXCHANGE:
                    exchange_pass(*common, rules, key, heat, distinct, halt)
            if action & LEAP:
                leap_pass(*common, key, number, bonus, distinct, halt, rules)
            for k in range(b if action & RECUT else 0):
                if halt[0]:
                    break
                if rules is None:
                    recut(margins, space, weights, k, bonus, distinct, halt)
                else:
                    recut_to_shape(margins, space, weights, rules, k, bonus, distinct, halt)
            for pair in range(len(pairs) if action & TUNE else 0):
                if not halt[0]:
                    line_search(margins, space, weights, pairs[pair, 0], pairs[pair, 1])
        scores[row] = score(margins, space, weights, distinct)
        store_candidate(space, all_ranks[row])
        if rules is not None:
            # A halt may have left the sequences half sorted.
            load_candidate(space, all_ranks[row])
            for k in range(b):
                if not has_shape(space, rules, k):
                    scores[row] = UNUSABLE


@cached
def order_rows(
    shared: tuple[np.ndarray, ...],
    memory: np.ndarray,
    batch: tuple[np.ndarray, ...],
    schedule: tuple[Any, ...],
    span: tuple[int, int],
    warmth: int,
) -> None:
    """`anneal_rows` for one order without ties, whose schedule has FIT, MOVE and SWIFT."""
    margins, noises, _, halt = shared
    all_ranks, all_weights, scores = batch
    keys, temperatures, _, actions, first = schedule
    n = len(margins)
    space = carve(memory, n, np.int64(1))
    for row in range(span[0], span[1]):
        if halt[0]:
            break
        weights = all_weights[row]
        load_candidate(space, all_ranks[row])
        if space.buckets[0] < n:
            sort_buckets(margins, space, weights, np.int64(0))
        for step in range(len(actions)):
            heat = temperatures[row, step] * (weights[0] + warmth) >> 13
            key = mix(keys[row] ^ mix(first + step))
            if actions[step] & SWIFT:
                swift_pass(margins, noises, space, key, heat, halt)
            elif actions[step] & MOVE:
                strict_pass(margins, noises, space, key, heat, halt)
        for position in range(n):
            item = space.sequence[0, position]
            all_ranks[row, 0, item] = space.ranks[0, item] = position
        scores[row] = score(margins, space, weights, np.bool_(0))


@cached
def kick_rows(
    parents: np.ndarray, choices: tuple[np.ndarray, ...], children: np.ndarray, row: np.ndarray
) -> None:
    """Overwrites `parents` and `row`, which has 2n + 1 words."""
    kicks = Kicks(*choices)
    for parent in range(len(parents)):
        for k in range(parents.shape[1]):
            to_places(parents[parent, k], row)
    for child in range(len(children)):
        kick_row(parents, kicks, child, children[child], row)

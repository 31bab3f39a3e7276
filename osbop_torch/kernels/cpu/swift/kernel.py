"""The compiled entry point: a whole swift schedule for a run of candidates."""

from typing import Any

import numpy as np

from ....common.compiled import cached
from ...contract import LEAP, RECUT, TUNE
from ..lanes import WIDTH
from ..moves import mix
from ..pairwise import line_search, score
from ..recut import recut
from ..rows import load_candidate, store_candidate
from ..workspace import carve, split
from .block import carve_block, from_block, to_block
from .moves import block_step


@cached
def swift_rows(
    shared: tuple[np.ndarray, ...],
    memory: np.ndarray,
    batch: tuple[np.ndarray, ...],
    schedule: tuple[Any, ...],
    span: tuple[int, int],
    distinct: bool,
    coarse: tuple[np.ndarray, int],
    words: int,
) -> None:
    """`anneal_rows` for two or more orders without a shape.

    Its moves may make two orders equal, and with `distinct` such a row ends unusable.
    `memory` has the `words` of a workspace, and then those of a block.
    """
    margins, gumbel, pairs, halt = shared
    all_ranks, all_weights, scores = batch
    keys, temperatures, bonuses, actions, first = schedule
    (_, b, n), (coarse_margins, scale) = all_ranks.shape, coarse
    own, rest = split(memory, words)
    space, block = carve(own, n, b), carve_block(rest, n, b)
    for row in range(span[0], span[1]):
        if halt[0]:
            break
        weights, item = all_weights[row], keys[row] % n
        load_candidate(space, all_ranks[row])
        for step in range(len(actions)):
            if halt[0]:
                break
            action, bonus = actions[step], np.int64(bonuses[row, step])
            key = mix(keys[row] ^ mix(first + step))
            to_block(space, block, weights, scale)
            for _ in range(0, n, WIDTH):
                if halt[0]:
                    break
                key, leaps = mix(key ^ 1), action & LEAP > 0
                setting = np.int64(temperatures[row, step]), bonus, key
                block_step(coarse_margins, gumbel, space, block, item, setting, leaps, scale)
                item = (item + WIDTH) % n
            from_block(space, block, n)
            for k in range(b if action & RECUT else 0):
                if not halt[0]:
                    recut(margins, space, weights, k, bonus, distinct, halt)
            for pair in range(len(pairs) if action & TUNE else 0):
                if not halt[0]:
                    line_search(margins, space, weights, pairs[pair, 0], pairs[pair, 1])
        scores[row] = score(margins, space, weights, distinct)
        store_candidate(space, all_ranks[row])

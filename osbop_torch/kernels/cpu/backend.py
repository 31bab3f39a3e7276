"""The Numba backend: the fused kernel on a plain thread pool.

Numba's own pool would fight torch's OpenMP threads, so the kernel releases the GIL instead.
"""

from functools import cached_property

import numpy as np
import torch

from ...common.errors import MAX_ITEMS
from ...common.threads import pool
from ..contract import SWIFT, UNUSABLE, Batch, Instance, Kicks, Schedule, tuned_pairs
from ..noise import GUMBEL, TABLE_SIZE
from .breeding import best_columns, shaken
from .kernel import anneal_rows, kick_rows, order_rows
from .lanes import WIDTH, padded
from .shaping import Rules
from .swift.block import block_words
from .swift.coarse import Coarse
from .swift.kernel import swift_rows
from .workspace import aligned, workspace_words

_WORTH_A_THREAD = 2e-4
_UNNOTICED_SECONDS = 0.02
_WORKSPACE_BYTES = 2 << 30
_NOISE = np.resize(GUMBEL, TABLE_SIZE + 2 * MAX_ITEMS + WIDTH)
"""The table, repeated, so that a move never has to wrap around."""

_NOISE_BY_PARITY = _NOISE.reshape(-1, 2).T.copy()


def _spans(rows: int, workers: int, fewest: int) -> list[tuple[int, int]]:
    """Runs of rows that shrink toward the end, so that the threads finish together."""
    spans, start = [], 0
    while start < rows:
        end = min(rows, start + max(fewest, (rows - start) // (2 * workers - 1)))
        spans.append((start, end))
        start = end
    return spans


class NumbaBackend:
    name = "numba"
    device = torch.device("cpu")

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        n, width = instance.n, padded(instance.n)
        self.margins = aligned(n * width).reshape(n, width)
        self.margins[:, :n] = instance.margins
        self.pairs = np.array(tuned_pairs(instance.b), np.int64).reshape(-1, 2)
        self.words = workspace_words(n, instance.b, tuned=not instance.equal_weights)
        self.words = padded(self.words) + WIDTH * (n + 2) * instance.linear
        self.spaces: list[tuple[np.ndarray, Rules | None]] = []

    @cached_property
    def coarse(self) -> Coarse:
        return Coarse.of(self.instance)

    def row_bytes(self) -> int:
        return 8 * self.instance.b * self.instance.n

    def run(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        rows, distinct = len(schedule.keys), self.instance.equal_weights and self.instance.b > 1
        arrays = batch.ranks.numpy().copy(), batch.weights.numpy().copy(), np.full(rows, UNUSABLE)
        linear = self.instance.linear
        mixture = self.instance.b > 1 and not self.instance.shape
        coarse = tuple(self.coarse) if mixture and (schedule.actions & SWIFT).any() else None
        shared = self.margins, _NOISE_BY_PARITY if linear else _NOISE, self.pairs, halt
        row_seconds = max(1, len(schedule.actions)) * self.instance.size.pass_seconds
        fewest = max(1, int(_WORTH_A_THREAD / 2 / row_seconds))
        threads = min(torch.get_num_threads(), max(1, _WORKSPACE_BYTES // (4 * self.words)))
        workers = max(1, min(threads, rows // fewest))
        while len(self.spaces) < workers:
            rules = Rules.of(self.instance) if self.instance.shape and not linear else None
            block = block_words(self.instance.n, self.instance.b) * mixture
            self.spaces.append((aligned(self.words + block), rules))
        spans = iter(_spans(rows, workers, fewest))

        def work(space: np.ndarray, rules: Rules | None) -> None:
            for span in spans:
                job = shared, space, arrays, tuple(schedule), span
                if linear:
                    order_rows(*job, self.instance.form.warmth)
                elif coarse:
                    swift_rows(*job, distinct, coarse, self.words)
                else:
                    anneal_rows(*job, distinct, rules)

        # The calling thread helps only with short work: in a kernel it cannot take Ctrl-C.
        helps = rows * row_seconds < _UNNOTICED_SECONDS * workers
        others = [pool(threads).submit(work, *space) for space in self.spaces[helps:workers]]
        if helps:
            work(*self.spaces[0])
        for other in others:
            other.result()
        return Batch(*map(torch.from_numpy, arrays))

    def select(self, batches: list[Batch], races: int, keep: int) -> Batch:
        joined = [
            np.concatenate([part.numpy().reshape(races, -1, *part.shape[1:]) for part in parts], 1)
            for parts in zip(*batches, strict=True)
        ]
        columns = best_columns(joined[-1], keep)
        chosen = np.arange(races).repeat(columns.shape[1]), columns.ravel()
        return Batch(*(torch.from_numpy(part[chosen]) for part in joined))

    def kick(self, parents: Batch, kicks: Kicks) -> Batch:
        ranks, weights, scores = (part.numpy() for part in parents)
        n, b = self.instance.n, self.instance.b
        children = np.empty((len(kicks.parent), b, n), np.int32)
        kick_rows(ranks.copy(), tuple(kicks), children, np.empty(2 * n + 1, np.int32))
        weights = weights[kicks.parent]
        if not self.instance.equal_weights:
            weights = shaken(weights, kicks.factors)
        return Batch(*map(torch.from_numpy, (children, weights, scores[kicks.parent])))

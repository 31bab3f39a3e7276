"""The Numba backend: the fused kernel on a plain thread pool.

Numba's own pool would fight torch's OpenMP threads, so the kernel releases the GIL instead.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import torch

from ..contract import UNUSABLE, Batch, Instance, Schedule, tuned_pairs
from ..noise import GUMBEL, TABLE_SIZE
from .kernel import anneal_rows
from .lanes import padded
from .workspace import Workspace, aligned, pull_count, workspace

_WORTH_A_THREAD = 3e-4
_SECONDS_A_CALL = 2e-3
_WORKSPACE_BYTES = 2 << 30


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "osbop")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


class NumbaBackend:
    name = "numba"
    device = torch.device("cpu")

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        n, width = instance.n, padded(instance.n)
        self.margins = aligned(n * width, np.int32).reshape(n, width)
        self.margins[:, :n], self.margins[:, n:] = instance.margins, 0
        self.gumbel = np.concatenate([GUMBEL] * (2 + (2 * width + 16) // TABLE_SIZE))
        self.pairs = np.array(tuned_pairs(instance.b), np.int64).reshape(-1, 2)
        self.spaces: list[Workspace] = []

    def row_bytes(self) -> int:
        return 8 * self.instance.b * self.instance.n

    def run(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        rows, b, n = batch.ranks.shape
        equal = self.instance.equal_weights
        arrays = batch.ranks.numpy().copy(), batch.weights.numpy().copy(), np.full(rows, UNUSABLE)
        shared = self.margins, self.gumbel, self.pairs, halt
        row_seconds = len(schedule.actions) * n * b * self.instance.move_seconds
        threads = min(torch.get_num_threads(), max(1, _WORKSPACE_BYTES // (4 * pull_count(n))))
        brief = rows * row_seconds < _WORTH_A_THREAD
        workers = 1 if brief else min(threads, rows)
        while len(self.spaces) < workers:
            self.spaces.append(workspace(n, b, tuned=not equal))
        step = max(1, min(-(-rows // workers), int(_SECONDS_A_CALL / (row_seconds + 1e-9))))
        starts = iter(range(0, rows, step))

        def work(space: Workspace) -> None:
            for start in starts:
                span = start, min(rows, start + step)
                anneal_rows(shared, tuple(space), arrays, tuple(schedule), span, equal and b > 1)

        if brief:
            work(self.spaces[0])
        else:
            # Even one worker gets a thread: the main thread must stay free to take Ctrl-C.
            list(_pool(threads).map(work, self.spaces[:workers]))
        return Batch(*map(torch.from_numpy, arrays))

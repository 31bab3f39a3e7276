"""The Triton backend: one launch for a schedule, unless that would keep the host waiting long."""

from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
import triton

from ..contract import Batch, Instance, Schedule, tuned_pairs
from ..devices import parallel_rows
from ..noise import GUMBEL
from ..reference.breeding import TensorBreeding
from .kernel import anneal

MOST_ITEMS = 2048
MOST_CELLS = 8192
_MOVES_A_LAUNCH = 1 << 16
"""For each resident program. Between launches the host looks at the clock and at Ctrl-C."""


def launch_shape(n: int, b: int, equal_weights: bool) -> tuple[dict[str, Any], dict[str, int]]:
    """The kernel's compile-time arguments, and the compiler's options."""
    orders, items = triton.next_power_of_2(b), max(32, triton.next_power_of_2(n))
    warps = min(16, max(1, items // 64, orders * items // 256))
    # Left alone, the assembler spills a few registers to fit one more program on a multiprocessor.
    options = {"num_warps": warps, "maxnreg": 255 if warps <= 8 else 128}
    return {"B": orders, "N": items, "EQUAL": equal_weights}, options


def why_too_large(instance: Instance) -> str | None:
    shape, _ = launch_shape(instance.n, instance.b, instance.equal_weights)
    if shape["N"] <= MOST_ITEMS and shape["B"] * shape["N"] <= MOST_CELLS:
        return None
    return (
        f"the Triton kernel holds at most {MOST_ITEMS:,} items and {MOST_CELLS:,} ranks on chip, "
        f"and n = {instance.n:,} with b = {instance.b} rounds up to {shape['N']:,} × {shape['B']}"
    )


class TritonBackend(TensorBreeding):
    name = "triton"

    def __init__(self, instance: Instance, device: torch.device) -> None:
        self.instance, self.device = instance, device
        pairs = tuned_pairs(instance.b)
        self.pair_count = len(pairs)
        arrays = instance.margins, GUMBEL, np.array(pairs or [(0, 0)], np.int32)
        self.shared = [self._upload(array) for array in arrays]
        searched = instance.shape.searches_boundaries(instance.n)
        self.table_cells = (instance.form.buckets + 1) * (instance.n + 1) if searched else 0

    def row_bytes(self) -> int:
        return 16 * self.instance.b * self.instance.n + 4096 + 8 * self.table_cells

    def compile(self) -> None:
        """Compile for this size now, so that no search pays for it."""
        if self.device.type == "cuda":
            b, n = self.instance.b, self.instance.n
            shapes = (1, b, n), (1, b)
            ranks, weights = (self._upload(np.zeros(shape, np.int32)) for shape in shapes)
            idle = np.zeros((1, 1), np.int32)
            schedule = Schedule(np.zeros(1, np.int64), idle, idle, idle[0])
            self._launch(Batch(ranks, weights, self._upload(schedule.keys)), schedule)
            torch.cuda.synchronize(self.device)

    def run(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        batch = Batch(*(part.clone(memory_format=torch.contiguous_format) for part in batch))
        rows, b, n = batch.ranks.shape
        turns = -(-rows // (parallel_rows(self.device) or rows))
        step = max(1, _MOVES_A_LAUNCH // (n * b * turns))
        for start in range(0, len(schedule.actions), step):
            if start and self.device.type == "cuda":
                torch.cuda.synchronize(self.device)
            if start and halt[0]:
                break
            self._launch(batch, schedule.passes(start, start + step))
        return batch

    def _launch(self, batch: Batch, schedule: Schedule) -> None:
        rows, b, n = batch.ranks.shape
        shape, options = launch_shape(n, b, self.instance.equal_weights)
        arrays = [self._upload(array) for array in schedule[:4]]
        sizes = n, b, self.pair_count, len(schedule.actions), schedule.first
        # Triton launches on the current device, wherever the tensors are.
        with torch.cuda.device(self.device) if self.device.type == "cuda" else nullcontext():
            anneal[(rows,)](
                *batch,
                *self.shared,
                *arrays,
                *sizes,
                **shape,
                **options,
                shaping=self._shaping(rows),
            )

    def _shaping(self, rows: int) -> torch.Tensor | None:
        if not self.instance.shape:
            return None
        shaping = torch.empty(4 + rows * self.table_cells, dtype=torch.long, device=self.device)
        shaping[:4] = self._upload(np.array([*self.instance.form, self.table_cells]))
        return shaping

    def _upload(self, array: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(np.ascontiguousarray(array)).to(self.device)

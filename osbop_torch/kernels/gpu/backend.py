"""The Triton backend: one launch for a schedule, unless that would keep the host waiting long."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np
import torch
import triton

from ..contract import Batch, Instance, Schedule, tuned_pairs
from ..devices import upload
from ..noise import GUMBEL
from ..reference.breeding import TensorBreeding
from .kernel import anneal
from .residency import Card

MOST_ITEMS = 2048
MOST_CELLS = 8192
_UNWATCHED_MOVES = 3 << 16
"""The most moves in sequence that are queued before the host waits, and looks at Ctrl-C."""

_UNWATCHED_MOVES_TIMED = 1 << 16

_RESIDENT: dict[tuple[object, ...], int] = {}
"""For each kernel that is loaded on a device."""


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

    def __init__(self, instance: Instance, device: torch.device, timed: bool = False) -> None:
        """`timed` says that there is a time limit to keep."""
        self.instance, self.device, self.timed = instance, device, timed
        self.instances = [instance]
        searched = instance.shape.searches_boundaries(instance.n)
        self.table_cells = (instance.form.buckets + 1) * (instance.n + 1) if searched else 0
        self._queued_moves = 0

    def stacked(self, instances: Sequence[Instance]) -> "TritonBackend":
        """A backend for several problems that differ only in their margins."""
        stack = type(self)(instances[0], self.device, self.timed)
        stack.instances = list(instances)
        return stack

    def row_bytes(self) -> int:
        return 64 * self.instance.b * self.instance.n + 4096 + 8 * self.table_cells

    @property
    def resident(self) -> int:
        """The first use compiles the kernel, whose registers decide this."""
        if self.device.type != "cuda":
            return 0
        instance = self.instance
        constants, _ = launch_shape(instance.n, instance.b, instance.equal_weights)
        key = self.device, bool(instance.shape), *constants.values()
        if key not in _RESIDENT:
            kernel = self._launch_idle()
            on_chip = kernel.n_regs, kernel.metadata.num_warps, kernel.metadata.shared
            _RESIDENT[key] = Card.of(self.device).resident(*on_chip)
        return _RESIDENT[key]

    def compile(self) -> None:
        """Compile for this size now, so that no search pays for it."""
        _ = self.resident

    def run(
        self, batch: Batch, schedule: Schedule, halt: np.ndarray, problems: np.ndarray | None = None
    ) -> Batch:
        """For a stack, `problems` (rows,) has the number of each row's problem."""
        batch = Batch(*(part.clone(memory_format=torch.contiguous_format) for part in batch))
        rows, b, n = batch.ranks.shape
        moves = n * b * -(-rows // (self.resident or rows))
        most = _UNWATCHED_MOVES_TIMED if self.timed else _UNWATCHED_MOVES
        step = max(1, most // moves)
        for start in range(0, len(schedule.actions), step):
            part = schedule.passes(start, start + step)
            if self._queued_moves and self._queued_moves + moves * len(part.actions) > most:
                self._wait()
                self._queued_moves = 0
            if start and halt[0]:
                break
            self._launch(batch, part, problems)
            self._queued_moves += moves * len(part.actions)
        return batch

    @cached_property
    def _shared(self) -> list[torch.Tensor]:
        """Sent when first needed: a problem that joins a stack never needs its own."""
        margins = np.stack([instance.margins for instance in self.instances])
        pairs = np.array(tuned_pairs(self.instance.b) or [(0, 0)], np.int32)
        return [torch.from_numpy(array).to(self.device) for array in (margins, GUMBEL, pairs)]

    def _wait(self) -> None:
        if self.device.type == "cuda":
            torch.cuda.synchronize(self.device)

    def _launch_idle(self) -> Any:
        n, b = self.instance.n, self.instance.b
        idle = np.zeros((1, 1), np.int32)
        schedule = Schedule(np.zeros(1, np.int64), idle, idle, idle[0])
        arrays = np.zeros((1, b, n), np.int32), np.zeros((1, b), np.int32), schedule.keys
        kernel = self._launch(Batch(*(upload(array, self.device) for array in arrays)), schedule)
        self._wait()
        return kernel

    def _launch(self, batch: Batch, schedule: Schedule, problems: np.ndarray | None = None) -> Any:
        rows, b, n = batch.ranks.shape
        shape, options = launch_shape(n, b, self.instance.equal_weights)
        arrays = [upload(array, self.device) for array in schedule[:4]]
        sizes = n, b, len(tuned_pairs(b)), len(schedule.actions), schedule.first
        # One problem is a stack too, so that there is one kernel to compile and to check.
        stack = np.array([*enumerate(each.form.warmth for each in self.instances)], np.int32)
        own = stack[np.zeros(rows, int) if problems is None else problems]
        # Triton launches on the current device, wherever the tensors are.
        with torch.cuda.device(self.device) if self.device.type == "cuda" else nullcontext():
            return anneal[(rows,)](
                *batch,
                *self._shared,
                *arrays,
                *sizes,
                **shape,
                **options,
                shaping=self._shaping(rows),
                problems=upload(own, self.device),
            )

    def _shaping(self, rows: int) -> torch.Tensor | None:
        if not self.instance.shape:
            return None
        shaping = torch.empty(4 + rows * self.table_cells, dtype=torch.long, device=self.device)
        shaping[:4] = upload(np.array([*self.instance.form, self.table_cells]), self.device)
        return shaping

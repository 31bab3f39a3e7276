"""Runs a schedule on a backend: in chunks that fit its memory, and with any tuner."""

from functools import cached_property
from typing import Any

import numpy as np
import torch

from ...kernels.contract import TUNE, UNUSABLE, Backend, Batch, Instance, Schedule
from ...kernels.noise import mix
from ...kernels.reference.backend import TorchBackend
from ...kernels.reference.breeding import resident_rows
from ...kernels.reference.pairwise import scores_of
from ...problem.matrices import pair_signs
from ...weights.tuners import TUNERS
from ..chunks import Chunker


class Engine:
    def __init__(
        self, backend: Backend, tuner: str, tuner_steps: int, batch_size: int | None
    ) -> None:
        self.backend, self.instance, self.device = backend, backend.instance, backend.device
        self.tuner, self.tuner_steps = tuner, tuner_steps
        self.fused = tuner == "line" or self.instance.equal_weights
        row_bytes = (backend if self.fused else self._pairwise).row_bytes()
        self.chunker = Chunker(self.device, row_bytes, batch_size)
        self.resident = resident_rows(backend)
        stack = getattr(backend, "instances", [self.instance])
        self._numbers = {id(instance): number for number, instance in enumerate(stack)}

    def number_of(self, instance: Instance) -> int:
        """Its place in the backend's stack of problems."""
        return self._numbers[id(instance)]

    @cached_property
    def _pairwise(self) -> TorchBackend:
        return TorchBackend(self.instance, self.device)

    def run(
        self, batch: Batch, schedule: Schedule, halt: np.ndarray, problems: np.ndarray | None = None
    ) -> Batch:
        """For a stack, `problems` (rows,) has the number of each row's problem."""
        run: Any = self.backend.run if self.fused else self._run_with_tuner
        rows = len(schedule.keys)

        def work(part: slice) -> Batch:
            whole = part.stop - part.start == rows
            chunk = batch if whole else batch.rows(part)
            if halt[0]:
                return chunk._replace(scores=torch.full_like(chunk.scores, UNUSABLE))
            stacked = () if problems is None or len(self._numbers) == 1 else (problems[part],)
            return run(chunk, schedule if whole else schedule.rows(part), halt, *stacked)

        return self.chunker.map(work, rows)

    def _run_with_tuner(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        """The backends fuse only the line tuner. The others run between stretches of passes."""
        ends = (np.flatnonzero(schedule.actions & TUNE) + 1).tolist()
        untuned = schedule._replace(actions=schedule.actions & ~TUNE)
        margins = self._pairwise.pair_margins
        for start, end in zip([0, *ends], [*ends, len(schedule.actions)], strict=True):
            if start < end:
                batch = self.backend.run(batch, untuned.passes(start, end), halt)
            if halt[0]:
                break
            if start < end and schedule.actions[end - 1] & TUNE:
                keys = torch.from_numpy(mix(schedule.keys ^ mix(end))).to(self.device)
                signs = pair_signs(batch.ranks, self._pairwise.pairs)
                tune = TUNERS[self.tuner]
                weights = tune(signs, margins, batch.weights, keys, self.tuner_steps, halt)
                batch = Batch(batch.ranks, weights, scores_of(signs, margins, weights))
        return batch

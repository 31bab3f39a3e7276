"""A stand-in for a GPU: the real planner and backend, with launches that are only counted."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib import import_module
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import torch
from torch.utils._python_dispatch import TorchDispatchMode, _disable_current_modes

from osbop_torch.kernels.gpu import backend as gpu
from osbop_torch.search import clock


@dataclass
class Counts:
    resident: int
    launches: int = 0
    program_passes: int = 0
    depth: int = 0
    """Passes in sequence. A launch of more programs than are resident takes several turns."""
    operations: int = 0
    waits: int = 0
    """The times that the host reads from the device, or waits for it, after a launch."""
    busy: bool = False

    @property
    def fill(self) -> float:
        return self.program_passes / (self.depth * self.resident)

    def wait(self) -> None:
        self.waits, self.busy = self.waits + self.busy, False


class _Operations(TorchDispatchMode):
    def __init__(self, counts: Counts) -> None:
        super().__init__()
        self.counts = counts

    def __torch_dispatch__(self, function: Any, _: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.counts.operations += 1
        if function is torch.ops.aten._local_scalar_dense.default:
            self.counts.wait()
        return function(*args, **(kwargs or {}))


def made_up_scores(ranks: Any, weights: Any, scores: Any, *inputs: Any, **_: Any) -> None:
    """In place of the kernel. No bound comes near these, so every search runs in full."""
    scores.copy_(2**50 + inputs[3])


@contextmanager
def stand_in(
    resident: int, kernel: Callable[..., None] = made_up_scores, own_time: bool = False
) -> Iterator[Counts]:
    """While this lasts, `device="cpu", backend="triton"` is a card that holds so many programs.

    With `own_time`, a search's clock counts passes in sequence as its seconds.
    """
    counts, to_host, clocks = Counts(resident), torch.Tensor.cpu, []

    def launch(*arguments: Any, **keywords: Any) -> None:
        rows, passes = len(arguments[0]), arguments[13]
        counts.launches, counts.busy = counts.launches + 1, True
        counts.program_passes += rows * passes
        counts.depth += -(-rows // resident) * passes
        with _disable_current_modes():
            kernel(*arguments, **keywords)
        for each in clocks:
            each.halt[0] |= each.remaining <= 0

    class Grid:
        def __getitem__(self, _: Any) -> Callable[..., None]:
            return launch

    def read(tensor: torch.Tensor) -> torch.Tensor:
        counts.wait()
        return to_host(tensor)

    def watched_clock(*arguments: Any) -> clock.Clock:
        clocks.append(clock.Clock(*arguments))
        return clocks[-1]

    patches = [
        patch.object(gpu, "anneal", Grid()),
        patch.object(gpu.TritonBackend, "resident", resident, create=True),
        patch.object(gpu.TritonBackend, "_wait", lambda _: counts.wait(), create=True),
        patch("osbop_torch.kernels.choice.why_not", lambda *_: None),
        patch("osbop_torch.kernels.choice._triton_fault", lambda *_: None),
        patch.object(import_module("osbop_torch.sweep.driver"), "why_not", lambda *_: None),
        patch.object(torch.Tensor, "cpu", read),
    ]
    if own_time:
        patches.append(patch("osbop_torch.runner.Clock", watched_clock))
        now = SimpleNamespace(perf_counter=lambda: float(counts.depth))
        patches.append(patch.object(clock, "time", now))
    with ExitStack() as stack:
        for each in patches:
            stack.enter_context(each)
        stack.enter_context(_Operations(counts))
        yield counts

"""Choosing a backend for a device, and saying why when it is not the fused one."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import torch

from ..common.errors import InputError
from ..problem.shape import Shape
from .contract import (
    EXCHANGE,
    FIT,
    LEAP,
    MOVE,
    RECUT,
    SCALE,
    TUNE,
    Backend,
    Batch,
    Instance,
    Kicks,
    Schedule,
)
from .noise import draws
from .reference.backend import TorchBackend

BACKENDS = ("auto", "torch", "numba", "triton")


class BackendWarning(UserWarning):
    """The search runs on the plain PyTorch backend, which is slower, for the reason given."""


def why_not(backend: str, device: torch.device) -> str | None:
    """Why a backend cannot run on a device, or None if it can."""
    if backend == "numba" and device.type != "cpu":
        return "numba runs only on the CPU"
    if backend != "triton":
        return None
    try:
        import triton
    except ImportError:
        return "Triton is not installed (it comes with torch's CUDA builds for Linux)"
    if device.type == "cuda" or (device.type == "cpu" and triton.knobs.runtime.interpret):
        return None
    return "triton needs a CUDA device, or TRITON_INTERPRET=1 on the CPU"


def open_backend(name: str, device: torch.device, instance: Instance) -> Backend:
    """A backend that is compiled and ready, so that no search pays for that."""
    if reason := why_not(name, device):
        raise InputError(f"backend {name} cannot run on {device}: {reason}")
    if name == "auto":
        name = "numba" if device.type == "cpu" else "triton"
    if name == "numba":
        return _load_numba(bool(instance.shape), instance.linear)(instance)
    if name == "triton":
        try:
            return _open_triton(device, instance)
        except _Declined as declined:
            warnings.warn(f"using the slower torch backend: {declined}", BackendWarning, 2)
    return TorchBackend(instance, device)


class _Declined(Exception):
    pass


def _open_triton(device: torch.device, instance: Instance) -> Backend:
    if reason := why_not("triton", device):
        raise _Declined(reason)
    from .gpu.backend import TritonBackend, why_too_large

    if reason := why_too_large(instance) or _triton_fault(device, bool(instance.shape)):
        raise _Declined(reason)
    try:
        backend = TritonBackend(instance, device)
        backend.compile()
    except Exception as error:  # Triton and the driver raise errors of many kinds.
        raise _Declined(f"the Triton kernel did not compile: {error}") from error
    return backend


@cache
def _load_numba(shaped: bool, linear: bool) -> Callable[[Instance], Backend]:
    """Each of the three kernels is compiled only once a search needs it."""
    from .cpu.backend import NumbaBackend

    instance, batch, schedule = _tiny_case(torch.device("cpu"), False, shaped)
    if linear:
        instance = Instance.of(np.zeros((5, 5)), 1, True, Shape(no_ties=True))
        batch = Batch(batch.ranks[:, :1].clone(), batch.weights[:, :1].clone(), batch.scores)
    backend, zero = NumbaBackend(instance), np.zeros(1, np.int64)
    backend.run(batch, schedule, np.zeros(1, np.int32))
    backend.kick(batch, Kicks(zero, zero, zero, zero, zero, zero, zero, np.ones((1, 2), np.int64)))
    return NumbaBackend


@cache
def _triton_fault(device: torch.device, shaped: bool) -> str | None:
    """Compare the kernel with the reference once, so that a faulty driver gives no wrong answer."""
    from .gpu.backend import TritonBackend

    halt, host = np.zeros(1, np.int32), torch.device("cpu")
    for equal_weights in (False, True):
        instance, batch, schedule = _tiny_case(host, equal_weights, shaped)
        expected = TorchBackend(instance, host).run(batch, schedule, halt)
        try:
            found = TritonBackend(instance, device).run(
                *_tiny_case(device, equal_weights, shaped)[1:], halt
            )
            if not all(torch.equal(x.cpu(), y) for x, y in zip(found, expected, strict=True)):
                return "the Triton kernel disagrees with the reference on a test case"
        except Exception as error:  # Triton and the driver raise errors of many kinds.
            return f"the Triton kernel failed on a test case: {error}"
    return None


def _tiny_case(
    device: torch.device, equal_weights: bool, shaped: bool
) -> tuple[Instance, Batch, Schedule]:
    noise = draws(np.arange(5), np.arange(5)) / 2**32
    ranks = torch.tensor([[[0, 1, 1, 2, 0], [3, 0, 2, 1, 4]]], dtype=torch.int32, device=device)
    first = SCALE // (2 if equal_weights else 3)
    weights = torch.tensor([[first, SCALE - first]], dtype=torch.int32, device=device)
    actions = np.array([MOVE + RECUT + (0 if equal_weights else TUNE), MOVE + LEAP], np.int32)
    actions += np.array([FIT + EXCHANGE, 0], np.int32) * shaped
    settings = np.array([[[200, 60]], [[40, 0]]], np.int32)
    batch = Batch(ranks, weights, torch.zeros(1, dtype=torch.long, device=device))
    schedule = Schedule(np.array([0xC0FFEE42]), settings[0], settings[1], actions)
    shape = Shape(buckets=3, top=4) if shaped else Shape()
    return Instance.of(noise - noise.T, 2, equal_weights, shape), batch, schedule

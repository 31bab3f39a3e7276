"""Which torch devices there are. Nothing here touches CUDA until it is called."""

import re

import numpy as np
import torch

from ..common.errors import InputError

_HOST_BYTES = 1 << 28
"""The host memory that one batch may take. More would only fall out of the caches."""


def why_no_cuda() -> str | None:
    """The reason and the remedy, or None if there is a CUDA device."""
    if torch.cuda.is_available():
        return None
    if not torch.backends.cuda.is_built():
        return (
            f"torch {torch.__version__} is a CPU build; "
            "install a CUDA build as https://pytorch.org/get-started/locally/ describes"
        )
    return (
        "torch is built for CUDA but finds no driver or no GPU; check that `nvidia-smi` works "
        "and that CUDA_VISIBLE_DEVICES does not hide the GPU"
    )


def resolve_device(name: str) -> torch.device:
    """The device of that name. An absent one is an error, never a quiet move to the CPU."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:\d{1,3})?", name):
        raise InputError(f"device must be auto, cpu, cuda, cuda:N or mps, not {name!r}")
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "cpu"
    if name == "mps" and not torch.backends.mps.is_available():
        raise InputError("device mps is not available: it needs macOS on Apple silicon")
    if not name.startswith("cuda"):
        return torch.device(name)
    if reason := why_no_cuda():
        raise InputError(f"device {name} is not available: {reason}")
    index = int(name[5:]) if name != "cuda" else torch.cuda.current_device()
    if index >= (count := torch.cuda.device_count()):
        raise InputError(f"device {name} is not available: the last one is cuda:{count - 1}")
    return torch.device("cuda", index)


def free_bytes(device: torch.device) -> int:
    """The memory that one batch may take."""
    if device.type == "cuda":
        return torch.cuda.mem_get_info(device)[0] // 2
    return _HOST_BYTES


def upload(array: np.ndarray, device: torch.device) -> torch.Tensor:
    """From pinned memory, since any other copy waits for all that the GPU has yet to do."""
    tensor = torch.from_numpy(np.ascontiguousarray(array))
    if device.type == "cuda":
        return tensor.pin_memory().to(device, non_blocking=True)
    return tensor.to(device)


def parallel_rows(device: torch.device) -> int:
    """The candidates that plain tensor operations take to fill a GPU, or 0 for another device."""
    if device.type == "cuda":
        return 16 * torch.cuda.get_device_properties(device).multi_processor_count
    return 0

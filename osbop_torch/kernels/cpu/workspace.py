"""The memory in which one thread anneals one candidate at a time."""

from typing import NamedTuple

import numpy as np

from .lanes import WIDTH, padded

FAR = 1 << 20
"""The rank of the padding after the last item. Moves shift it, but it stays far from n."""

ALLOWED = -(2**31)


class Workspace(NamedTuple):
    ranks: np.ndarray
    """(b, padded n) int32"""
    sequence: np.ndarray
    """(b, padded n) uint32: each order's items, best first. A shift may rewrite, unchanged, up to
    16 words on either side, so it lies between two other parts of one allocation."""
    residual: np.ndarray
    """(padded n,) int32: one row of the margins less the fitted margins"""
    steps: np.ndarray
    """(padded n,) int64: the cost of passing into a tie with an item, and out of it, packed"""
    sums: np.ndarray
    """(padded n + 16,) int64: the steps added up to each bucket, packed"""
    floors: np.ndarray
    """(2 padded n + 32,) int32: ALLOWED, or BANNED for a place that would repeat an order"""
    starts: np.ndarray
    """(padded n,) int32"""
    pulls: np.ndarray
    """The line tuner's terms, one for each pair; empty if nothing is tuned"""


def aligned(length: int, dtype: type) -> np.ndarray:
    """An array that starts on a cache line: a vector that straddles two costs twice as much."""
    size = length * np.dtype(dtype).itemsize
    raw = np.empty(size + 128, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


def pull_count(n: int) -> int:
    return n * (n + 4 * WIDTH) // 2


def workspace(n: int, b: int, tuned: bool) -> Workspace:
    width = padded(n)
    sizes = [b * width, b * width, width, 2 * width, 2 * width + 32, 2 * width + 32, width]
    memory = aligned(sum(sizes) + (pull_count(n) if tuned else 0), np.int32)
    memory[: sum(sizes)] = 0
    parts, start = [], 0
    for size in sizes:
        parts.append(memory[start : start + size])
        start += size
    ranks, sequence, residual, steps, sums, floors, starts = parts
    floors[:] = ALLOWED
    return Workspace(
        ranks.reshape(b, width),
        sequence.view(np.uint32).reshape(b, width),
        residual,
        steps.view(np.int64),
        sums.view(np.int64),
        floors,
        starts,
        memory[start:],
    )

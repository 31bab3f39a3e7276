"""The memory in which one thread anneals one candidate at a time."""

from typing import NamedTuple

import numpy as np

from .lanes import WIDTH, padded

FAR = 1 << 20
"""The rank of the padding after the last item. Moves shift it, but it stays far from n."""

ALLOWED = -(2**31)


class Workspace(NamedTuple):
    """One allocation: a shift in `sequence` or `edges` rewrites, unchanged, up to 16 words beyond."""

    ranks: np.ndarray
    """(b, padded n) int32"""
    sequence: np.ndarray
    """(b, padded n) uint32: each order's items, best first."""
    edges: np.ndarray
    """(b, padded n + 32) uint32: where each bucket starts in the sequence, then n, then any of 0 to n"""
    buckets: np.ndarray
    """(b,) int32: how many each order has"""
    residual: np.ndarray
    """(padded n,) int32: one row of the margins less the fitted margins"""
    steps: np.ndarray
    """(padded n,) int64: the cost of passing into a tie with an item, and out of it, packed"""
    scan: np.ndarray
    """(padded n + 16,) int64: the steps added up to each position in a sequence, packed"""
    sums: np.ndarray
    """(padded n + 16,) int64: the steps added up to each bucket, packed"""
    floors: np.ndarray
    """(2 padded n + 32,) int32: for each place, ALLOWED or BANNED"""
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
    wide = 2 * width + 32
    sizes = [b * width, b * width, b * (width + 32), padded(b), width, *[wide] * 4, width]
    memory = aligned(sum(sizes) + (pull_count(n) if tuned else 0), np.int32)
    memory[: sum(sizes)] = 0
    parts, start = [], 0
    for size in sizes:
        parts.append(memory[start : start + size])
        start += size
    ranks, sequence, edges, buckets, residual, steps, scan, sums, floors, starts = parts
    floors[:] = ALLOWED
    return Workspace(
        ranks.reshape(b, width),
        sequence.view(np.uint32).reshape(b, width),
        edges.view(np.uint32).reshape(b, -1),
        buckets,
        residual,
        steps.view(np.int64),
        scan.view(np.int64),
        sums.view(np.int64),
        floors,
        starts,
        memory[start:],
    )

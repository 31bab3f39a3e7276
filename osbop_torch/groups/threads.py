"""Whole tasks on the cores, in place of torch's own threads.

k-means is thousands of small operations. Torch's threads meet after each one, which on a busy
machine makes a fit many times slower than one thread is.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import torch

Task = TypeVar("Task")
Done = TypeVar("Done")


@contextmanager
def one_thread() -> Iterator[None]:
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def side_by_side(
    work: Callable[[Task], Done], tasks: Sequence[Task], device: torch.device
) -> Iterator[Done]:
    """Each task's result, in turn. Within a task, a further call runs on that task's thread."""
    threads = torch.get_num_threads()
    if device.type != "cpu" or threads == 1:
        yield from map(work, tasks)
        return
    # A new thread takes the number that is set when it first uses torch.
    with one_thread(), ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, tasks) if len(tasks) > 1 else map(work, tasks)

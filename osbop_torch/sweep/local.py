"""Run shards on this machine: in this process, or in one process a worker."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import torch

from ..options import Options
from ..problem.model import Problem
from ..version import __version__
from .shards import Shard, run_shard

Finished = Generator[tuple[Shard, dict[str, Any] | BaseException], None, None]
"""Each shard with its content or its error, in any order."""


def run_here(
    shards: Sequence[Shard], problems: Mapping[str, Problem], options: Options
) -> Finished:
    for shard in shards:
        try:
            yield shard, run_shard(problems[shard.cell.input], options, shard, __version__)
        except Exception as error:  # One shard's failure must not end the others.
            yield shard, error


def run_in_processes(
    shards: Sequence[Shard],
    problems: Mapping[str, Problem],
    options: Options,
    devices: Sequence[str],
) -> Finished:
    """One worker for each entry of `devices`. A shard whose worker dies is tried once more."""
    devices = devices[: len(shards)]
    threads = max(1, torch.get_num_threads() // len(devices))
    workers = [_Worker(replace(options, device=device), threads) for device in devices]
    waiting, retried = deque(shards), set()
    running: dict[Future[dict[str, Any]], tuple[_Worker, Shard]] = {}

    def feed(worker: _Worker) -> None:
        if waiting:
            shard = waiting.popleft()
            running[worker.submit(problems[shard.cell.input], shard)] = worker, shard

    try:
        for worker in workers:
            feed(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, shard = running.pop(future)
                error = future.exception()
                again = isinstance(error, BrokenProcessPool) and shard not in retried
                if again:
                    retried.add(shard)
                    waiting.appendleft(shard)
                feed(worker)
                if not again:
                    yield shard, error or future.result()
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A pool of one, so that it keeps its device and its death breaks no other worker."""

    def __init__(self, options: Options, threads: int) -> None:
        self.options, self.threads = options, threads
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.far_end, self.lifeline = context.Pipe(duplex=False)
        self.pool = ProcessPoolExecutor(1, context, _prepare, (self.threads, self.far_end))

    def submit(self, problem: Problem, shard: Shard) -> Future[dict[str, Any]]:
        task = problem, self.options, shard, __version__
        with suppress(BrokenProcessPool), _ctrl_c_blocked():
            return self.pool.submit(run_shard, *task)
        self.stop()
        self._start()
        return self.submit(problem, shard)

    def stop(self) -> None:
        self.lifeline.close()
        self.far_end.close()
        self.pool.shutdown(cancel_futures=True)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A process started here inherits the block, so Ctrl-C reaches only the parent."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _prepare(threads: int, lifeline: Any) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    torch.set_num_threads(threads)
    threading.Thread(target=end_with_parent, daemon=True).start()

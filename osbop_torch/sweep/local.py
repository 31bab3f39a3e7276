"""Run shards on this machine: in this process, or in one process a worker."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import torch

from ..options import Options
from ..problem.model import Problem
from ..version import __version__
from .backlog import Backlog
from .shards import Outcome, Shard, resident_for, run_shards

Finished = Generator[tuple[Shard, Outcome], None, None]
"""Each shard with its content or its error, in any order."""


def run_here(
    shards: Sequence[Shard], problems: Mapping[str, Problem], options: Options
) -> Finished:
    backlog = Backlog(shards, problems)
    while backlog:
        bundle = backlog.take(options.device, lambda p, shard: resident_for(p, options, shard))
        yield from zip(bundle, run_shards(problems, options, bundle, __version__), strict=True)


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
    backlog = Backlog(shards, problems)
    retried: set[Shard] = set()
    running: dict[Future[list[Outcome]], tuple[_Worker, list[Shard]]] = {}

    def feed(worker: _Worker) -> None:
        if backlog:
            bundle = backlog.take(worker.options.device, worker.resident)
            needed = {shard.cell.input: problems[shard.cell.input] for shard in bundle}
            future = worker.submit(run_shards, needed, worker.options, bundle, __version__)
            running[future] = worker, bundle

    try:
        for worker in workers:
            feed(worker)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                worker, bundle = running.pop(future)
                error = future.exception()
                again = isinstance(error, BrokenProcessPool) and not retried.issuperset(bundle)
                if again:
                    retried.update(bundle)
                    backlog.put_back(bundle)
                feed(worker)
                if not again:
                    outcomes = [error] * len(bundle) if error else future.result()
                    yield from zip(bundle, outcomes, strict=True)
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

    def resident(self, problem: Problem, shard: Shard) -> int | None:
        if self.options.device == "auto" and not torch.cuda.is_available():
            return None
        future = self.submit(resident_for, problem, self.options, shard)
        return 0 if future.exception() else future.result()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with suppress(BrokenProcessPool), _ctrl_c_blocked():
            return self.pool.submit(function, *arguments)
        self.stop()
        self._start()
        return self.submit(function, *arguments)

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

"""Run shards on a Dask cluster. Workers need the package, and no file of the sweep."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..options import Options
from ..problem.model import Problem
from ..version import __version__
from .backlog import Backlog
from .local import Finished
from .shards import Outcome, Shard, resident_for, run_shards

_IN_FLIGHT_A_THREAD = 2
_SHOWN, _SHOWN_A_THREAD = 512, 16
"""An adaptive cluster grows by the tasks that its scheduler has, so it gets this many."""

_SHOWN_BYTES = 1 << 28
"""But no more than the workers need, once the matrices of those tasks take this much."""

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 2


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'osbop-torch[dask]'") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None


def run_on_cluster(
    shards: Sequence[Shard], problems: Mapping[str, Problem], options: Options, client: Any
) -> Finished:
    backlog, left = Backlog(shards, problems), Counter(shard.cell.input for shard in shards)
    sent: dict[str, Any] = {}
    running: dict[Any, list[Shard]] = {}

    def remote(key: str) -> Any:
        if key not in sent:
            sent[key] = _send(client, problems[key])
        return sent[key]

    def resident(_: Problem, shard: Shard) -> int | None:
        task = resident_for, remote(shard.cell.input), options, shard
        future = client.submit(*task, pure=False, priority=1)
        while not _finished(client, [future]):
            pass
        return future.result() if future.status == "finished" else 0

    def has_room(threads: int) -> bool:
        if len(running) < _IN_FLIGHT_A_THREAD * threads:
            return True
        shown = len(running) < max(_SHOWN, _SHOWN_A_THREAD * threads)
        return shown and sum(problems[key].matrix.nbytes for key in sent) < _SHOWN_BYTES

    warned = False
    while backlog or running:
        threads = sum(client.nthreads().values())
        if not threads and not warned:
            warned = True
            warnings.warn("the Dask scheduler has no workers; waiting for one", stacklevel=2)
        while backlog and has_room(max(1, threads)):
            bundle = backlog.take(options.device, resident)
            needed = {shard.cell.input: remote(shard.cell.input) for shard in bundle}
            task = run_shards, needed, options, bundle, __version__
            running[client.submit(*task, pure=False)] = bundle
        for future in _finished(client, list(running)):
            bundle = running.pop(future)
            yield from zip(bundle, _outcomes(future, len(bundle)), strict=True)
            for shard in bundle:
                left[shard.cell.input] -= 1
                if not left[shard.cell.input]:
                    del sent[shard.cell.input]


def _finished(client: Any, futures: list[Any]) -> list[Any]:
    """Those that are done, after a short wait for the first."""
    from distributed import wait

    try:
        with client.as_current():
            wait(futures, _LOOK_SECONDS, "FIRST_COMPLETED")
    except TimeoutError:
        return []
    except Exception as error:  # Dask cancels every future when it loses the scheduler.
        raise ConnectionError(f"the Dask scheduler was lost ({error})") from None
    return [future for future in futures if future.done()]


def _outcomes(future: Any, count: int) -> list[Outcome]:
    try:
        return future.result()
    except Exception as error:  # One task's failure must not end the others.
        return [error] * count


def _send(client: Any, problem: Problem) -> Any:
    """As a task, which the scheduler can redo. Scattered data would die with their worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_problem_of, problem.matrix, pure=False)


def _problem_of(matrix: np.ndarray) -> Problem:
    return Problem(tuple(map(str, range(len(matrix)))), matrix)

"""Run shards on a Dask cluster. Workers need the package, and no file of the sweep."""

import warnings
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..options import Options
from ..problem.model import Problem
from ..version import __version__
from .local import Finished
from .shards import Shard, run_shard

_IN_FLIGHT_A_THREAD = 2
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
    from distributed import wait

    waiting, left = deque(shards), Counter(shard.cell.input for shard in shards)
    sent: dict[str, Any] = {}
    running: dict[Any, Shard] = {}
    warned = False
    while waiting or running:
        threads = sum(client.nthreads().values())
        if not threads and not warned:
            warned = True
            warnings.warn("the Dask scheduler has no workers; waiting for one", stacklevel=2)
        while waiting and len(running) < _IN_FLIGHT_A_THREAD * max(1, threads):
            shard = waiting.popleft()
            if (key := shard.cell.input) not in sent:
                sent[key] = _send(client, problems[key])
            running[
                client.submit(run_shard, sent[key], options, shard, __version__, pure=False)
            ] = shard
        try:
            with client.as_current():
                wait(list(running), _LOOK_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            continue
        except Exception as error:  # Dask cancels every future when it loses the scheduler.
            raise ConnectionError(f"the Dask scheduler was lost ({error})") from None
        for future in [future for future in running if future.done()]:
            shard = running.pop(future)
            try:
                yield shard, future.result()
            except Exception as error:  # One shard's failure must not end the others.
                yield shard, error
            left[shard.cell.input] -= 1
            if not left[shard.cell.input]:
                del sent[shard.cell.input]


def _send(client: Any, problem: Problem) -> Any:
    """As a task, which the scheduler can redo. Scattered data would die with their worker."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_problem_of, problem.matrix, pure=False)


def _problem_of(matrix: np.ndarray) -> Problem:
    return Problem(tuple(map(str, range(len(matrix)))), matrix)

"""The default method."""

import math

from ...kernels.contract import Size
from ...kernels.devices import parallel_rows
from ..method import Job, Method
from . import plan
from .engine import Engine
from .racing import Annealer

_SHARD_SECONDS = 1.0
_MOST_DOUBLINGS = 8


class Anneal(Method):
    name = "anneal"

    def shard_size(self, size: Size, passes: int) -> int:
        """A second or two of one core: little to lose to a kill, much beside the cost of a file."""
        races = _SHARD_SECONDS / plan.restart_seconds(size, passes) / plan.RACE
        return plan.RACE << min(_MOST_DOUBLINGS, max(0, math.floor(math.log2(races))))

    def run(self, job: Job) -> None:
        anneal(job, fill_time=job.settings.fills_time)


def anneal(job: Job, fill_time: bool) -> None:
    settings, size, rows = job.settings, job.board.instance.size, parallel_rows(job.backend.device)
    passes = settings.passes or plan.default_passes(size)
    engine = Engine(job.backend, job.tuner, settings.t2, settings.batch_size)
    annealer = Annealer(engine, job.board, job.bounder, settings.seed, job.shard is None)
    if not (job.shard and job.shard.start):
        annealer.scout()
    restarts = settings.restarts or plan.default_restarts(size, passes, rows)
    if job.start:
        annealer.improve(job.start, passes, min(plan.RACE // 2, max(4, restarts // 2)))
    if fill_time:
        annealer.fill_time(passes, settings.passes is None, rows)
    else:
        annealer.run(job.shard or range(restarts), passes)

"""The default method."""

import math

from ...kernels.choice import load_swift
from ...kernels.contract import Backend, Size
from ...kernels.reference.breeding import resident_rows
from ...problem.orders import Solution
from ..method import Job, Method
from ..settings import Settings
from . import plan
from .engine import Engine
from .entries import RESTART, SCOUT_PASSES, Entry
from .evolution import mixtures
from .heats import Heat, Lanes, lanes_in
from .racing import Annealer

_SHARD_SECONDS = 1.0
_MOST_DOUBLINGS = 8
_SCOUT_SHARE = 0.003


class Anneal(Method):
    name = "anneal"

    def shard_size(self, size: Size, passes: int) -> int:
        """A second or two of one core: little to lose to a kill, much beside the cost of a file."""
        races = _SHARD_SECONDS / plan.restart_seconds(size, passes) / plan.RACE
        return plan.RACE << min(_MOST_DOUBLINGS, max(0, math.floor(math.log2(races))))

    def load(self, settings: Settings, backend: Backend) -> None:
        if may_go_swiftly(settings) and backend.name == "numba":
            load_swift()

    def run(self, job: Job) -> None:
        anneal(job, fill_time=job.settings.fills_time)


def may_go_swiftly(settings: Settings) -> bool:
    unshaped = settings.b > 1 and not settings.shaping()
    return settings.fills_time and settings.passes is None and unshaped


def anneal(job: Job, fill_time: bool) -> None:
    settings = job.settings
    passes, restarts, bounded = _work(settings, job.backend)
    engine = engine_for(job.backend, settings, job.tuner)
    lanes = None if fill_time else job.lanes or _own_lanes(job, engine)
    annealer = Annealer(engine, job.board, job.bounder, settings.seed, job.shard is None, lanes)
    if not (job.shard and job.shard.start) and not _skips_scout(job, engine, fill_time):
        annealer.scout()
    if job.start:
        annealer.improve(job.start, passes, _given_size(bounded))
    if fill_time:
        annealer.fill_time(passes, settings.passes is None)
    else:
        annealer.run(job.shard or range(restarts), passes, job.shard or range(bounded))


def _skips_scout(job: Job, engine: Engine, fill_time: bool) -> bool:
    """Where a population follows, and its one thread would keep the others waiting."""
    size, seconds = engine.instance.size, job.board.clock.remaining
    dear = SCOUT_PASSES * size.pass_seconds > _SCOUT_SHARE * seconds
    evolves = fill_time and may_go_swiftly(job.settings) and mixtures.suits(engine, seconds)
    return evolves and dear


def _own_lanes(job: Job, engine: Engine) -> Lanes | None:
    entries = planned_entries(job.settings, job.backend, job.start, job.shard)
    return lanes_in(Heat(engine, entries), entries) if entries else None


def engine_for(backend: Backend, settings: Settings, tuner: str) -> Engine:
    return Engine(backend, tuner, settings.t2, settings.batch_size)


def planned_entries(
    settings: Settings, backend: Backend, start: Solution | None, shard: range | None
) -> list[Entry]:
    """All the waves that `anneal` may run as fixed work, or none if one heat cannot hold them."""
    instance, seed = backend.instance, settings.seed
    passes, restarts, bounded = _work(settings, backend)
    if len(shard or range(restarts)) > plan.most_heat_rows(resident_rows(backend)):
        return []
    entries = [] if shard and shard.start else [Entry.scout(instance, seed)]
    if start:
        entries.append(Entry.given(instance, seed, start, passes, _given_size(bounded)))
    waves = plan.waves(instance.size, shard or range(restarts), passes)
    return entries + [Entry(instance, seed, RESTART, wave) for wave in waves]


def _work(settings: Settings, backend: Backend) -> tuple[int, int, int]:
    """The passes, the restarts, and the restarts of a CPU.

    Those that only fill a GPU cost no time, so they must not earn the bound, on the CPU, any.
    """
    size = backend.instance.size
    passes = settings.passes or plan.default_passes(size)
    restarts = settings.restarts or plan.default_restarts(size, passes, resident_rows(backend))
    return passes, restarts, settings.restarts or plan.default_restarts(size, passes)


def _given_size(restarts: int) -> int:
    return min(plan.RACE // 2, max(4, restarts // 2))

"""Many searches at once. On a GPU they share launches, and each still gives its own answer."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

from .common.errors import InputError, check_progress
from .fewest import with_fewest_orders
from .options import Options, search_keywords, shows_settings, warn_of_idle
from .problem.model import Problem
from .problem.orders import Solution
from .readers import read
from .result import Result
from .runner import Runner
from .search.anneal.entries import Entry
from .search.anneal.heats import Heat, lanes_in
from .search.anneal.method import engine_for, planned_entries
from .search.anneal.plan import most_heat_rows
from .search.board import Board

_MOST_MARGINS = 1 << 27
"""The matrix cells of all the problems that share launches."""


class Task(NamedTuple):
    problem: Problem
    options: Options
    start: Solution | None = None
    shard: range | None = None


class _Ready(NamedTuple):
    task: Task
    runner: Runner
    entries: list[Entry]
    """All its waves, or none if it cannot share launches."""

    @property
    def kind(self) -> tuple[object, ...]:
        """What the searches of one launch have in common."""
        instance, options = self.runner.instance, self.task.options
        kernel = instance.size, instance.equal_weights, instance.shape, self.runner.device
        return *kernel, options.passes, options.batch_size


@shows_settings()
def solve_many(
    problems: Any,
    b: int = 2,
    *,
    progress: Callable[[int, int], None] | None = None,
    **keywords: Any,
) -> list[Result]:
    """Solve each of many problems. Each result is the one that `solve` gives for it alone.

    On a GPU, problems with equally many items share launches, unless there is a `time_limit`,
    which is for each. Ctrl-C raises `KeyboardInterrupt`.

    Args:
        problems: A (k, n, n) tensor or array of matrices, or a list of what `read` takes.
        b: The number of orders.
        progress: Called with the number of problems that are done and the number to do.
        **keywords: The settings of `solve`, and the keywords of `read`.

    >>> [result.distance for result in solve_many([[[0.5, 1], [0, 0.5]]] * 2, b=1)]
    [0.0, 0.0]
    """
    settings = search_keywords(keywords)
    options = Options(b=b, **settings)
    check_progress(progress)
    warn_of_idle(settings, [options])
    each = _read_each(problems, options, keywords)
    order = sorted(range(len(each)), key=lambda index: each[index].n)
    results: dict[int, Result] = {}
    outcomes = run_together(Task(each[index], options) for index in order)
    for index, (result, _) in zip(order, outcomes, strict=True):
        results[index] = with_fewest_orders(each[index], options, result)
        if results[index].run.stop_reason == "interrupted":
            raise KeyboardInterrupt
        if progress:
            progress(len(results), len(each))
    return [results[index] for index in range(len(each))]


def _read_each(problems: Any, options: Options, reading: dict[str, Any]) -> list[Problem]:
    wanted = "solve_many takes a (k, n, n) stack of matrices or a list of problems"
    shape = getattr(problems, "shape", None)
    if shape is not None and (len(shape) != 3 or shape[1] != shape[2]):
        raise InputError(f"{wanted}, not the shape {tuple(shape)}")
    single = isinstance(problems, str | bytes | PathLike | Mapping | Problem)
    if single or not isinstance(problems, Iterable):
        raise InputError(f"{wanted}, not one {type(problems).__name__}")
    found = []
    for index, data in enumerate(problems):
        try:
            found.append(read(data, **reading))
            options.check_fits(found[-1].items)
        except InputError as error:
            raise InputError(f"problems[{index}]: {error.with_flags}") from None
    return found


def run_together(
    tasks: Iterable[Task], seconds: Callable[[], float | None] | None = None
) -> Iterator[tuple[Result, Board]]:
    """The outcome of each task, in order. Neighbours of one kind share a GPU's launches.

    `seconds` gives each task's time limit as its turn comes. Then all must be of fixed work.
    """
    group: list[_Ready] = []
    rows = 0
    for task in tasks:
        ready = _prepare(task, timed=seconds is not None)
        own = sum(entry.wave.restarts for entry in ready.entries)
        if group and not (
            ready.entries
            and ready.kind == group[0].kind
            and rows + own <= most_heat_rows(ready.runner.resident)
            and (len(group) + 1) * task.problem.n**2 <= _MOST_MARGINS
        ):
            yield from _run_group(group, seconds)
            group, rows = [], 0
        if ready.entries:
            group.append(ready)
            rows += own
        else:
            yield from _run_group([ready], seconds)
    yield from _run_group(group, seconds)


def _prepare(task: Task, timed: bool) -> _Ready:
    runner, options = Runner(task.problem, task.options), task.options
    fused = options.tuner_name == "line" or runner.instance.equal_weights
    # One search's clock would halt the launches of all.
    alone = options.time_limit and not timed
    if alone or not (options.method == "anneal" and runner.backend.name == "triton" and fused):
        return _Ready(task, runner, [])
    return _Ready(task, runner, planned_entries(options, runner.backend, task.start, task.shard))


def _run_group(
    group: list[_Ready], seconds: Callable[[], float | None] | None
) -> Iterator[tuple[Result, Board]]:
    heat = None
    if len(group) > 1:
        from .kernels.gpu.backend import TritonBackend

        backend, options = group[0].runner.backend, group[0].task.options
        assert isinstance(backend, TritonBackend)
        stack = backend.stacked([ready.runner.instance for ready in group])
        entries = [entry for ready in group for entry in ready.entries]
        heat = Heat(engine_for(stack, options, options.tuner_name), entries)
    for task, runner, entries in group:
        if seconds and (limit := seconds()):
            runner.options = replace(runner.options, time_limit=limit)
        lanes = lanes_in(heat, entries) if heat and not heat.cut_short else None
        yield runner.run(start=task.start, shard=task.shard, lanes=lanes)

"""One search from start to end: set up the method, run it under the clock, make the result."""

import sys
from collections.abc import Callable

from .bounds.rounding import lower_bound
from .kernels.choice import open_backend
from .kernels.contract import Instance
from .kernels.devices import parallel_rows, resolve_device
from .kernels.reference.backend import TorchBackend
from .options import Options
from .problem.model import Problem
from .problem.nearness import nearest_first
from .problem.orders import Solution
from .result import Result, Run, orders_from
from .search.anneal import plan
from .search.anneal.engine import Engine
from .search.anneal.racing import Annealer
from .search.board import LARGE, Board, Progress, finishing_seconds
from .search.clock import Clock
from .search.exact.exhaustive import enumerate_sets
from .search.fallback import borda_solution
from .search.sls.walk import LocalSearch
from .version import __version__
from .weights.tuners import TUNERS, warm_up

SLS_RESTARTS = 32
_LISTED_OPTIMA = 1000
"""Exhaustive search lists this many optima unless it is asked for another number."""


class Runner:
    """Construction does the start-up (compiling, mostly); `run` does the timed search."""

    def __init__(self, problem: Problem, options: Options) -> None:
        options.check_fits(problem.n)
        self.problem, self.options = problem, options
        self.device = resolve_device(options.device)
        size = options.size_for(problem.n)
        self.instance = Instance.of(problem.margins, size.b, options.equal_weights)
        plain = options.method in ("sls", "exhaustive")
        self.backend = open_backend(
            "torch" if plain else options.backend, self.device, self.instance
        )
        if options.tuner_name == "perturb" and not self.instance.equal_weights:
            warm_up("perturb")
        self.passes = options.passes or plan.default_passes(size)
        self._bound: float | None = None
        # Where finding the bound could hold up a time limit or Ctrl-C, it is part of the start-up.
        if options.time_limit or problem.n > LARGE:
            self.bound()

    def bound(self) -> float:
        if self._bound is None:
            self._bound = lower_bound(self.problem, self.instance.b, self.options.equal_weights)
        return self._bound

    def run(
        self,
        progress: Callable[[Progress], None] | None = None,
        start: Solution | None = None,
        shard: range | None = None,
    ) -> tuple[Result, Board]:
        """Search. A `shard` runs exactly those restarts, even once the answer is proven."""
        options, instance = self.options, self.instance
        reserve = finishing_seconds(instance.n, instance.b, instance.equal_weights)
        with Clock(options.time_limit, reserve) as clock:
            board = Board(
                self.problem, instance, self.bound, clock, options.solutions or 1, progress
            )
            if start and (len(start.ranks) == instance.b or not instance.equal_weights):
                board.consider(start)
            if options.method == "exhaustive":
                self._enumerate(board)
            elif options.method == "sls":
                self._local_search(board, shard)
            else:
                self._anneal(board, start, shard)
            board.settle()
            if not board.solutions or (clock.halted and not board.restarts and not reserve):
                board.consider(borda_solution(self.problem.margins, instance.b))
            if options.method == "milp" and not (board.optimal or clock.halted):
                from .search.exact.milp import prove

                prove(board)
            return self._result(board), board

    def finish(
        self, start: Solution | None = None, shard: range | None = None
    ) -> tuple[Result, Board]:
        """`run`, as one step of a longer job: Ctrl-C ends that job too."""
        result, board = self.run(start=start, shard=shard)
        if board.clock.interrupted:
            raise KeyboardInterrupt
        return result, board

    def _enumerate(self, board: Board) -> None:
        most = max(_LISTED_OPTIMA, board.wanted)
        if enumerate_sets(board, self.device, self.options.batch_size, most):
            board.bound = board.distance

    def _local_search(self, board: Board, shard: range | None) -> None:
        options = self.options
        assert isinstance(self.backend, TorchBackend)
        tuner = TUNERS[options.tuner_name]
        search = LocalSearch(self.backend, tuner, options.t1, options.t2, options.random_start)
        size = options.restarts or max(SLS_RESTARTS, parallel_rows(self.device))
        endless = options.time_limit and not options.restarts
        groups = (range(i, i + size) for i in range(0, sys.maxsize if endless else 1, size))
        for restarts in [shard] if shard else groups:
            search.run(board, options.seed, restarts, options.batch_size, shard is None)
            if board.clock.halted or board.solved:
                break

    def _anneal(self, board: Board, start: Solution | None, shard: range | None) -> None:
        options, rows = self.options, parallel_rows(self.device)
        engine = Engine(self.backend, options.tuner_name, options.t2, options.batch_size)
        annealer = Annealer(engine, board, options.seed, stop_early=shard is None)
        if not (shard and shard.start):
            annealer.scout()
        restarts = options.restarts or plan.default_restarts(self.instance.size, self.passes, rows)
        if start:
            annealer.improve(start, self.passes, min(plan.RACE // 2, max(4, restarts // 2)))
        if options.time_limit and not options.restarts and options.method == "anneal":
            annealer.fill_time(self.passes, options.passes is None, rows)
        else:
            annealer.run(shard or range(restarts), self.passes)

    def _result(self, board: Board) -> Result:
        options, clock = self.options, board.clock
        reason = "optimal" if board.optimal else "time_limit" if clock.halted else "completed"
        reason, seconds = "interrupted" if clock.interrupted else reason, clock.elapsed
        best, *others = nearest_first(list(board.solutions.values()), self.problem.ballots)
        distance = best.distance(self.problem.margins) if others else board.distance
        # Rounding error would otherwise print a perfect fit as 1e-16.
        distance = round(distance, 12)
        listed = options.solutions or (_LISTED_OPTIMA if options.method == "exhaustive" else 1)
        run = Run(
            options.method,
            options.tuner_name,
            str(self.device),
            self.backend.name,
            options.seed,
            board.restarts,
            round(seconds, 6),
            reason,
            __version__,
            options.settings(),
        )
        return Result(
            self.problem.items,
            options.b,
            options.equal_weights,
            distance,
            distance if board.optimal else min(distance, board.bound),
            board.optimal,
            orders_from(best),
            tuple(map(orders_from, others[: listed - 1])),
            run,
            1 + len(others),
            self.problem.rules.in_force(),
        )

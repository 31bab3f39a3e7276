"""How much work the triangle bound gets, and when.

Work is counted, not timed, so without a time limit one seed gives one bound on any machine.
"""

import math
from functools import cached_property
from typing import NamedTuple

from ..bounds.rounding import TOLERANCE
from ..bounds.triangles.ascent import Ascent, load_loops, pricing_seconds, round_seconds
from ..bounds.triangles.exact import Pricing, Proof
from ..bounds.triangles.forms import Form, form_for
from ..kernels.contract import Instance
from .board import Board


class _Effort(NamedTuple):
    least: float
    """The counted seconds that it gets beside even the shortest search."""
    work_share: float
    """Its counted work for each unit of the search's."""
    time_share: float
    """The most that it takes of a time limit."""
    stall: float
    """It rests once its last rounds have closed less than this share of the gap."""
    long_stall: float
    """The same, with a time limit to fill."""
    patience: float = 0.0
    """The counted seconds before it may rest."""
    near: float = 0.0
    """While the gap is below the cost of so many pairs, any gain keeps it going."""


_ONE_ORDER = _Effort(least=0.1, work_share=1.5, time_share=0.75, stall=1e-3, long_stall=1e-5)
_SHAPED = _ONE_ORDER._replace(stall=0.15, long_stall=0.15, patience=0.05, near=1.0)
"""Here a gap that closes slowly stays wide, and the search is harder."""

_MORE_ORDERS = _Effort(least=0.01, work_share=0.1, time_share=0.2, stall=1e-5, long_stall=1e-7)
"""With more orders it seldom proves anything, and the search needs the time."""

_LEAD = 32
"""It may run ahead, as if the search had done this many times its work so far: a search finds its
answer early and then only looks on, which a proof makes needless."""

_FEWEST_ROUNDS = 4
"""Fewer do not beat the rounding bound."""

_FAIR_START = 16
_EARLY_SHARE = 0.2
"""The answer comes first. Until the search has had so many restarts, this is the time share."""

_STALL_ROUNDS = 30
_NO_GAIN = 1e-9
_NOTICED_SECONDS = 1.0


def form_of(instance: Instance) -> Form:
    strict = instance.shape.is_strict(instance.n)
    return form_for(instance.b, instance.equal_weights, strict, instance.grain)


class Bounder:
    """Raises the board's bound between the steps of a search. It goes on from where it was."""

    def __init__(self, board: Board, enabled: bool = True) -> None:
        self.board, self.clock, self.enabled = board, board.clock, enabled
        self.form = form_of(board.instance)
        one_order = _SHAPED if board.instance.shape else _ONE_ORDER
        self.effort = one_order if board.instance.b == 1 else _MORE_ORDERS
        self.seconds = 0.0
        """The time that it has taken."""
        self._ascent: Ascent | None = None
        self._proof: Proof | None = None
        self._priced = -math.inf

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing(self.board.problem, self.form)

    def proof(self) -> Proof:
        """The best multipliers so far. None at all prove the rounding bound for fixed weights."""
        plain = self.pricing.prove([])
        assert plain is not None
        return self._proof if self._proof and self._proof.bound > plain.bound else plain

    def follow(self, done: float, planned: float = math.inf) -> None:
        """Keep up with a search that has done so many counted seconds of its planned ones."""
        if not self.board.optimal:
            self._advance(self._share_of(min(planned, _LEAD * done)), self.effort.stall)

    def take_time(self) -> None:
        """Use its share of the time limit, for as long as that helps."""
        if not self.board.optimal:
            self._advance(math.inf, self.effort.long_stall)

    def converge(self, work: float) -> None:
        """Work as beside a search of so many counted seconds, however small the gains become.

        This is for a bound that must serve solutions which are yet to be found.
        """
        self._advance(self._share_of(work), 0.0)

    def _share_of(self, work: float) -> float:
        return self.effort.least + self.effort.work_share * work

    def _advance(self, allowance: float, stall: float) -> None:
        n, instance = self.board.problem.n, self.board.instance
        share = self.effort.time_share
        if self.board.restarts < _FAIR_START:
            share = min(share, _EARLY_SHARE)
        time_left = min(share * self.clock.deadline - self.seconds, share * self.clock.remaining)
        if not self.enabled or self.clock.halted:
            return
        if self._ascent is None:
            if min(allowance, time_left) < _FEWEST_ROUNDS * round_seconds(n):
                return
            with self.clock.paused():
                load_loops(self.form)
        started = self.clock.elapsed
        ascent = self._ascent = self._ascent or Ascent(
            self.board.problem.margins, self.form, self.clock.halt
        )
        target, last_round = self._target(), 0.0
        # Any bound past the next lower distance that can occur is rounded up to the target.
        goal = target - max(TOLERANCE / 2, self.pricing.step - TOLERANCE / 2)
        while ascent.best < goal and ascent.seconds < allowance and not self.clock.halted:
            recent = ascent.gain(max(_STALL_ROUNDS, len(ascent.history) // 3))
            gap, effort = target - ascent.best, self.effort
            hopeful = ascent.seconds < effort.patience or gap < effort.near * instance.grain
            wanted = 0 if hopeful else stall * gap
            if recent <= max(_NO_GAIN, wanted) < math.inf:
                break
            before = self.clock.elapsed
            if before - started + last_round + pricing_seconds(n, ascent.rows) > time_left:
                break
            ascent.climb()
            last_round = self.clock.elapsed - before
            self.board.note()
        self._price(ascent)
        self.seconds += self.clock.elapsed - started

    def _target(self) -> float:
        """Only with one order is a large solution's exact distance cheap, and worth having."""
        if self.board.instance.b == 1:
            self.board.settle()
        return self.board.distance if self.board.solutions else self.board.estimate

    def _price(self, ascent: Ascent) -> None:
        slow = pricing_seconds(self.board.problem.n, ascent.rows) > _NOTICED_SECONDS
        if ascent.best <= self._priced or (self.clock.halted and slow):
            return
        self._priced = ascent.best
        proof = self.pricing.prove(ascent.best_rows)
        if proof and (self._proof is None or proof.bound > self._proof.bound):
            self._proof = proof
            self.board.raise_bound(proof.bound, "triangles")

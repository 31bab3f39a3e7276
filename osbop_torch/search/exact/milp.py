"""Proofs by integer programming.

HiGHS can overrun its own time limit by seconds, so it runs in a process that can be ended at once.
"""

import json
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds.rounding import TOLERANCE, two_order_bounds, two_order_weights
from ...bounds.triangles.exact import Pricing
from ...bounds.triangles.forms import Signs
from ...common.errors import InputError
from ...problem.model import Problem
from ...problem.orders import Solution
from ..anneal.method import anneal
from ..board import Board
from ..bounding import Bounder
from ..fallback import borda_solution
from ..method import Job, Method
from ..settings import Settings
from .shape_rows import ShapeRows

MOST_CELLS = 200_000
"""The limit on b × n², the number of binary variables."""

_BOUND_WORK = 5.0
"""The triangle bound goes on as if beside a search of these counted seconds, or until it stalls."""

_MOST_PARTS = 100
_WEIGHT_ERROR = 1e-12
_PROVER = Path(__file__).with_name("prover.py")


class Milp(Method):
    """The annealer, then the triangle bound, then HiGHS on what those leave open."""

    name = "milp"
    divisible = False

    def check(self, settings: Settings) -> None:
        if settings.b > 2 and not settings.equal_weights:
            raise InputError(
                f"the method milp takes free weights only for b ≤ 2, not b = {settings.b}; "
                "ask for equal weights, or use the method anneal"
            )

    def check_size(self, settings: Settings, n: int) -> None:
        if settings.b * n * n > MOST_CELLS:
            raise InputError(
                f"{n:,} items with b = {settings.b} are past milp's limit of "
                f"b × n² = {MOST_CELLS:,}; use the method anneal"
            )

    def run(self, job: Job) -> None:
        board = job.board
        anneal(job, fill_time=False)
        board.settle()
        if not board.solutions:
            board.consider(
                borda_solution(board.problem.margins, board.instance.b, board.instance.shape)
            )
        job.bounder.follow(_BOUND_WORK, _BOUND_WORK)
        if not (board.optimal or board.clock.halted):
            prove(job.bounder)


def prove(bounder: Bounder) -> None:
    """Raise the board's bound until it meets the distance, taking better solutions on the way."""
    board, instance = bounder.board, bounder.board.instance
    shaping = ShapeRows(instance.shape, instance.n)
    task = {
        "margins": board.problem.margins,
        "cases": _cases(board),
        "distinct": board.instance.equal_weights,
        "upper": board.distance,
        "tolerance": TOLERANCE,
        "settled": _settled(bounder) if instance.b == 1 else None,
        "shape": (shaping.extra, shaping.blocks) if instance.shape else None,
    }
    for message in _messages(task, board):
        if "ranks" in message:
            board.consider(
                Solution(np.array(message["ranks"], np.int32), np.array(message["weights"]))
            )
        else:
            board.raise_bound(message["bound"], "highs")
        if board.optimal:
            break


def _settled(bounder: Bounder) -> dict[str, np.ndarray]:
    """What the multipliers say of any one order that is better than the best so far.

    Its distance is their bound, plus a surcharge for each pair that is not in its cheapest state,
    plus the multiplier of each row that has slack. So none of those can be more than the gap.
    """
    proof, pricing = bounder.proof(), bounder.pricing
    floor, surcharges = pricing.surcharges(proof)
    gap = bounder.board.distance - pricing.step - floor + TOLERANCE
    rows, multipliers = proof.joined()
    barred, slack_costs = surcharges > gap, multipliers / proof.scale
    if isinstance(bounder.form, Signs):
        # Without ties a row's sum is 1 or -1, and a negative multiplier is that of its mirror.
        barred = np.stack([barred[1], np.ones_like(barred[0]), barred[0]])
        rows, slack_costs = np.where(multipliers[:, None] < 0, rows[:, ::-1], rows), 2 * slack_costs
    return {"barred": barred, "rows": rows, "tight": np.abs(slack_costs) > gap}


def _cases(board: Board) -> list[dict[str, Any]]:
    """The fixed-weight problems that make up this one and are still open, lowest bound first."""
    problem, b = board.problem, board.instance.b
    if board.instance.equal_weights:
        return [_case(problem, board.bound, [1 / b] * b, b)]
    larger = two_order_weights(problem)
    bounds = two_order_bounds(problem, larger)
    cases: list[dict[str, Any]] = []
    for bound, w in sorted(zip(bounds.tolist(), larger.tolist(), strict=True)):
        if cases and bound >= board.distance:
            break
        near = Fraction(w).limit_denominator(_MOST_PARTS)
        parts = near.denominator if abs(near - w) < _WEIGHT_ERROR else 0
        cases.append(_case(problem, max(bound, board.bound), [w, 1 - w] if w < 1 else [1.0], parts))
    return cases


def _case(problem: Problem, bound: float, weights: list[float], parts: int) -> dict[str, Any]:
    """If the weights are multiples of 1 / parts, the distances are a base plus whole steps."""
    base = step = 0.0
    if parts:
        pricing = Pricing(problem, Signs(intervals=2 * parts))
        whole_base, whole_step = pricing.lattice
        base, step = whole_base % whole_step / pricing.scale, whole_step / pricing.scale
    return {"bound": bound, "weights": weights, "base": base, "step": step}


def _messages(task: dict[str, Any], board: Board) -> Iterator[dict[str, Any]]:
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    with tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(
            [sys.executable, "-P", str(_PROVER)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
        )

        def converse() -> None:
            assert process.stdin and process.stdout
            with suppress(OSError), process.stdin, process.stdout:
                process.stdin.write(pickle.dumps(task))
                process.stdin.flush()
                for line in process.stdout:
                    inbox.put(line)
            inbox.put(b"")

        listener = threading.Thread(target=converse, daemon=True)
        listener.start()
        try:
            while not board.clock.halted:
                board.note()
                with suppress(queue.Empty):
                    if not (line := inbox.get(timeout=0.03)):
                        errors.seek(0)
                        cause = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                        raise RuntimeError(
                            f"HiGHS ended without a proof: {cause or process.wait()}"
                        )
                    if line.startswith(b"{"):
                        yield json.loads(line)
        finally:
            process.kill()
            process.wait()
            listener.join()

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
from pathlib import Path
from typing import Any

import numpy as np

from ...bounds.rounding import TOLERANCE, two_order_bounds, two_order_weights
from ...common.errors import InputError
from ...problem.orders import Solution
from ..board import Board

MOST_CELLS = 200_000
"""The limit on b × n², the number of binary variables."""

_PROVER = Path(__file__).with_name("prover.py")


def check_size(n: int, b: int) -> None:
    if b * n * n > MOST_CELLS:
        raise InputError(
            f"{n:,} items with b = {b} are past milp's limit of b × n² = {MOST_CELLS:,}; "
            "use the method anneal"
        )


def prove(board: Board) -> None:
    """Raise the board's bound until it meets the distance, taking better solutions on the way."""
    task = {
        "margins": board.problem.margins,
        "cases": _cases(board),
        "distinct": board.instance.equal_weights,
        "upper": board.distance,
        "tolerance": TOLERANCE,
    }
    for message in _messages(task, board):
        if "ranks" in message:
            board.consider(
                Solution(np.array(message["ranks"], np.int32), np.array(message["weights"]))
            )
        else:
            board.bound = max(board.bound, message["bound"])
        if board.optimal:
            break


def _cases(board: Board) -> list[tuple[float, list[float]]]:
    """The fixed-weight problems that make up this one, each with a bound of its own."""
    b = board.instance.b
    if board.instance.equal_weights:
        return [(board.bound, [1 / b] * b)]
    larger = two_order_weights(board.problem)
    bounds = two_order_bounds(board.problem, larger).tolist()
    weights = ([w, 1 - w] if w < 1 else [1.0] for w in larger.tolist())
    return sorted(zip(bounds, weights, strict=True))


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

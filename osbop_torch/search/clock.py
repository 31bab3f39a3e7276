"""When a search must end: its time limit, or Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np


class Clock:
    """Sets `halt[0]`, which the kernels read, when time is up or Ctrl-C is pressed.

    A second Ctrl-C goes to the handler that was there before.
    """

    def __init__(self, limit: float | None = None, reserve: float = 0.0) -> None:
        """`reserve` is the part of the limit to keep for work after the search."""
        self.limit = math.inf if limit is None else limit
        self.deadline = max(self.limit - reserve, self.limit / 4)
        self.halt = np.zeros(1, np.int32)
        self.interrupted = False
        self._started = time.perf_counter()
        self._timer: threading.Timer | None = None
        self._previous: Any = None

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and callable(signal.getsignal(signal.SIGINT)):
            self._previous = signal.signal(signal.SIGINT, self._interrupt)
        if self.deadline < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(self.remaining, self.halt.fill, [1])
            self._timer.daemon = True
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        # Also ends any kernel thread that an exception left running.
        self.halt[0] = 1
        if self._timer:
            self._timer.cancel()
        if self._previous:
            signal.signal(signal.SIGINT, self._previous)

    def _interrupt(self, *_: object) -> None:
        self.interrupted, self.halt[0] = True, 1
        signal.signal(signal.SIGINT, self._previous)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For compiling, which is not search. A time limit runs on."""
        before = time.perf_counter()
        yield
        if self._timer is None:
            self._started += time.perf_counter() - before

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return self.deadline - self.elapsed

    @property
    def grace(self) -> float:
        """The seconds that finishing touches may still take."""
        if self.interrupted:
            return 0.1
        return max(self.limit * 1.03, self.limit + 0.05) - self.elapsed

    @property
    def halted(self) -> bool:
        return bool(self.halt[0])

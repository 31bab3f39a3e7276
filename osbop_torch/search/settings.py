"""The settings of a search. Each is declared here once, with the check of its own value."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from numbers import Real
from typing import Any

from ..common.errors import MAX_ORDERS, InputError, check_choice, check_whole
from ..kernels.choice import BACKENDS
from ..kernels.contract import Size
from ..problem.space import distinct_orders
from ..weights.tuners import TUNERS

Check = Callable[[str, Any], Any]
"""Takes a setting's name and value. Returns the value in its plain type, or refuses it."""


def _setting(default: Any, check: Check) -> Any:
    """A setting whose default is None also takes None."""
    return field(default=default, metadata={"check": check})


def _whole(least: int, most: int | None = None) -> Check:
    return partial(check_whole, least=least, most=most)


def _one_of(choices: tuple[str, ...]) -> Check:
    def check(name: str, value: Any) -> str:
        check_choice(name, value, choices)
        return value

    return check


def _flag(_: str, value: Any) -> bool:
    return bool(value)


def _text(_: str, value: Any) -> str:
    return str(value)


def _seconds(_: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"the time limit must be a positive number of seconds, not {value!r}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`solve` documents each of these, and takes each as a keyword."""

    b: int = _setting(2, _whole(1, MAX_ORDERS))
    equal_weights: bool = _setting(False, _flag)
    method: str = _setting("anneal", _text)
    tuner: str | None = _setting(None, _one_of(tuple(TUNERS)))
    device: str = _setting("auto", _text)
    backend: str = _setting("auto", _one_of(BACKENDS))
    restarts: int | None = _setting(None, _whole(1, 2**40))
    passes: int | None = _setting(None, _whole(1, 1_000_000))
    t1: int = _setting(10_000, _whole(1))
    t2: int = _setting(100, _whole(0, 100_000))
    random_start: bool = _setting(False, _flag)
    batch_size: int | None = _setting(None, _whole(1))
    seed: int = _setting(0, _whole(0, 2**64 - 1))
    time_limit: float | None = _setting(None, _seconds)
    solutions: int | None = _setting(None, _whole(1))

    def __post_init__(self) -> None:
        for setting in fields(Settings):
            value = getattr(self, setting.name)
            if value is not None or setting.default is not None:
                checked = setting.metadata["check"](setting.name, value)
                object.__setattr__(self, setting.name, checked)

    def settings(self) -> dict[str, Any]:
        """Those that are not at their defaults, apart from b and the weight mode."""
        given = (each for each in fields(Settings) if each.name not in ("b", "equal_weights"))
        return {s.name: value for s in given if (value := getattr(self, s.name)) != s.default}

    def size_for(self, n: int) -> Size:
        """A few items may have fewer than b orders."""
        return Size(n, distinct_orders(n, self.b))

    @property
    def fills_time(self) -> bool:
        """Whether the time limit alone says how much work to do."""
        return bool(self.time_limit and not self.restarts)

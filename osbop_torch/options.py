"""The settings of a search. They check themselves."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from .common.errors import MAX_ORDERS, InputError, check_choice, check_whole
from .kernels.choice import BACKENDS
from .kernels.contract import Size
from .problem.space import distinct_orders
from .search.exact import exhaustive
from .weights.tuners import TUNERS

METHODS = ("anneal", "sls", "exhaustive", "milp")
_MOST_PASSES = 1_000_000


@dataclass(frozen=True)
class Options:
    """`solve` documents each of these."""

    b: int = 2
    equal_weights: bool = False
    method: str = "anneal"
    tuner: str | None = None
    device: str = "auto"
    backend: str = "auto"
    restarts: int | None = None
    passes: int | None = None
    t1: int = 10_000
    t2: int = 100
    random_start: bool = False
    batch_size: int | None = None
    seed: int = 0
    time_limit: float | None = None
    solutions: int | None = None

    def __post_init__(self) -> None:
        required = {
            "b": (1, MAX_ORDERS),
            "t1": (1, None),
            "t2": (0, 100_000),
            "seed": (0, 2**64 - 1),
        }
        optional = {
            "restarts": (1, 2**40),
            "passes": (1, _MOST_PASSES),
            "batch_size": (1, None),
            "solutions": (1, None),
        }
        for name, limits in (required | optional).items():
            if name in required or getattr(self, name) is not None:
                object.__setattr__(self, name, check_whole(name, getattr(self, name), *limits))
        object.__setattr__(self, "equal_weights", bool(self.equal_weights))
        object.__setattr__(self, "device", str(self.device))
        check_choice("method", self.method, METHODS)
        check_choice("backend", self.backend, BACKENDS)
        check_choice("tuner", self.tuner_name, tuple(TUNERS))
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
            raise InputError(f"the time limit must be a positive number of seconds, not {limit!r}")
        object.__setattr__(self, "time_limit", None if limit is None else float(limit))
        object.__setattr__(self, "random_start", bool(self.random_start))
        if self.method in ("sls", "exhaustive") and self.backend not in ("auto", "torch"):
            raise InputError(f"the method {self.method} runs only on the torch backend")
        if self.method == "milp" and self.b > 2 and not self.equal_weights:
            raise InputError(
                f"the method milp takes free weights only for b ≤ 2, not b = {self.b}; "
                "ask for equal weights, or use the method anneal"
            )

    @property
    def tuner_name(self) -> str:
        return self.tuner or ("perturb" if self.method == "sls" else "line")

    def settings(self) -> dict[str, Any]:
        """The options that are not at their defaults, apart from b and the weight mode."""
        given = (field for field in fields(self) if field.name not in ("b", "equal_weights"))
        return {f.name: value for f in given if (value := getattr(self, f.name)) != f.default}

    def size_for(self, n: int) -> Size:
        """A few items may have fewer than b orders."""
        return Size(n, distinct_orders(n, self.b))

    def check_fits(self, n: int) -> None:
        """Refuse what cannot be done with n items."""
        if self.equal_weights and (most := distinct_orders(n, self.b)) < self.b:
            raise InputError(
                f"b = {self.b} distinct orders of equal weight do not exist: "
                f"{n} item{'s have' if n > 1 else ' has'} only {most}"
            )
        if self.method == "exhaustive":
            exhaustive.check_size(n, self.b, self.equal_weights)
        if self.method == "milp":
            from .search.exact.milp import check_size

            check_size(n, self.b)


def b_values(b: int | str | Iterable[int]) -> list[int]:
    """Ascending values of b, from a number, numbers, or text such as `1-4` or `1,3-5`."""
    if isinstance(b, str):
        spans = [
            re.fullmatch(r"\s*(\d{1,9})\s*(?:-\s*(\d{1,9})\s*)?", part) for part in b.split(",")
        ]
        ends = [(int(span[1]), int(span[2] or span[1])) for span in spans if span]
        if len(ends) < len(spans) or any(low > high for low, high in ends):
            raise InputError(
                f"b must be a number, a range such as 1-4, or a list such as 1,3, not {b!r}"
            )
        b = [v for low, high in ends for v in range(low, check_whole("b", high, 1, MAX_ORDERS) + 1)]
    values = {
        check_whole("b", value, 1, MAX_ORDERS) for value in (b if isinstance(b, Iterable) else [b])
    }
    if not values:
        raise InputError("b has no values")
    return sorted(values)

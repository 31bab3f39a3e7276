"""What `solve` returns, and its JSON form."""

import html
import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from .common.errors import InputError
from .common.files import write_atomically
from .common.frames import data_frame
from .common.text import counted, joined, printable
from .problem.notation import checked_solution, format_solution
from .problem.orders import Buckets, Solution, buckets_of, solution_of
from .problem.rules import PAPER, as_flags

FORMAT = 1

STOP_REASONS = {
    "optimal": "the answer is proven optimal",
    "completed": "the planned work was done",
    "time_limit": "the time limit was reached",
    "interrupted": "it was interrupted",
}


@dataclass(frozen=True)
class Order:
    """A bucket order and its weight. Buckets hold 1-based positions in the result's `items`."""

    weight: float
    buckets: Buckets


@dataclass(frozen=True)
class Run:
    """How a result came about. `stop_reason` is optimal, completed, time_limit or interrupted."""

    method: str
    tuner: str
    device: str
    backend: str
    seed: int
    restarts: int
    seconds: float
    stop_reason: str
    version: str
    settings: dict[str, Any] = field(default_factory=dict, hash=False)
    """The keywords of `solve`, apart from b and the weight mode, that repeat the search."""


@dataclass(frozen=True)
class Result:
    """The best solution found. `optimal` is true only with a proof."""

    items: tuple[str, ...]
    b: int
    equal_weights: bool
    distance: float
    lower_bound: float
    optimal: bool
    orders: tuple[Order, ...]
    """Heaviest first. With free weights there are fewer than b if no more help."""
    alternatives: tuple[tuple[Order, ...], ...]
    run: Run
    equally_good: int = 1
    """How many solutions of this distance the search met, listed or not."""
    reading: dict[str, Any] = field(default_factory=dict, hash=False)
    """The keywords of `read` that shaped the matrix. Results of 0.2.0 and earlier have none."""

    @property
    def gap(self) -> float:
        """The most by which the distance can exceed the optimum."""
        return max(0.0, self.distance - self.lower_bound)

    @property
    def notation(self) -> str:
        """The solution as the paper writes it, which `evaluate` reads."""
        return format_solution(solution_from(self.orders))

    def tiers(self, order: Order) -> list[list[str]]:
        """An order's buckets, as item names."""
        return [[self.items[item - 1] for item in bucket] for bucket in order.buckets]

    def to_frame(self, library: str | None = None) -> Any:
        """A row for each order and item: `order`, `weight`, `tier` and `item`.

        `library` is `pandas` or `polars`. The default is the first of them that is installed.
        """
        rows = [
            (number, order.weight, level, name)
            for number, order in enumerate(self.orders, 1)
            for level, tier in enumerate(self.tiers(order), 1)
            for name in tier
        ]
        columns = map(list, zip(*rows, strict=True))
        return data_frame(
            dict(zip(("order", "weight", "tier", "item"), columns, strict=True)), library
        )

    def to_dict(self) -> dict[str, Any]:
        return json.loads(self.to_json())

    def to_json(self) -> str:
        content = {"format": FORMAT, **asdict(self), "gap": self.gap}
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.to_json())

    @classmethod
    def from_dict(cls, content: Any) -> Self:
        if not isinstance(content, dict) or "format" not in content:
            raise InputError("this is not a result: it has no format version")
        if content["format"] != FORMAT:
            raise InputError(
                f"the result has format {content['format']!r} and this version reads {FORMAT}; "
                "upgrade osbop-torch"
            )
        try:
            known = _known(cls, content)
            items = tuple(map(str, known["items"]))
            known |= {
                "items": items,
                "distance": float(known["distance"]),
                "lower_bound": float(known["lower_bound"]),
                "orders": _orders(known["orders"], items),
                "alternatives": tuple(_orders(other, items) for other in known["alternatives"]),
                "reading": dict(known.get("reading", {})),
                "run": Run(**_known(Run, known["run"])),
            }
            return cls(**known)
        except KeyError as error:
            raise InputError(f"the result lacks the key {error}") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"the result is damaged: {error}") from None

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        try:
            content = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the result is not valid JSON: {error}") from None
        return cls.from_dict(content)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        try:
            return cls.from_json(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def __str__(self) -> str:
        return self.describe()

    def describe(self, shares: Sequence[float] | None = None) -> str:
        """The result as text. `shares` are the shares of voters nearest to each order."""
        lines = self._order_lines(self.orders, shares)
        for number, other in enumerate(self.alternatives, 2):
            lines += [f"Solution {number}, of the same distance:", *self._order_lines(other)]
        return "\n".join(lines + self._summary_lines())

    def _repr_html_(self) -> str:
        def column(order: Order) -> str:
            tiers = (html.escape(printable(", ".join(tier))) for tier in self.tiers(order))
            listing = "".join(f"<li>{tier}</li>" for tier in tiers)
            return f"<div><b>{order.weight:.1%}</b><ol>{listing}</ol></div>"

        # The classes keep a notebook from typesetting dollar signs in names.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            '<div style="display:flex;flex-wrap:wrap;gap:2em">'
            f"{''.join(map(column, self.orders))}</div>"
            f"<pre>{html.escape(chr(10).join(self._summary_lines()))}</pre></div>"
        )

    def _order_lines(
        self, orders: tuple[Order, ...], shares: Sequence[float] | None = None
    ) -> list[str]:
        lines = []
        for number, order in enumerate(orders, 1):
            voters = f", nearest for {shares[number - 1]:.1%} of voters" if shares else ""
            lines.append(f"Order {number}: weight {order.weight:.1%}{voters}")
            lines += [*tier_lines(self.tiers(order)), ""]
        return lines

    def _summary_lines(self) -> list[str]:
        run = self.run
        proof = "optimal" if self.optimal else f"gap {self.gap:.4f}"
        work = f"{counted(run.restarts, 'restart')}, " if run.restarts else ""
        lines = [
            f"Distance     {self.distance:.4f}",
            f"Lower bound  {self.lower_bound:.4f} ({proof})",
            f"Search       {run.method} on {run.device} ({run.backend}), {work}{run.seconds:.2f} s",
            f"Stopped      {STOP_REASONS.get(run.stop_reason, run.stop_reason)}",
        ]
        if changed := {k: v for k, v in self.reading.items() if v != PAPER.get(k)}:
            lines.append(f"Read with    {as_flags(changed)}")
        if len(self.orders) < self.b:
            lines.append(f"Orders       {len(self.orders)} of the {self.b} allowed are enough")
        if self.equally_good > 1:
            lines.append(f"Not unique   at least {self.equally_good} solutions fit equally well")
        return [printable(line) for line in lines]


def tier_lines(tiers: Sequence[Sequence[str]]) -> list[str]:
    """Numbered lines for a terminal."""
    return [f"{level:>4}. {joined(tier)}" for level, tier in enumerate(tiers, 1)]


def orders_from(solution: Solution) -> tuple[Order, ...]:
    pairs = zip(solution.weights.tolist(), solution.ranks, strict=True)
    return tuple(Order(weight, buckets_of(ranks)) for weight, ranks in pairs)


def solution_from(orders: tuple[Order, ...]) -> Solution:
    return solution_of((order.weight, order.buckets) for order in orders)


def _known(kind: Any, content: Any) -> dict[str, Any]:
    """Later releases may add keys."""
    return {part.name: content[part.name] for part in fields(kind) if part.name in content}


def _orders(content: Any, items: tuple[str, ...]) -> tuple[Order, ...]:
    orders = tuple(
        Order(float(order["weight"]), tuple(tuple(map(int, bucket)) for bucket in order["buckets"]))
        for order in content
    )
    checked_solution([order.weight for order in orders], [order.buckets for order in orders], items)
    return orders

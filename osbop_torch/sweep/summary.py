"""A cell's shards, merged."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..bounds.rounding import TOLERANCE
from ..common.files import csv_text
from ..problem.ballots import Ballots
from ..problem.nearness import nearest_first
from ..problem.orders import solution_of
from ..result import Result, Run, orders_from
from .shards import Cell, is_doubtful, without_proof
from .store import Store


@dataclass(frozen=True)
class SweepCell:
    """One input, b and weight mode. The spread is that of the restarts' own distances."""

    input: str
    result: Result
    reached_best: int
    mean: float
    deviation: float
    worst: float
    complete: bool
    file: str
    """Where the result is, from the sweep's directory."""


@dataclass(frozen=True)
class SweepResult:
    directory: Path
    cells: tuple[SweepCell, ...]
    failures: tuple[str, ...]
    """One message for each shard that failed. The same call again retries them."""
    shards_run: int
    shards_reused: int


def merge(store: Store, cell: Cell, ballots: Ballots | None) -> SweepCell | None:
    """None if no shard of the cell has finished."""
    best: list[dict[str, Any]] = []
    sums = dict.fromkeys(("count", "total", "squares"), 0)
    done = restarts = highest = reached = 0
    seconds, bound, distance = 0.0, 0.0, math.inf
    for shard in store.finished(cell):
        if is_doubtful(shard):
            shard = without_proof(shard)
        else:
            done += shard["restarts"]
        outcomes = shard["outcomes"]
        sums = {key: value + outcomes[key] for key, value in sums.items()}
        restarts += shard["run"]["restarts"]
        seconds, bound = seconds + shard["run"]["seconds"], max(bound, shard["lower_bound"])
        highest = max(highest, outcomes["highest"])
        if shard["distance"] < distance - TOLERANCE:
            best, reached, distance = [], 0, shard["distance"]
        if shard["distance"] <= distance + TOLERANCE:
            reached += outcomes["reached"]
            best = [*best, shard][:16]
    if not best:
        return None

    tied = [
        solution_of((order["weight"], order["buckets"]) for order in orders)
        for shard in best
        for orders in shard["solutions"]
    ]
    distinct = list({solution.identity(): solution for solution in reversed(tied)}.values())[::-1]
    run = Run(**best[0]["run"])
    settings = {key: value for key, value in run.settings.items() if key != "device"}
    if run.method in ("anneal", "sls"):
        settings["restarts"] = restarts
    optimal = any(shard["optimal"] for shard in best)
    reason = "optimal" if optimal else run.stop_reason
    run = replace(
        run, restarts=restarts, seconds=round(seconds, 6), stop_reason=reason, settings=settings
    )
    result = Result(
        tuple(store.inputs[cell.input]["items"]),
        cell.b,
        cell.equal_weights,
        distance,
        min(bound, distance),
        optimal,
        orders_from(nearest_first(distinct, ballots)[0]),
        (),
        run,
        len(distinct),
        store.inputs[cell.input].get("reading", {}),
    )
    count, scale = sums["count"], best[0]["outcomes"]["scale"]
    spread = (distance, 0.0, distance)
    if count:
        deviation = math.sqrt(count * sums["squares"] - sums["total"] ** 2) / count
        spread = sums["total"] / count / scale, deviation / scale, highest / scale
    label, file = store.inputs[cell.input]["label"], f"results/{cell.name}.json"
    return SweepCell(label, result, reached, *spread, done == cell.restarts, file)


def summary_csv(cells: list[SweepCell]) -> str:
    rows = [
        {
            "input": cell.input,
            "b": cell.result.b,
            "equal_weights": int(cell.result.equal_weights),
            "restarts": cell.result.run.restarts,
            "distance": cell.result.distance,
            "lower_bound": round(cell.result.lower_bound, 12),
            "optimal": int(cell.result.optimal),
            "reached_best": cell.reached_best,
            "mean": round(cell.mean, 4),
            "deviation": round(cell.deviation, 4),
            "worst": round(cell.worst, 4),
            "seconds": round(cell.result.run.seconds, 3),
            "complete": int(cell.complete),
            "result": cell.file,
        }
        for cell in cells
    ]
    return csv_text([rows[0].keys(), *(row.values() for row in rows)])

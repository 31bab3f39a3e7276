"""Orders of a given shape, against published values.

constrained.csv has one order under one rule, and mlop.csv strict orders with free weights. Both run
at the default effort. `--save` keeps the solutions that better the table's.
"""

from collections import Counter
from pathlib import Path
from typing import Any

from common import ROUNDING, Case, cases, parser, show, timed

import osbop_torch
from osbop_torch.common.files import csv_text

_MLOP_ROUNDING = 0.01
"""That paper prints its weights rounded."""


def keywords_of(case: Case) -> dict[str, Any]:
    rule, setting = case.row.get("rule"), case.row.get("setting", "")
    if rule is None:
        return {"b": int(case.row["b"]), "no_ties": True}
    return {"b": 1, rule: {"sizes": str, "fair": list}.get(rule, int)(setting)}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--table", default="constrained.csv", help="or mlop.csv")
    options.add_argument("--seed", type=int, default=0)
    options.add_argument("--save", type=Path, help="a CSV file")
    arguments = options.parse_args()
    rounding = _MLOP_ROUNDING if arguments.table == "mlop.csv" else ROUNDING
    osbop_torch.solve([list("abc"), list("bca"), list("cab")], 1, no_ties=True)
    counts, slowest, better = Counter[str](), 0.0, []
    show("case", "rule", "best known", "found", "seconds")
    for case in cases(arguments, arguments.table):
        keywords, problem = keywords_of(case), case.problem
        if not counts:
            osbop_torch.solve(problem, 2, buckets=2, restarts=4, time_limit=1)
        seconds, result = timed(lambda: osbop_torch.solve(problem, **keywords, seed=arguments.seed))  # noqa: B023
        gap = result.distance - case.best_known
        outcome = "worse" if gap > rounding else "bettered" if gap < -rounding else "matched"
        counts.update([outcome, *["proven"] * result.optimal])
        slowest = max(slowest, seconds)
        rule = f"{case.row.get('rule', '')} {case.row.get('setting', '')[:8]}"
        if outcome != "matched":
            show(
                f"{case.path.stem} b={result.b}",
                rule,
                case.best_known,
                result.distance,
                seconds,
                outcome,
            )
        if outcome == "bettered":
            known = (
                case.row.get(key, "") for key in ("file", "b", "rule", "setting", "best_known")
            )
            better.append([*known, f"{result.distance:.4f}", result.notation])
    print(dict(counts), f"the slowest took {slowest:.2f} s")
    if arguments.save:
        header = ["file", "b", "rule", "setting", "best_known", "distance", "solution"]
        arguments.save.write_text(csv_text([header, *better]))


if __name__ == "__main__":
    main()

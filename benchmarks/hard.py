"""How close do timed runs come to the best known values of hard cases, and do they beat any?"""

import csv
from pathlib import Path

import numpy as np
from common import ROUNDING, Case, cases, parser, show, warm_up

import osbop_torch
from osbop_torch.problem.notation import format_solution
from osbop_torch.problem.orders import Solution
from osbop_torch.result import solution_from

RECORDS = Path(__file__).with_name("best_solutions.csv")


def keep_record(case: Case, solution: str) -> None:
    """Store a solution that beats both the reference value and what is stored."""
    with RECORDS.open(newline="") as file:
        header, *rows = csv.reader(file)
    key = [case.row[name] for name in ("file", "b", "equal_weights")]
    distance = osbop_torch.evaluate(case.problem, solution)
    stored = [float(row[4]) for row in rows if row[:3] == key]
    # Some reference values have only three decimals.
    if distance < min([case.best_known - 5 * ROUNDING, *stored]) - ROUNDING:
        rows = [row for row in rows if row[:3] != key]
        rows.append([*key, case.row["best_known"], f"{distance:.4f}", solution])
        with RECORDS.open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header, *sorted(rows)])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--table", default="hard.csv", help="or many-orders.csv")
    options.add_argument("--seeds", type=int, default=5, help="seeds past 0 also shuffle the items")
    options.add_argument("--seconds", type=float, default=10)
    options.add_argument("--record", action="store_true", help=f"update {RECORDS.name}")
    arguments = options.parse_args()
    warm_up()
    show("case", "best known", "best found", "mean found", "mean gap %", "most seconds")
    gaps = []
    for case in cases(arguments, arguments.table):
        results = []
        for seed in range(arguments.seeds):
            matrix, order = case.relabelled(seed)
            result = osbop_torch.solve(
                matrix, **case.shape, seed=seed, time_limit=arguments.seconds
            )
            results.append(result)
            if arguments.record:
                ranks, weights = solution_from(result.orders)
                keep_record(case, format_solution(Solution(ranks[:, order.argsort()], weights)))
        distances = [result.distance for result in results]
        gaps.append(100 * (np.mean(distances) / case.best_known - 1))
        seconds = max(result.run.seconds for result in results)
        show(case.name, case.best_known, min(distances), np.mean(distances), gaps[-1], seconds)
    print(
        f"mean gap {np.mean(gaps):.3f}%; with gains counted as 0, {np.maximum(gaps, 0).mean():.3f}%"
    )


if __name__ == "__main__":
    main()

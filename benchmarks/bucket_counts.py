"""A set number of buckets for 50 to 142 items: do five seeds agree, and what gap is left?

Beside it stand the time and the gap of Xpress, in an hour (arXiv 2511.19345).
"""

from common import ROUNDING, cases, parser, show

import osbop_torch


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seconds", type=float, default=60, help="for each seed; 0: the default")
    options.add_argument("--seeds", type=int, default=5, help="seeds past 0 also shuffle the items")
    options.add_argument("--milp", type=float, default=0, help="seconds for one run of milp")
    arguments = options.parse_args()
    show("case", "buckets", "best", "seeds at it", "gap %", "their gap %", "their seconds")
    agreed = proven = 0
    for case in (table := cases(arguments, "constrained-times.csv")):
        shape = {"b": 1, "buckets": int(case.row["buckets"])}
        results = [
            osbop_torch.solve(
                case.relabelled(seed)[0], **shape, seed=seed, time_limit=arguments.seconds or None
            )
            for seed in range(arguments.seeds)
        ]
        best, bound = min(r.distance for r in results), max(r.lower_bound for r in results)
        reached = sum(result.distance <= best + ROUNDING for result in results)
        if arguments.milp and bound < best - ROUNDING:
            exact = osbop_torch.solve(
                case.problem, **shape, method="milp", time_limit=arguments.milp
            )
            best, bound = min(best, exact.distance), max(bound, exact.lower_bound)
        theirs = case.row["gap_percent"], case.row["seconds"]
        show(case.name, shape["buckets"], best, reached, 100 * (1 - bound / best), *theirs)
        agreed, proven = agreed + (reached == len(results)), proven + (bound >= best - ROUNDING)
    print(f"all seeds agree on {agreed} of {len(table)}, and {proven} are proven")


if __name__ == "__main__":
    main()

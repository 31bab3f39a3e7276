"""Do the default settings reach the best known values of paper.csv and obop.csv, and how fast?"""

from common import ROUNDING, cases, parser, show, timed, warm_up

import osbop_torch


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--table", default="paper.csv", choices=["paper.csv", "obop.csv"])
    options.add_argument("--seeds", type=int, default=5, help="seeds past 0 also shuffle the items")
    arguments = options.parse_args()
    warm_up()
    show("case", "best known", "worst found", "runs at best", "most seconds")
    hits = runs = 0
    slowest = 0.0
    for case in cases(arguments, arguments.table):
        results = [
            timed(lambda: osbop_torch.solve(case.relabelled(seed)[0], **case.shape, seed=seed))  # noqa: B023
            for seed in range(arguments.seeds)
        ]
        distances = [result.distance for _, result in results]
        reached = sum(distance <= case.best_known + ROUNDING for distance in distances)
        seconds = max(seconds for seconds, _ in results)
        show(case.name, case.best_known, max(distances), f"{reached}/{len(results)}", seconds)
        hits, runs, slowest = hits + reached, runs + len(results), max(slowest, seconds)
    print(f"{hits} of {runs} runs at the best known value; the slowest took {slowest:.2f} s")


if __name__ == "__main__":
    main()

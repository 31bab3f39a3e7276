"""How many entries of paper.csv or of obop.csv does the method milp prove in 60 s each?"""

from common import ROUNDING, cases, parser, show, warm_up


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--table", default="paper.csv", choices=["paper.csv", "obop.csv"])
    options.add_argument("--seconds", type=float, default=60)
    arguments = options.parse_args()
    warm_up()
    show("case", "distance", "bound", "proven", "bound from", "seconds")
    results = []
    for case in cases(arguments, arguments.table):
        result = case.solve(method="milp", time_limit=arguments.seconds)
        assert result.lower_bound <= case.best_known + ROUNDING, "the bound is false"
        figures = result.distance, result.lower_bound, result.optimal, result.bound_from
        show(case.name, *figures, result.run.seconds)
        results.append(result)
    proven = [result.run.seconds for result in results if result.optimal]
    slowest = max(proven, default=0)
    print(f"{len(proven)} of {len(results)} proven; the slowest proof took {slowest:.1f} s")


if __name__ == "__main__":
    main()

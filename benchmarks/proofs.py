"""How many entries of paper.csv, or of obop.csv up to 70 items, does the method milp prove?"""

from common import cases, parser, show, warm_up


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--table", default="paper.csv", choices=["paper.csv", "obop.csv"])
    arguments = options.parse_args()
    limit = 60 if arguments.table == "paper.csv" else 120
    warm_up()
    show("case", "distance", "bound", "proven", "seconds")
    results = []
    for case in cases(arguments, arguments.table):
        if int(case.row["n"]) <= 70:
            results.append(result := case.solve(method="milp", time_limit=limit))
            show(case.name, result.distance, result.lower_bound, result.optimal, result.run.seconds)
    proven = [result.run.seconds for result in results if result.optimal]
    print(f"{len(proven)} of {len(results)} proven; the slowest proof took {max(proven):.1f} s")


if __name__ == "__main__":
    main()

"""Each ED-15 matrix but 77 is the mean of four strict rankings. Does b = 4 reach distance 0?"""

from common import ROUNDING, parser, show, warm_up

import osbop_torch


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seed", type=int, default=0)
    arguments = options.parse_args()
    warm_up()
    show("case", "items", "distance", "seconds")
    results = []
    for path in sorted(arguments.data.glob("obop/ED-15-*.dat")):
        if path.stem != "ED-15-77" and arguments.only in path.stem:
            results.append(result := osbop_torch.solve(path, 4, time_limit=10, seed=arguments.seed))
            show(path.stem, len(result.items), result.distance, result.run.seconds)
    solved = [result.run.seconds for result in results if result.distance <= ROUNDING]
    print(f"{len(solved)} of {len(results)} at 0; the slowest of those took {max(solved):.1f} s")


if __name__ == "__main__":
    main()

"""How long does a default solve of a large input take, as b grows?"""

from common import parser, random_matrix, show, timed, warm_up

import osbop_torch


def main() -> None:
    options = parser(__doc__, data=False)
    options.add_argument("--items", type=int, default=2000)
    options.add_argument("-b", type=int, nargs="+", default=[2, 8, 64])
    arguments = options.parse_args()
    warm_up()
    problem = osbop_torch.read(random_matrix(arguments.items))
    show("orders", "seconds", "restarts", "distance")
    for b in arguments.b:
        seconds, result = timed(lambda: osbop_torch.solve(problem, b))  # noqa: B023
        show(b, seconds, result.run.restarts, result.distance)


if __name__ == "__main__":
    main()

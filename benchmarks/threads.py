"""How much faster is a whole `solve` on two threads than on one?

Runs take turns, and the ratio is the median over the turns. The least time of each would mislead
on a shared machine, where one core has a quiet spell more often than two have at once. The kernel
alone, which never waits, shows what the machine allows.
"""

from functools import partial

import numpy as np
import torch
from common import in_turns, parser, random_matrix, show, warm_up
from move_cost import annealing

import osbop_torch


def solving(matrix: np.ndarray, threads: int, restarts: int | None = None) -> object:
    torch.set_num_threads(threads)
    return osbop_torch.solve(matrix, restarts=restarts)


def main() -> None:
    options = parser(__doc__, data=False)
    options.add_argument("--turns", type=int, default=15)
    turns = options.parse_args().turns
    warm_up()
    works = {"the kernel alone, n=100": [annealing("numba", 100, 128, 60, t) for t in (1, 2)]}
    for n in (10, 25, 100, 250):
        works[f"default solve, n={n}"] = [partial(solving, random_matrix(n), t) for t in (1, 2)]
    works["256 restarts, n=100"] = [partial(solving, random_matrix(100), t, 256) for t in (1, 2)]
    show("work", "1 thread s", "2 threads s", "median ratio", "quartiles")
    for name, pair in works.items():
        times = in_turns(pair, turns)
        low, ratio, high = np.percentile(times[:, 0] / times[:, 1], [25, 50, 75])
        show(name, *np.median(times, axis=0), f"{ratio:.2f}", f"{low:.2f}-{high:.2f}")


if __name__ == "__main__":
    main()

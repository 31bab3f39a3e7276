"""How does the cost grow with n, b and restarts?

A step is all that one pass does for one item in one order: its move, and its share of the leap,
the recut and the tuning.
"""

from functools import partial

import torch
from common import fastest, random_matrix, show, timed, warm_up
from move_cost import annealing

import osbop_torch


def main() -> None:
    warm_up()
    show("one thread, whole schedule", "ns a step", "ns an item")
    for n, b in [*((n, 2) for n in (25, 100, 250, 1000, 2500)), *((100, b) for b in (1, 4, 8, 16))]:
        rows, passes = max(1, 400_000 // (n * n * b)), 40
        (seconds,) = fastest([annealing("numba", n, rows, passes, 1, b)])
        cost = seconds / (rows * passes * n * b) * 1e9
        show(f"n={n} b={b}", f"{cost:.0f}", f"{cost / n:.2f}")
    show("solve, n=25", "seconds", "µs a restart")
    torch.set_num_threads(2)
    for restarts in (256, 2048, 16_384):
        seconds, _ = timed(partial(osbop_torch.solve, random_matrix(25), restarts=restarts))
        show(f"{restarts} restarts", seconds, f"{seconds / restarts * 1e6:.0f}")


if __name__ == "__main__":
    main()

"""How does the cost grow with n, b, restarts and threads?"""

from functools import partial

import torch
from common import fastest, random_matrix, show, warm_up
from move_cost import annealing

import osbop_torch


def solving(n: int, restarts: int, threads: int) -> object:
    torch.set_num_threads(threads)
    return osbop_torch.solve(random_matrix(n), restarts=restarts)


def main() -> None:
    warm_up()
    show("one thread, whole schedule", "ns a move", "ns an item")
    for n, b in [*((n, 2) for n in (25, 100, 250, 1000, 2500)), *((100, b) for b in (1, 4, 8, 16))]:
        rows, passes = max(1, 400_000 // (n * n * b)), 40
        (seconds,) = fastest([annealing("numba", n, rows, passes, 1, b)])
        cost = seconds / (rows * passes * n * b) * 1e9
        show(f"n={n} b={b}", f"{cost:.0f}", f"{cost / n:.2f}")
    show("solve, n=25", "seconds", "µs a restart")
    counts = 256, 2048, 16_384
    for restarts, seconds in zip(
        counts, fastest((partial(solving, 25, r, 2) for r in counts), 1), strict=True
    ):
        show(f"{restarts} restarts", seconds, f"{seconds / restarts * 1e6:.0f}")
    show("threads", "1 thread", "2 threads", "ratio")
    one, two = fastest([annealing("numba", 100, 64, 60, threads) for threads in (1, 2)], 4)
    show("n=100, the kernel alone", one, two, f"{one / two:.2f}")
    for n, restarts in ((25, 2048), (100, 320), (250, 64)):
        one, two = fastest(partial(solving, n, restarts, threads) for threads in (1, 2))
        show(f"n={n}, {restarts} restarts", one, two, f"{one / two:.2f}")


if __name__ == "__main__":
    main()

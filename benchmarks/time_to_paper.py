"""How much sooner than sequential SLS does the annealer reach the paper's values (n ≥ 10)?

Each time is the median over the seeds, which also shuffle the items. The annealer's time runs from
the call of `solve`, so it includes checking the matrix and computing the bound. It is so short
that it is taken as the least of three runs of the same work.
"""

import numpy as np
import sequential_sls
from common import ROUNDING, cases, parser, show, time_to_reach, warm_up


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=3)
    options.add_argument("--cap", type=float, default=5, help="SLS is counted as done after this")
    arguments = options.parse_args()
    warm_up()
    show("case", "anneal ms", "sls s", "ratio")
    rows = []
    for case in (case for case in cases(arguments, "paper.csv") if int(case.row["n"]) >= 10):
        target, times = float(case.row["paper"]) + ROUNDING, []
        for seed in range(arguments.seeds):
            matrix, _ = case.relabelled(seed)
            steps = sequential_sls.search(matrix, **case.shape, seed=seed)
            slow = next(t for t, best in steps if best <= target or t > arguments.cap)
            repeats = [time_to_reach(target, matrix, **case.shape, seed=seed) for _ in range(3)]
            times.append([min(repeats), slow])
        fast, slow = np.median(times, axis=0)
        rows.append([1000 * fast, slow, slow / fast])
        show(case.name, *(f"{value:.2f}" for value in rows[-1]))
    show(f"median of {len(rows)}", *(f"{value:.2f}" for value in np.median(rows, axis=0)))


if __name__ == "__main__":
    main()

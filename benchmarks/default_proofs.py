"""How many instances of obop.csv does a default solve prove, and how soon? Relabelled, 3 seeds."""

import numpy as np
from common import ROUNDING, cases, parser, show, timed, warm_up

import osbop_torch


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--seeds", type=int, default=3)
    options.add_argument("--verify", action="store_true", help="also check each certificate")
    arguments = options.parse_args()
    warm_up()
    show("case", "items", "proven", "worst gap", "median s", "slowest s")
    proven, seconds = [], []
    for case in cases(arguments, "obop.csv"):
        results, times = [], []
        for seed in range(1, arguments.seeds + 1):
            matrix, _ = case.relabelled(seed)
            keywords = {"b": 1, "seed": seed, "certificate": arguments.verify}
            took, result = timed(lambda m=matrix, k=keywords: osbop_torch.solve(m, **k))
            assert result.lower_bound <= case.best_known + ROUNDING, "the bound is false"
            if arguments.verify:
                verdict = osbop_torch.verify(matrix, result.certificate)
                assert verdict.holds and verdict.optimal == result.optimal, verdict
            results.append(result)
            times.append(took)
        count, gap = sum(r.optimal for r in results), max(r.gap for r in results)
        show(case.name, case.problem.n, count, gap, float(np.median(times)), max(times))
        proven.append(count == arguments.seeds)
        seconds += times
    print(
        f"{sum(proven)} of {len(proven)} proven with every seed; "
        f"median {np.median(seconds):.3f} s, slowest {max(seconds):.2f} s"
    )


if __name__ == "__main__":
    main()

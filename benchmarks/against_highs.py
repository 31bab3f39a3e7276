"""How much sooner than HiGHS alone does the annealer reach the optimum? b = 1, 50 to 60 items.

HiGHS alone gets the textbook program: every transitivity row up front, and no starting solution.
"""

from itertools import permutations

import numpy as np
from common import ROUNDING, cases, parser, show, time_to_reach, timed, warm_up

from osbop_torch.search.exact.prover import Program


def highs_alone(margins: np.ndarray, seconds: float) -> Program:
    program = Program(margins, [1.0])
    u, v, w = np.array(list(permutations(range(len(margins)), 3))).T
    x = program.x[0]
    program.rows(np.column_stack([x[u, v], x[v, w], x[u, w]]), [1, 1, -1], -np.inf, 1)
    program.require_integers()
    program.highs.setOptionValue("time_limit", float(seconds))
    # HiGHS refuses another thread count once the polish has used it in this process.
    program.highs.setOptionValue("threads", 0)
    return program


def main() -> None:
    arguments = parser(__doc__).parse_args()
    warm_up()
    show("case", "HiGHS s", "anneal ms", "ratio")
    ratios = []
    for case in (case for case in cases(arguments, "obop.csv") if 50 <= int(case.row["n"]) <= 60):
        highs = highs_alone(case.problem.margins, 120).highs
        slow, status = timed(highs.run)
        assert status.name != "kError"
        target = min(case.best_known, highs.getObjectiveValue()) + ROUNDING
        fast = np.median(
            [time_to_reach(target, case.relabelled(s)[0], b=1, seed=s) for s in range(5)]
        )
        ratios.append(slow / fast)
        show(case.name, f"{slow:.1f}", f"{1000 * fast:.2f}", f"{ratios[-1]:.0f}")
    print(f"median ratio {np.median(ratios):.0f}, least {min(ratios):.0f}, of {len(ratios)} cases")


if __name__ == "__main__":
    main()

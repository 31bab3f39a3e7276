"""How much sooner does a default solve prove b = 1 than another release's milp? Up to 70 items.

The other release runs in its own Python, and the two take turns. Neither time has start-up in it.
"""

import subprocess
from pathlib import Path

import numpy as np
from common import cases, parser, show, timed, warm_up

OTHER = """
import sys, time, osbop_torch
osbop_torch.solve([[0.5, 0.7], [0.3, 0.5]], b=1)
for path in sys.stdin:
    problem = osbop_torch.read(path.strip())
    start = time.perf_counter()
    result = osbop_torch.solve(problem, b=1, method="milp", time_limit=120)
    print(time.perf_counter() - start, int(result.optimal), flush=True)
"""


def main() -> None:
    options = parser(__doc__)
    options.add_argument("python", type=Path, help="a Python that has release 0.2.0 installed")
    arguments = options.parse_args()
    warm_up()
    show("case", "other s", "proven", "ours ms", "proven", "ratio")
    ratios = []
    # -P keeps this checkout, if it is the current folder, from standing in for that release.
    command, pipe = [arguments.python, "-P", "-c", OTHER], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as other:
        for case in cases(arguments, "obop.csv"):
            if int(case.row["n"]) > 70:
                continue
            print(case.path, file=other.stdin, flush=True)
            slow, its_proof = map(float, other.stdout.readline().split())
            runs = [timed(lambda c=case, s=seed: c.solve(seed=s)) for seed in range(3)]
            fast = float(np.median([seconds for seconds, _ in runs]))
            proven = all(result.optimal for _, result in runs)
            ratios.append(slow / fast if proven else 0.0)
            figures = f"{slow:.2f}", bool(its_proof), f"{1000 * fast:.1f}", proven
            show(case.name, *figures, f"{ratios[-1]:.0f}")
    print(f"median ratio {np.median(ratios):.0f}, least {min(ratios):.0f}, of {len(ratios)} cases")


if __name__ == "__main__":
    main()

"""How long does a whole process take, beside a bare import of torch?"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from common import fastest, run_command, run_measured, show

from osbop_torch import solve
from osbop_torch.examples import FOOD, SURVEY


def first_solve(**environment: str) -> None:
    with tempfile.TemporaryDirectory() as empty:
        run_command("solve", NUMBA_CACHE_DIR=empty, **environment)


def main() -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run_command("solve")
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.json")
        notation = solve(SURVEY, 1, certificate=proof).notation
        works = {
            "--help": partial(run_command, "--help"),
            "import torch": partial(run_measured, [sys.executable, "-c", "import torch"]),
            "inspect, PrefLib": partial(run_command, "inspect", FOOD),
            "inspect, a survey": partial(run_command, "inspect", SURVEY),
            "evaluate": partial(run_command, "evaluate", SURVEY, notation),
            "verify": partial(run_command, "verify", SURVEY, proof),
            "solve": partial(run_command, "solve"),
        }
        seconds = dict(zip(works, fastest(works.values(), 7), strict=True))
    seconds["solve less import torch"] = seconds["solve"] - seconds["import torch"]
    firsts = {
        "first solve": first_solve,
        "first solve, one thread": partial(first_solve, OMP_NUM_THREADS="1"),
    }
    seconds |= zip(firsts, fastest(firsts.values()), strict=True)
    show("", "seconds", "of torch's")
    for name, value in seconds.items():
        show(name, f"{value:.2f}", f"{value / seconds['import torch']:.2f}")


if __name__ == "__main__":
    main()

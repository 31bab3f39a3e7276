"""How long does a whole process take, beside a bare import of torch?"""

import os
import sys
import tempfile
from functools import partial

from common import fastest, run_command, run_measured, show


def main() -> None:
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    run_command("solve")
    works = {
        "--help": partial(run_command, "--help"),
        "import torch": partial(run_measured, [sys.executable, "-c", "import torch"]),
        "solve": partial(run_command, "solve"),
    }
    seconds = dict(zip(works, fastest(works.values(), 7), strict=True))
    with tempfile.TemporaryDirectory() as empty:
        seconds["solve, compiling the kernels"] = run_command("solve", NUMBA_CACHE_DIR=empty)[0]
    seconds["solve less import torch"] = seconds["solve"] - seconds["import torch"]
    for name, value in seconds.items():
        show(name, f"{value:.2f} s")


if __name__ == "__main__":
    main()

"""How long, and in how much memory, are 100,000 and 1,000,000 ballots of 20 items read?

The time is that of `read`. The memory is the whole process's, with torch and Numba.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import run_measured, show

ITEMS = [f"Item {letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]
SHAPES = {
    "ranks": (",".join(ITEMS), [str(rank) for rank in range(1, 21)], ","),
    "orderings": (",".join(f"Choice {place}" for place in range(1, 21)), ITEMS, ","),
    "list": ("Ranking", ITEMS, ";"),
}
READ = """
import sys, time, osbop_torch
osbop_torch.read([["a", "b"]])
start = time.perf_counter()
assert osbop_torch.read(sys.argv[1]).voters == int(sys.argv[2])
print(time.perf_counter() - start)"""


def write(path: Path, shape: str, ballots: int) -> None:
    header, words, separator = SHAPES[shape]
    random, cells = np.random.default_rng(0), np.array(words, object)
    with path.open("w") as file:
        print(f"Respondent ID,{header}", file=file)
        for first in range(0, ballots, 10_000):
            rows = cells[random.random((10_000, 20)).argsort(1)].tolist()
            file.writelines(f"R{first + i},{separator.join(row)}\n" for i, row in enumerate(rows))


def main() -> None:
    show("shape", "100,000", "1,000,000", "ratio", "peak GB")
    with tempfile.TemporaryDirectory() as folder:
        for shape in SHAPES:
            times = []
            for ballots in (100_000, 1_000_000):
                write(path := Path(folder, "ballots.csv"), shape, ballots)
                _, peak, output = run_measured(
                    [sys.executable, "-c", READ, str(path), str(ballots)]
                )
                times.append(float(output))
            show(shape, *(f"{t:.2f} s" for t in times), f"{times[1] / times[0]:.1f}", f"{peak:.2f}")


if __name__ == "__main__":
    main()

"""The time and memory of `groups`, and of a report. Needs the extra `bench`."""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import fastest, parser, run_command, run_measured, show, timed
from populations import signs_of

import osbop_torch

ITEMS, GROUPS = 20, 4


def against_k_means(data: Path) -> None:
    from sklearn.cluster import KMeans

    problem = osbop_torch.read(data / "voters" / "kieskompas2023.csv", columns="1-30")
    signs = np.nan_to_num(signs_of(problem.ballots_for("part")))
    ours, theirs = fastest(
        [
            lambda: osbop_torch.find_groups(problem, GROUPS),
            lambda: KMeans(GROUPS, n_init=10, random_state=0).fit(signs),
        ]
    )
    show("kieskompas2023, b = 4", "ours s", "KMeans s", "ratio")
    show("", ours, theirs, theirs / ours)


def many_ballots(voters: int) -> None:
    """Runs in a process of its own, on Linux. The peak memory is that after reading."""
    random = np.random.default_rng(0)
    centres = random.normal(size=(GROUPS, ITEMS)).astype(np.float32)
    likings = centres[np.arange(voters) % GROUPS] + random.standard_normal((voters, ITEMS), "f")
    rows = np.full((voters, ITEMS, 2), ord(","), np.uint8)
    rows[:, :, 0], rows[:, -1, 1] = ord("a") + likings.argsort(1), ord("\n")
    problem = osbop_torch.read(io.BytesIO(rows.tobytes()), layout="orderings", header=False)
    del likings, rows
    Path("/proc/self/clear_refs").write_text("5")
    osbop_torch.find_groups([list("abcd"), list("dcba")] * 9, 2)
    seconds, found = timed(lambda: osbop_torch.find_groups(problem, GROUPS))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    show(f"{voters:,} ballots", seconds, 1e6 * seconds / voters, peak, found.explained)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--voters", type=int, help="time only this many ballots")
    arguments = options.parse_args()
    if arguments.voters:
        return many_ballots(arguments.voters)
    against_k_means(arguments.data)
    show("20 items, b = 4", "seconds", "µs a ballot", "peak GB", "explained")
    for voters in (100_000, 300_000, 1_000_000):
        command = [sys.executable, __file__, str(arguments.data), "--voters", str(voters)]
        print(run_measured(command)[2], end="")
    with tempfile.TemporaryDirectory() as folder:
        report = "report", arguments.data / "voters" / "anes2008.csv", "-o", f"{folder}/page.html"
        show("report on anes2008, 3 runs", *(run_command(*report)[0] for _ in range(3)))


if __name__ == "__main__":
    main()

"""What does a sweep cost beside one solve, and how does it scale? Whole processes, 14 items."""

import tempfile
from pathlib import Path

from common import parser, run_command, show


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--restarts", type=int, default=262_144, help="about a minute's work")
    arguments = options.parse_args()
    source = arguments.data / "preflib/00006-00000003.soc"

    def sweep(name: str, restarts: int, *flags: object, **environment: str) -> float:
        with tempfile.TemporaryDirectory() as out:
            cell = "-b", 2, "--weights", "free", "--restarts", restarts
            seconds, peak, _ = run_command(
                "sweep", source, "--out", out, *cell, *flags, **environment
            )
            show(
                name,
                f"{seconds:.1f}",
                f"{peak:.2f}",
                sum(p.is_file() for p in Path(out).rglob("*")),
            )
        return seconds

    show("run", "seconds", "peak GB", "files")
    solved, peak, _ = run_command("solve", source, "--restarts", arguments.restarts)
    show("solve", f"{solved:.1f}", f"{peak:.2f}")
    swept = sweep("sweep", arguments.restarts)
    one = sweep("one worker, one thread", arguments.restarts, OMP_NUM_THREADS="1")
    two = sweep(
        "two workers, one thread each", arguments.restarts, "--workers", 2, OMP_NUM_THREADS="2"
    )
    small, large = (sweep(f"{count:,} restarts", count) for count in (100_000, 1_000_000))
    print(f"overhead {100 * (swept / solved - 1):.1f}%; two workers {one / two:.2f} times one;")
    print(f"ten times the restarts take {large / small:.1f} times as long")


if __name__ == "__main__":
    main()

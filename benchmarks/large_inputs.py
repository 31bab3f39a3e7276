"""Time and peak memory on the file with most items, and on the one with most voters."""

import json

from common import parser, run_command, show

from osbop_torch.examples import FOOD


def main() -> None:
    data = parser(__doc__).parse_args().data
    runs = {
        "4 items, 100 voters": [FOOD],
        "5,069,929 voters": [data / "preflib/00057-00000008.cat"],
        "5,904 items, limit 60 s": [data / "preflib/00041-00000001.soi", "--time-limit", 60],
    }
    show("input", "process s", "search s", "peak GB", "distance")
    for name, arguments in runs.items():
        seconds, peak, output = run_command("solve", *arguments, "--json")
        result = json.loads(output)
        show(
            name,
            f"{seconds:.1f}",
            f"{result['run']['seconds']:.1f}",
            f"{peak:.2f}",
            result["distance"],
        )


if __name__ == "__main__":
    main()

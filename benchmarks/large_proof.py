"""The gap for b = 1 on 885 items within 60 s, its memory, and the check of its certificate."""

import json
import tempfile
from pathlib import Path

from common import parser, run_command, warm_up


def main() -> None:
    source = parser(__doc__).parse_args().data / "preflib/00041-00000001.soc"
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "certificate.json"
        flags = "-b", 1, "--time-limit", 60, "--json", "--certificate", saved
        _, memory, output = run_command("solve", source, *flags)
        result = json.loads(output)
        print(
            f"distance {result['distance']:.4f}, bound {result['lower_bound']:.4f}, "
            f"gap {result['gap'] / result['distance']:.4%}, optimal {result['optimal']}, "
            f"{result['run']['seconds']:.1f} s, {memory:.2f} GB"
        )
        seconds, memory, output = run_command("verify", source, saved, "--json")
        print(
            f"a certificate of {saved.stat().st_size / 1e6:.1f} MB proves "
            f"{json.loads(output)['lower_bound']:.4f}; verify took {seconds:.1f} s, {memory:.2f} GB"
        )


if __name__ == "__main__":
    main()

"""What does the Triton kernel use on chip? From NVIDIA's assembler; no GPU is needed."""

import re
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import triton
from common import show, timed

from osbop_torch.kernels.gpu.ahead import compile_for


def assembler_report(ptx: str) -> str:
    target = re.findall(r"\.target (\w+)", ptx)[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.ptx").write_text(ptx)
        command = [triton.knobs.nvidia.ptxas.path, "-v", f"--gpu-name={target}", "kernel.ptx"]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stderr


def main() -> None:
    show("kernel", "warps", "registers", "spill bytes", "shared bytes", "compile s")
    shapes = [(1, True), (2, True), (2, False), (4, True), (4, False)]
    for capability, n, (b, equal) in product((80, 90), (24, 250, 1000), shapes):
        seconds, kernel = timed(lambda: compile_for(capability, n, b, equal))  # noqa: B023
        report = assembler_report(kernel.asm["ptx"])
        show(
            f"sm_{capability} n={n} b={b} {'equal' if equal else 'free'}",
            kernel.metadata.num_warps,
            re.findall(r"Used (\d+) registers", report)[0],
            re.findall(r"(\d+) bytes spill stores", report)[0],
            kernel.metadata.shared,
            f"{seconds:.1f}",
        )


if __name__ == "__main__":
    main()

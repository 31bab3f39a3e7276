"""What does the Triton kernel use on chip? From NVIDIA's assembler; no GPU is needed."""

import re
import subprocess
import tempfile
from itertools import product
from pathlib import Path
from typing import NamedTuple

import triton
from common import show

from osbop_torch.kernels.gpu.ahead import compile_for
from osbop_torch.kernels.gpu.residency import Card


class OnChip(NamedTuple):
    warps: int
    registers: int
    spilled: int
    shared: int


def assembler_report(ptx: str) -> str:
    target = re.findall(r"\.target (\w+)", ptx)[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.ptx").write_text(ptx)
        command = [triton.knobs.nvidia.ptxas.path, "-v", f"--gpu-name={target}", "kernel.ptx"]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stderr


def on_chip(capability: int, n: int, b: int, equal_weights: bool) -> OnChip:
    kernel = compile_for(capability, n, b, equal_weights)
    report = assembler_report(kernel.asm["ptx"])
    return OnChip(
        kernel.metadata.num_warps,
        int(re.findall(r"Used (\d+) registers", report)[0]),
        int(re.findall(r"(\d+) bytes spill stores", report)[0]),
        kernel.metadata.shared,
    )


def main() -> None:
    show("kernel", "warps", "registers", "spill bytes", "shared bytes", "resident")
    shapes = [(1, True), (2, True), (2, False), (4, True), (4, False)]
    for capability, n, (b, equal) in product((80, 90), (24, 250, 1000), shapes):
        chip = on_chip(capability, n, b, equal)
        resident = Card(multiprocessors=1).resident(chip.registers, chip.warps, chip.shared)
        show(f"sm_{capability} n={n} b={b} {'equal' if equal else 'free'}", *chip, resident)


if __name__ == "__main__":
    main()

"""The command line in a process of its own, forked from one that has imported torch already."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_SLOW_IMPORTS = [
    *(f"osbop_torch.{name}" for name in ("checkup", "explain", "sweep")),
    *("numba", "matplotlib.figure", "scipy.optimize"),
]


def run_forked(arguments, cwd=None, input=""):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_SLOW_IMPORTS)
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        for path, text in zip(streams, (input, "", ""), strict=True):
            path.write_text(text)
        setting = arguments, cwd or os.getcwd(), dict(os.environ), streams
        process = context.Process(target=_command, args=setting)
        process.start()
        process.join(200)
        process.kill()
        printed = (path.read_text() for path in streams[1:])
        return subprocess.CompletedProcess(arguments, process.exitcode, *printed)


def _command(arguments, cwd, environment, streams):
    from osbop_torch_cli.main import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR), number)
    sys.stdin, sys.argv = open(0, closefd=False), ["osbop-torch", *arguments]  # noqa: SIM115
    main()

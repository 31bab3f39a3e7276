"""What is imported when. Each test needs a process that has imported nothing yet."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import osbop_torch
from osbop_torch import frontend
from osbop_torch.examples import FOOD, SURVEY
from tests.support import FIXTURES, run_python

COMMAND = """
import atexit, sys
heavy = {"torch", "numba", "llvmlite", "scipy", "highspy", "matplotlib", "pandas", "jinja2"}
atexit.register(lambda: print("imported:", *sorted(heavy & set(sys.modules))))
from osbop_torch_cli.main import main
main()
"""
PROOF = FIXTURES / "certificate-input.csv", FIXTURES / "certificate-format-1.json"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["inspect", SURVEY], 0),
        (["inspect", "matrix.dat", "--json"], 0),
        (["inspect", "absent.soc"], 2),
        (["evaluate", FOOD, "1,2|3,4", "--buckets", 2], 0),
        (["evaluate", FOOD, FIXTURES / "result-format-1.json"], 0),
        (["evaluate", FOOD, "1,2|3"], 2),
        (["verify", *PROOF], 0),
        (["verify", FOOD, PROOF[1]], 1),
    ],
)
def test_commands_that_do_not_search_import_no_heavy_library(arguments, status, write):
    folder = write("n: 2\nC: [0.5 0.7\n0.3 0.5]\n", "matrix.dat").parent
    command = [sys.executable, "-c", COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder, timeout=200)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (status, "imported:"), done.stderr


def test_names_are_listed_before_use_and_the_sweep_package_does_not_hide_its_function():
    code = """
import pickle, sys, osbop_torch
assert set(osbop_torch.__all__) <= set(dir(osbop_torch)) and "numpy" not in sys.modules
assert not hasattr(osbop_torch, "absent") and osbop_torch.readers.read is osbop_torch.read
from osbop_torch.sweep.driver import sweep as function
from osbop_torch import *
assert sweep is osbop_torch.sweep is function is pickle.loads(pickle.dumps(function))
print(explain.__name__)
"""
    assert run_python(code) == "osbop_torch.explain\n"


@pytest.mark.parametrize("module", [osbop_torch, frontend])
def test_type_checkers_see_what_is_imported_on_use(module):
    seen = {}
    for node in ast.walk(ast.parse(Path(module.__file__).read_text())):
        if isinstance(node, ast.FunctionDef):
            seen[node.name] = getattr(module, node.name)
        elif isinstance(node, ast.ImportFrom) and node.level:
            home = import_module(f".{node.module or ''}", "osbop_torch")
            seen |= {each.name: getattr(home, each.name) for each in node.names}
    assert [name for name in module.__all__ if seen.get(name) is not getattr(module, name)] == []

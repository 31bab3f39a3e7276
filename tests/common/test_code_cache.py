"""A tiny package stands in for the kernels, under the same decorator and in real processes."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import osbop_torch.common

pytestmark = pytest.mark.slow

KERNEL = """
from .common.compiled import cached
from .constants import FACTOR

@cached
def scaled(x):
    return FACTOR * x
"""
CALL = "from tiny.kernel import scaled as f; print(f(7), sum(f.stats.cache_hits.values()))"
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
COMPILED, LOADED = 0, 1


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "tiny"
    common = Path(osbop_torch.common.__file__).parent
    shutil.copytree(common, folder / "common", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "kernel.py").write_text(KERNEL)
    (folder / "constants.py").write_text("FACTOR = 2")
    return folder


@pytest.fixture
def call(package, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(package.with_name("cache")))

    def call(before=""):
        command = [sys.executable, "-B", "-c", before + CALL]
        done = subprocess.run(command, cwd=package.parent, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return tuple(map(int, done.stdout.split()))

    return call


def entries(package):
    return [path for path in package.with_name("cache").rglob("*") if path.is_file()]


def test_a_full_disk_costs_only_time_and_never_revives_old_code(package, call):
    assert call() == (14, COMPILED)
    (entry,) = entries(package)
    old = entry.read_bytes()
    (package / "constants.py").write_text("FACTOR = 3")
    assert call(FULL_DISK) == (21, COMPILED)
    assert entries(package) == [entry] and entry.read_bytes() == old
    assert call() == (21, COMPILED)
    assert call() == (21, LOADED)


def test_damaged_code_and_that_of_another_cpu_never_run(package, call):
    call()
    (own,) = entries(package)
    whole = own.read_bytes()
    assert call("import os; os.environ['NUMBA_CPU_NAME'] = 'generic'; ") == (14, COMPILED)
    (foreign,) = set(entries(package)) - {own}
    assert own.read_bytes() == whole
    half = len(whole) // 2
    for content in (foreign.read_bytes(), whole[:half], whole[:half] + b"?!" + whole[half + 2 :]):
        own.write_bytes(content)
        assert call() == (14, COMPILED)

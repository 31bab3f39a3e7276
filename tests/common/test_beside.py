"""A module of two compiled functions stands in for the kernels, in real processes."""

import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.slow

MODULE = """
import time
import psutil
from osbop_torch.common.beside import compiling_beside
from osbop_torch.common.compiled import cached

@cached
def first():
    return 1

@cached
def second():
    return 2

def job():
    second()

def endless():
    open("started", "w").close()
    time.sleep(600)

def failing():
    print("noise")
    raise ValueError

def helpers():
    return psutil.Process().children()

def wait_for_helpers():
    psutil.wait_procs(helpers(), 100)
"""
SCRIPT = """
from tiny import *
{before}
with compiling_beside({job}):
    first()
    count = len(helpers())
    {then}
print(count, len(helpers()), second(), sum(second.stats.cache_hits.values()))
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    (tmp_path / "tiny.py").write_text(MODULE)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def start(job, then="wait_for_helpers()", before=""):
        command = [sys.executable, "-c", SCRIPT.format(job=job, then=then, before=before)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen(command, cwd=tmp_path, text=True, **pipes)

    return start


def printed(process):
    """Helpers in the block and after it, the second function's value, and whether it was loaded."""
    return process.communicate(timeout=200)[0].strip()


def test_the_helpers_code_is_loaded_and_a_full_cache_needs_no_helper(start):
    assert printed(start("job")) == "1 0 2 1"
    assert printed(start("job")) == "0 0 2 1"


@pytest.mark.parametrize(
    ("job", "options", "helpers"),
    [
        ("failing", {}, 1),
        ("endless", {"then": "pass"}, 1),
        ("job", {"before": "import sys; sys.executable = 'absent'"}, 0),
        ("job", {"before": "import numba; first._cache = numba.core.caching.NullCache()"}, 0),
    ],
)
def test_nothing_depends_on_the_helper(job, options, helpers, start):
    assert printed(start(job, **options)) == f"{helpers} 0 2 0"


def test_the_helper_ends_with_a_process_that_is_killed(start, tmp_path):
    def soon(condition):
        deadline = time.monotonic() + 100
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.05)
        return condition()

    def has_ended():
        try:
            return helper.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    with start("endless") as process:
        assert soon((tmp_path / "started").exists)
        (helper,) = psutil.Process(process.pid).children()
        process.kill()
    assert soon(has_ended)

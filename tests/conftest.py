import os
from pathlib import Path

# Before torch loads: threads that spin while they wait would starve the other test process.
os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")

import pytest
import torch
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("cuda") and not torch.cuda.is_available():
        pytest.skip("no CUDA device")


@pytest.fixture
def data():
    """The folder of public data that docs/data.md describes."""
    folder = Path(os.environ.get("OSBOP_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "paper.csv").exists():
        pytest.skip("no data folder; set OSBOP_DATA")
    return folder


@pytest.fixture
def write(tmp_path):
    def write(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write

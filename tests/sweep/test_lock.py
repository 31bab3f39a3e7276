"""A file system without `flock`."""

import errno
import fcntl
import sys

import pytest

from osbop_torch import InputError, sweep
from osbop_torch.examples import FOOD
from osbop_torch.sweep.lock import locked


@pytest.fixture(autouse=True, params=[errno.ENOSYS, errno.ENOLCK])
def no_flock(monkeypatch, request):
    def refuse(*_):
        raise OSError(request.param, "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(sys.modules[locked.__module__], "_BEAT_SECONDS", 0.05)


def test_the_lease_of_a_dead_sweep_is_taken_over_and_given_back(tmp_path):
    (tmp_path / ".lease").write_text("of a host that was switched off")
    with pytest.warns(UserWarning, match="another sweep's lease"):
        assert sweep(FOOD, tmp_path, 1, weights="equal", restarts=4).shards_run == 1
    assert not list(tmp_path.glob(".*"))


def test_a_live_lease_is_respected(tmp_path):
    with locked(tmp_path), pytest.warns(UserWarning, match="lease"):
        with pytest.raises(InputError, match="in use by another sweep"):
            sweep(FOOD, tmp_path, 1, restarts=4)
        assert [path.name for path in tmp_path.iterdir()] == [".lease"]

"""Sweeps that are killed, starved of disk, or spread over processes and a Dask cluster."""

import os
import resource
import signal
from contextlib import suppress

import psutil
import pytest

from osbop_torch import InputError, Result, sweep
from osbop_torch.examples import SURVEY
from tests.support import run, start, wait_until

pytestmark = pytest.mark.slow

OPTIONS = {"b": "2,3", "restarts": 640, "shard_size": 64}
FLAGS = SURVEY, "-b", "2,3", "--restarts", 640, "--shard-size", 64
SHARDS = 40


def answers(folder):
    results = {path.name: Result.load(path) for path in folder.glob("results/*.json")}
    rows = [line.split(",")[:11] for line in (folder / "summary.csv").read_text().splitlines()]
    return {name: (result.distance, result.orders) for name, result in results.items()}, rows


def finished(folder):
    return len(list(folder.glob("shards/*/[0-9]*.json")))


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return answers(sweep(SURVEY, tmp_path_factory.mktemp("unbroken"), **OPTIONS).directory)


def test_kill_9_at_several_moments_then_resume(tmp_path, unbroken):
    manifest = tmp_path / "manifest.json"
    for shards, workers in ((0, 1), (3, 1), (12, 2)):
        with start("sweep", *FLAGS, "--out", tmp_path, "--workers", workers) as process:
            wait_until(lambda least=shards: manifest.exists() and finished(tmp_path) >= least)
            process.send_signal(signal.SIGSTOP)
            try:
                with pytest.raises(InputError, match="in use by another sweep"):
                    sweep(SURVEY, tmp_path, **OPTIONS)
                children = psutil.Process(process.pid).children()
            finally:
                process.kill()
        wait_until(lambda: all(map(is_gone, children)))  # noqa: B023
    assert 12 <= finished(tmp_path) < SHARDS
    done = run("sweep", *FLAGS, "--out", tmp_path)
    assert done.returncode == 0 and "at best" in done.stdout
    assert answers(tmp_path) == unbroken


def test_ctrl_c_keeps_the_finished_shards(tmp_path):
    flags = SURVEY, "--restarts", 10**5, "--shard-size", 64, "--out", tmp_path, "--workers", 2
    with start("sweep", *flags, start_new_session=True) as process:
        wait_until(lambda: finished(tmp_path) >= 2)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in errors
    assert (tmp_path / "summary.csv").exists()


def test_a_killed_worker_is_replaced(tmp_path, unbroken):
    def kill_one(done, _):
        if done == 5:
            next(
                c for c in psutil.Process().children() if "spawn_main" in " ".join(c.cmdline())
            ).kill()

    assert not sweep(SURVEY, tmp_path, workers=2, progress=kill_one, **OPTIONS).failures
    assert answers(tmp_path) == unbroken


def test_a_full_disk_gives_a_clear_error_and_loses_no_shard(tmp_path, unbroken):
    def stop(done, _):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(SURVEY, tmp_path, progress=stop, **OPTIONS)
    full = run(
        "sweep",
        *FLAGS,
        "--out",
        tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
    )
    assert (
        full.returncode == 1 and "File too large" in full.stderr and "Traceback" not in full.stderr
    )
    assert sweep(SURVEY, tmp_path, **OPTIONS).shards_reused == 4
    assert answers(tmp_path) == unbroken


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        yield cluster


def test_dask_with_a_worker_killed_gives_the_local_results(tmp_path, unbroken, cluster):
    def kill_one(done, _):
        if done == 6:
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

    swept = sweep(
        SURVEY, tmp_path, scheduler=cluster.scheduler_address, progress=kill_one, **OPTIONS
    )
    assert (swept.shards_run, swept.failures) == (SHARDS, ())
    assert answers(tmp_path) == unbroken


def test_the_dask_scheduler_sees_the_backlog(tmp_path, cluster):
    def look(done, _):
        if done == 1:
            # The sweep stands still here, and the scheduler catches up with what it was sent.
            wait_until(lambda: len(cluster.scheduler.tasks) > 100, seconds=30)
            raise KeyboardInterrupt

    options = OPTIONS | {"restarts": 6400}
    with pytest.raises(KeyboardInterrupt):
        sweep(SURVEY, tmp_path, scheduler=cluster.scheduler_address, progress=look, **options)
    assert finished(tmp_path) == 1


def test_failed_shards_are_each_reported_and_set_the_exit_status(tmp_path, cluster):
    flags = (
        SURVEY,
        "-b",
        2,
        "--restarts",
        4,
        "--out",
        tmp_path,
        "--scheduler",
        cluster.scheduler_address,
    )
    done = run("sweep", *flags, "--devices", "cuda:99")
    assert done.returncode == 1 and done.stderr.count("cuda:99 is not available") == 2

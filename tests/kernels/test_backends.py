import numpy as np
import pytest
import torch

from osbop_torch import InputError, solve
from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.contract import LEAP, MOVE, RECUT, TUNE, UNUSABLE
from osbop_torch.search.anneal.kicks import draw_kicks
from tests.support import CPU, RUNNING, kernel_case, random_matrix, run_python, same_batch


def reference(*case, **options):
    instance, batch, schedule = kernel_case(*case, **options)
    return open_backend("torch", CPU, instance).run(batch, schedule, RUNNING)


@pytest.mark.parametrize("n", [1, 2, 3, 7, 16, 33])
@pytest.mark.parametrize(("b", "equal"), [(1, True), (2, True), (2, False), (4, True), (5, False)])
def test_numba_equals_the_reference(n, b, equal):
    for seed in (0, 1):
        instance, batch, schedule = kernel_case(n, b, equal, seed=seed)
        found = open_backend("numba", CPU, instance).run(batch, schedule, RUNNING)
        assert same_batch(found, reference(n, b, equal, seed=seed))


def test_numba_equals_the_reference_when_sums_are_large_and_hot():
    instance, batch, schedule = kernel_case(
        300, 2, False, 2, seed=1, actions=[MOVE + LEAP + RECUT + TUNE]
    )
    schedule.temperature[:] = [[40_000], [2_000]]
    results = (
        open_backend(name, CPU, instance).run(batch, schedule, RUNNING)
        for name in ("numba", "torch")
    )
    assert same_batch(*results)


@pytest.mark.parametrize("n", [1, 2, 17])
@pytest.mark.parametrize(("b", "equal"), [(1, True), (2, True), (3, False)])
def test_numba_selects_and_kicks_as_the_reference(n, b, equal):
    instance, batch, schedule = kernel_case(n, b, equal, 96)
    scores = torch.tensor(np.random.default_rng(n).choice([1, 2, 5, UNUSABLE], 96))
    batches = [batch._replace(scores=scores).rows(part) for part in (slice(6), slice(6, 96))]
    kicks = draw_kicks(instance.size, 15, 3, schedule.keys)
    backends = [open_backend(name, CPU, instance) for name in ("numba", "torch")]
    parents = [backend.select(batches, 3, 5) for backend in backends]
    assert same_batch(*parents)
    assert parents[0].scores.view(3, 5)[:, :4].tolist() == [[1, 2, 5, 1]] * 3
    assert same_batch(*(backend.kick(parents[0], kicks) for backend in backends))
    assert same_batch(*parents)


@pytest.mark.parametrize("name", ["numba", "torch"])
def test_a_row_does_not_depend_on_its_batch(name):
    instance, batch, schedule = kernel_case(9, 3, False, 5)
    backend, row = open_backend(name, CPU, instance), slice(3, 4)
    alone = backend.run(batch.rows(row), schedule.rows(row), RUNNING)
    assert same_batch(alone, backend.run(batch, schedule, RUNNING).rows(row))


def test_a_schedule_can_be_run_in_pieces():
    instance, batch, schedule = kernel_case(9, 3, False)
    backend = open_backend("numba", CPU, instance)
    halfway = backend.run(batch, schedule.passes(0, 1), RUNNING)
    assert same_batch(backend.run(halfway, schedule.passes(1, 3), RUNNING), reference(9, 3, False))


@pytest.mark.slow
def test_the_kernel_stays_within_its_arrays(tmp_path):
    code = """
from tests.support import *
from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.contract import SWIFT
from osbop_torch.search.anneal.kicks import draw_kicks
for n in (1, 2, 15, 16, 17, 32):
    for equal in (True, False):
        instance, batch, schedule = kernel_case(n, 3, equal, seed=n)
        backend = open_backend("numba", CPU, instance)
        kicks = draw_kicks(instance.size, 4, 1, np.arange(64))
        backend.kick(backend.run(batch, schedule, RUNNING), kicks)
        backend.run(batch, schedule._replace(actions=schedule.actions | SWIFT), RUNNING)
print("done")"""
    assert run_python(code, NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path)) == "done\n"


def test_importing_touches_neither_cuda_nor_triton():
    code = "import sys, torch, osbop_torch\n"
    code += "print(torch.cuda.is_initialized(), 'triton' in sys.modules)"
    assert run_python(code) == "False False\n"


@pytest.mark.skipif(torch.cuda.is_available(), reason="there is a CUDA device")
def test_an_absent_device_is_refused_with_a_remedy():
    with pytest.raises(InputError, match=r"cuda is not available: .*(install|check)"):
        solve(random_matrix(3), device="cuda")


@pytest.mark.cuda
@pytest.mark.filterwarnings("error::osbop_torch.kernels.choice.BackendWarning")
@pytest.mark.parametrize("name", ["triton", "torch"])
@pytest.mark.parametrize("n", [1, 2, 7, 33, 100, 250])
@pytest.mark.parametrize(("b", "equal"), [(1, True), (2, True), (2, False), (3, False), (4, True)])
def test_cuda_equals_the_cpu(name, n, b, equal):
    device = torch.device("cuda", 0)
    instance, batch, schedule = kernel_case(n, b, equal, device=device)
    assert same_batch(
        open_backend(name, device, instance).run(batch, schedule, RUNNING), reference(n, b, equal)
    )


@pytest.mark.cuda
@pytest.mark.parametrize("method", ["anneal", "sls"])
def test_cuda_gives_the_answer_of_the_cpu(method):
    options = {"b": 3, "restarts": 128, "method": method, "t1": 50, "t2": 10}
    results = [solve(random_matrix(20), device=device, **options) for device in ("cpu", "cuda")]
    assert results[0].orders == results[1].orders
    assert np.isclose(results[0].distance, results[1].distance)

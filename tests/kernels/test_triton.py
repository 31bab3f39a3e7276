"""All that can be checked without a GPU. The interpreter must be chosen before Triton's import."""

import json

import pytest

from osbop_torch import solve
from osbop_torch.examples import FOOD
from tests.support import run, run_python

pytest.importorskip("triton")

PRELUDE = """
import warnings, triton
from tests.support import *
from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.gpu import backend as gpu
"""
# Two thirds of the interpreter's time go on patching the language again for each inner call, and on
# overflow checks whose result it drops. The test of the command line runs it as it comes.
QUICKLY = """
import dataclasses
from triton.runtime import interpreter
builder, function = interpreter.interpreter_builder, interpreter.InterpretedFunction
builder.options = dataclasses.replace(builder.options, sanitize_overflow=False)
interpreter._patch_lang(triton.language.sum.fn)
function.__call__ = lambda self, *args, **kwargs: self.rewrite()(*args, **kwargs)
"""
SMALL = [(n, b, equal) for n in (1, 2, 7) for b, equal in [(1, 1), (2, 0), (3, 1), (4, 0)]]


def interpreted(code):
    return run_python(PRELUDE + QUICKLY + code, TRITON_INTERPRET="1")


@pytest.mark.parametrize(
    "cases",
    [
        [*SMALL, (3, 4, 1), (4, 7, 0)],
        pytest.param([(33, 1, 1), (33, 2, 0)], marks=pytest.mark.slow),
    ],
    ids=["small", "33"],
)
def test_the_interpreted_kernel_equals_the_reference(cases):
    code = f"""
for seed, (n, b, equal) in enumerate({cases}):
    small = n < 33  # The interpreter is slow.
    actions = [MOVE + LEAP * small + RECUT + TUNE * (not equal), MOVE if small else LEAP]
    case = n, b, bool(equal), 1 + (n < 3), seed // 2
    instance, batch, schedule = kernel_case(*case, actions=actions)
    found = gpu.TritonBackend(instance, CPU).run(batch, schedule, RUNNING)
    print(same_batch(found, open_backend("torch", CPU, instance).run(batch, schedule, RUNNING)))"""
    assert interpreted(code).split() == ["True"] * len(cases)


@pytest.mark.slow
def test_the_interpreted_kernel_keeps_shapes_as_the_reference():
    code = """
from osbop_torch.problem.shape import Shape
for b, equal, shape in [
    (1, True, Shape(no_ties=True)),
    (1, True, Shape(top=3)),
    (2, True, Shape(buckets=3)),
    (2, False, Shape(top=3, buckets=3)),
    (2, True, Shape(top=2, no_ties=True)),
]:
    instance, batch, schedule = shaped_case(5, b, equal, shape, rows=1)
    found = gpu.TritonBackend(instance, CPU).run(batch, schedule, RUNNING)
    print(same_batch(found, open_backend("torch", CPU, instance).run(batch, schedule, RUNNING)))"""
    assert interpreted(code).split() == ["True"] * 5


@pytest.mark.slow
def test_the_interpreted_kernel_gives_each_row_of_a_stack_its_own_problem():
    code = """
from dataclasses import replace
from osbop_torch.problem.shape import Shape
for case in kernel_case(5, 2, False, 2), shaped_case(5, 1, True, Shape(no_ties=True), rows=2):
    instance, batch, schedule = case
    stack = [instance, replace(instance, margins=instance.margins.T // 9)]
    backend = gpu.TritonBackend(instance, CPU).stacked(stack)
    found = backend.run(batch, schedule, RUNNING, np.array([1, 0]))
    for row, own in enumerate(reversed(stack)):
        expected = open_backend("torch", CPU, own).run(batch, schedule, RUNNING)
        print(same_batch(*(each.rows(slice(row, row + 1)) for each in (found, expected))))"""
    assert interpreted(code).split() == ["True"] * 4


@pytest.mark.slow
def test_the_command_line_runs_the_interpreted_kernel():
    flags = "-b", 1, "--device", "cpu", "--backend", "triton", "--json"
    done = run("solve", FOOD, *flags, env={"TRITON_INTERPRET": "1"})
    result = json.loads(done.stdout)
    assert result["run"]["backend"] == "triton"
    assert result["orders"] == solve(FOOD, 1).to_dict()["orders"]


@pytest.mark.slow
def test_the_kernel_compiles_for_shapes(tmp_path, monkeypatch):
    from osbop_torch.kernels.gpu.ahead import compile_for

    monkeypatch.setenv("TRITON_CACHE_DIR", str(tmp_path))
    assert compile_for(90, 100, 2, True, shaped=True).asm["cubin"].startswith(b"\x7fELF")


@pytest.mark.slow
def test_a_size_too_large_and_a_wrong_kernel_both_fall_back_with_a_warning():
    code = """
def opened(n, b):
    with warnings.catch_warnings(record=True) as caught:
        print(open_backend("triton", CPU, kernel_case(n, b, True, 1)[0]).name, caught[0].message)
opened(300, 64)
gpu.GUMBEL = -gpu.GUMBEL  # The kernel now reads other noise, as with a faulty driver.
opened(5, 2)"""
    large, wrong = interpreted(code).splitlines()
    assert large.startswith("torch") and "at most 2,048 items" in large
    assert wrong.startswith("torch") and "disagrees with the reference" in wrong


@pytest.mark.parametrize("capability", [pytest.param(80, marks=pytest.mark.slow), 90])
@pytest.mark.parametrize(("n", "equal"), [(24, True), (250, False), (1000, False)])
def test_the_kernel_compiles_to_a_cubin(capability, n, equal, tmp_path, monkeypatch):
    from osbop_torch.kernels.gpu.ahead import compile_for

    monkeypatch.setenv("TRITON_CACHE_DIR", str(tmp_path))
    kernel = compile_for(capability, n, 2, equal)
    assert kernel.asm["cubin"].startswith(b"\x7fELF")
    assert f"sm_{capability}" in kernel.asm["ptx"]

import ast
import json
import sys
from pathlib import Path

import pytest
from osbop_torch_cli.main import app
from typer.testing import CliRunner

from osbop_torch import Certificate, InputError, Result, read, solve, verify
from osbop_torch.bounds import checker
from osbop_torch.bounds.certificate import matrix_hash
from osbop_torch.examples import FOOD
from tests.support import FIXTURES, best_single_order, cyclic_matrix, random_matrix, run, unanimous

STORED, DATA = FIXTURES / "certificate-format-1.json", FIXTURES / "certificate-input.csv"


def stored(**changes):
    return json.loads(STORED.read_text()) | changes


def with_row(*row):
    return {"rows": [*stored()["rows"], list(row)]}


def test_format_1_opens_whole_and_holds():
    assert json.loads(Certificate.load(STORED).to_json()) == stored()
    verdict = verify(DATA, STORED)
    assert verdict.holds and verdict.optimal
    assert verdict.distance == pytest.approx(best_single_order(read(DATA).matrix))


def test_the_checker_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += ["." * n.level + n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    assert modules and {name.split(".")[0] for name in modules} <= sys.stdlib_module_names


@pytest.mark.filterwarnings("ignore:the certificate proves only")
@pytest.mark.parametrize(("b", "equal"), [(1, False), (2, True), (3, True), (3, False)])
@pytest.mark.parametrize("matrix", [[[0.5]], cyclic_matrix(12), cyclic_matrix(9, steps=3)])
def test_a_saved_certificate_proves_the_results_own_bound(b, equal, matrix, tmp_path):
    equal = equal and len(matrix) > 1
    result = solve(matrix, b, equal_weights=equal, restarts=8, certificate=tmp_path / "c.json")
    verdict = verify(matrix, tmp_path / "c.json")
    assert (verdict.holds, verdict.optimal) == (True, result.optimal)
    assert verdict.lower_bound == pytest.approx(result.lower_bound, abs=1e-6)
    assert verdict.distance == pytest.approx(result.distance)
    assert Result.from_json(result.to_json()) == result and "certificate" not in result.to_dict()


def test_an_enumerated_optimum_gets_a_certificate_where_there_is_one():
    matrix = random_matrix(6, 1)
    assert verify(
        matrix, solve(matrix, 1, method="exhaustive", certificate=True).certificate
    ).optimal
    matrix = unanimous(4)
    with pytest.warns(UserWarning, match="proves only a lower bound .* has no certificate"):
        result = solve(matrix, 2, equal_weights=True, method="exhaustive", certificate=True)
    verdict = verify(matrix, result.certificate)
    assert result.optimal and verdict.holds and not verdict.optimal
    assert "no certificate" in str(result) and "not proven optimal" in str(verdict)


TIED = [{"weight": 1, "buckets": [list(range(1, 9))]}]


@pytest.mark.parametrize(
    ("forgery", "reason"),
    [
        (lambda: with_row(1, 2, 3, -1), "negative multiplier"),
        (lambda: with_row(1, 2, 1, 5), "three different items"),
        (lambda: with_row(0, 2, 3, 5), "three different items"),
        (lambda: with_row(1, 2, 9, 5), "three different items"),
        (lambda: {"rows": [[1, 2, 3, 2**62 - 1]] * 8}, "multipliers prove 0.0"),
        (lambda: {"rows": []}, "claims a bound"),
        (lambda: {"rows": [], "lower_bound": 0}, "claims an optimum"),
        (lambda: {"lower_bound": stored()["lower_bound"] + 1e-7}, "claims a bound"),
        (lambda: {"distance": stored()["distance"] - 0.01}, "claims a distance"),
        (lambda: {"orders": TIED}, "claims a distance"),
        (
            lambda: {"orders": [{"weight": 1, "buckets": [[1, 2], [2, 3, 4, 5, 6, 7]]}]},
            "items once",
        ),
        (lambda: {"orders": [stored()["orders"][0] | {"weight": 0.5}]}, "add up to 1"),
        (lambda: {"orders": stored()["orders"] * 2}, "not b = 1"),
        (lambda: {"orders": []}, "add up to 1"),
        (lambda: {"b": 2, "orders": [TIED[0] | {"weight": w} for w in (2, -1)]}, "positive weight"),
        (lambda: {"b": 2}, "claims a bound"),
        (lambda: {"b": 2, "equal_weights": True}, "not b = 2"),
        (lambda: {"scale": 0}, "scale"),
        (lambda: {"scale": -stored()["scale"]}, "scale"),
        (lambda: {"scale": 1}, "claims a bound"),
        (lambda: {"items": stored()["items"][::-1]}, "another order"),
    ],
)
def test_a_forged_certificate_fails_with_the_reason(forgery, reason):
    verdict = verify(DATA, Certificate.from_dict(stored(**forgery())))
    assert not verdict and not verdict.optimal and reason in verdict.reason


@pytest.mark.parametrize("scale", [1, 2, 3, 7, 100, 2**62 - 1])
def test_a_coarse_scale_cannot_round_its_way_to_a_false_bound(scale):
    for seed in range(10):
        matrix = cyclic_matrix(4, seed)
        bound = checker.proven_bound((matrix - matrix.T).tolist(), 1, True, scale, [])
        assert bound <= best_single_order(matrix) + 1e-12


def test_other_data_fail_even_under_a_forged_hash():
    other = read(DATA, tie_below=0.6)
    assert "made with --tie-below 0.75" in verify(other, STORED).reason
    assert "other items" in verify(FOOD, STORED).reason
    assert "not the matrix" in verify(other, Certificate.from_dict(stored(reading={}))).reason
    assert (
        "claims" in verify(other, Certificate.from_dict(stored(sha256=matrix_hash(other)))).reason
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "upgrade"),
        ({"rows": [[1, 2, 3, 10**400]]}, "62 bits"),
        ({"rows": [[1, 2, 3, 0.5]]}, "whole number"),
        ({"rows": [[1, 2, 3]]}, "three items and a multiplier"),
        ({"lower_bound": float("nan")}, "lower_bound"),
        ({"distance": 10**400}, "distance"),
        ({"optimal": "yes"}, "true or false"),
        ({"b": 0}, "from 1 to 64"),
        ({"orders": [{"weight": 1}]}, "lacks the key 'buckets'"),
        ({"orders": [3]}, "an object"),
    ],
)
def test_what_is_no_certificate_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Certificate.from_dict(stored(**change))


def test_one_kind_of_file_is_not_taken_for_another():
    groups = {"format": 1, "kind": "groups", "items": ["tea", "coffee"], "b": 1}
    result = json.loads((FIXTURES / "result-format-1.json").read_text())
    for kind, content, cause in [
        (Result, groups, "not a result: its kind is 'groups'"),
        (Result, stored(), "not a result: its kind is 'certificate'"),
        (Certificate, groups, "not a certificate: its kind is 'groups'"),
        (Certificate, result, "not a certificate: its kind is 'result'"),
    ]:
        with pytest.raises(InputError, match=cause):
            kind.from_dict(content)


def test_a_certificate_that_cannot_be_saved_is_refused_before_the_search(tmp_path, write):
    source = write(DATA.read_text())
    for path, cause in [(tmp_path / "no/c.json", "cannot write"), (source, "also the input")]:
        with pytest.raises(InputError, match=cause):
            solve(source, 1, certificate=path)


def test_the_commands_and_their_exit_statuses(tmp_path, write):
    def command(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)))

    saved = tmp_path / "proof.json"
    assert command("solve", DATA, "-b", 1, "--certificate", saved).exit_code == 0
    held = command("verify", DATA, saved)
    assert held.exit_code == 0 and "(optimal)" in held.stdout
    failed = command("verify", DATA, saved, "--tie-below", 0.6, "--json")
    assert failed.exit_code == 1 and "another matrix" in json.loads(failed.stdout)["reason"]
    cut = run("verify", DATA, write(saved.read_text()[:-20], "cut.json"))
    assert cut.returncode == 2 and "not valid JSON" in cut.stderr

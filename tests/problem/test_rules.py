import io

import numpy as np
import pytest
from scipy.optimize import minimize

from osbop_torch import InputError, evaluate, read, solve, sweep
from osbop_torch.explain.remarks import remarks_on
from osbop_torch.problem.orders import ranks_of
from osbop_torch.problem.strengths import log_strengths
from tests.support import MATRIX_4_2


def matches(rows):
    return io.StringIO("left,right,winner\n" + "".join(f"{','.join(row)}\n" for row in rows))


def season(n=40, count=200):
    """Without upsets: the item with the lower number wins."""
    pairs = np.sort([np.random.default_rng(i).choice(n, 2, replace=False) for i in range(count)])
    return [(f"p{u:02}", f"p{v:02}", "left") for u, v in pairs]


def tallies():
    random = np.random.default_rng(0)
    dense = random.integers(0, 9, (7, 7)) / 2
    islands = np.kron(np.eye(2), dense[:4, :4])
    return {
        "ties and counts": dense,
        "unbeaten": np.triu(dense),
        "islands and a loner": np.pad(islands, (0, 1)),
        "lopsided": np.diag([1e6] * 5, 1),
    }


@pytest.mark.parametrize("kind", tallies())
def test_strengths_are_the_most_probable_under_a_unit_normal_prior(kind):
    wins = tallies()[kind]

    def loss(strengths):
        upsets = np.logaddexp(0, strengths - strengths[:, None])
        return (wins * upsets).sum() + strengths @ strengths / 2

    plain = minimize(loss, np.zeros(len(wins)), method="BFGS", jac="3-point", tol=1e-10)
    assert log_strengths(wins) == pytest.approx(plain.x, abs=1e-4)


def test_a_pair_with_much_data_keeps_its_share_and_one_with_none_is_inferred():
    rows = [("a", "b", "left"), ("b", "c", "left"), ("c", "a", "left")] * 400
    rows += [("c", "d", "left"), ("c", "d", "tie")] * 5
    paper, estimated = (read(matches(rows), unmet=unmet).matrix for unmet in ("tie", "estimate"))
    assert estimated[:3, :3] == pytest.approx(paper[:3, :3], abs=0.01)
    assert paper[0, 3] == 0.5 and 0.6 < estimated[0, 3] < estimated[2, 3] < paper[2, 3]
    assert estimated + estimated.T == pytest.approx(np.ones((4, 4)))


def test_the_default_warns_and_says_why_it_ties_and_the_estimate_ranks():
    problem = read(matches(season(count=120)))
    unmet = 1 - len(set(season(count=120))) / (problem.n * (problem.n - 1) / 2)
    assert f"{unmet:.0%} of the pairs never met" in problem.warnings[0]
    assert "--unmet estimate" in problem.warnings[0]
    assert "never met count as ties" in " ".join(remarks_on(problem, solve(problem, 1), None))

    problem = read(matches(season(count=400)), unmet="estimate", tie_below=0.55)
    tiers = ranks_of(solve(problem, 1).orders[0].buckets)
    assert not problem.warnings
    assert np.corrcoef(tiers, [int(name[1:]) for name in problem.items])[0, 1] > 0.95


@pytest.mark.parametrize(("share", "tied"), [(0.55, False), (0.59, False), (0.61, True), (1, True)])
def test_tie_below_is_the_share_at_which_two_items_part(share, tied):
    result = solve([["a", "b"]] * 6 + [["b", "a"]] * 4, 1, tie_below=share)
    assert (len(result.orders[0].buckets) == 1) == tied


def test_a_matrix_of_shares_can_be_rescaled_but_not_estimated():
    assert read(MATRIX_4_2, tie_below=0.625).matrix[0, 1] == pytest.approx(0.9092)
    with pytest.raises(InputError, match="shares"):
        read(MATRIX_4_2, unmet="estimate")


def test_a_matrix_of_wins_is_estimated_as_its_matches_are():
    rows = [("a", "b", "left")] * 3 + [("b", "a", "left")] + [("b", "c", "left")] * 2
    table = io.StringIO(",a,b,c\na,0,3,0\nb,1,0,2\nc,0,0,0\n")
    first, second = read(table, layout="matrix", unmet="estimate"), matches(rows)
    assert first.matrix == pytest.approx(read(second, unmet="estimate").matrix)


def test_a_result_records_its_rules_and_evaluate_says_when_they_differ(recwarn):
    rules = {"unmet": "estimate", "tie_below": 0.55}
    result = solve(matches(season(8, 12)), 1, **rules)
    assert result.to_dict()["reading"].items() >= rules.items()
    assert evaluate(matches(season(8, 12)), result, **rules) == pytest.approx(result.distance)
    assert not recwarn
    with pytest.warns(UserWarning, match="unmet='estimate' tie_below=0.55"):
        evaluate(matches(season(8, 12)), result)


def test_a_sweep_records_its_rules_and_does_not_resume_under_others(write, tmp_path):
    path, small = write(matches(season(8, 12)).read()), {"b": 1, "restarts": 64}
    cell = sweep(path, tmp_path / "runs", **small, unmet="estimate").cells[0]
    assert cell.result.reading["unmet"] == "estimate"
    with pytest.raises(InputError, match="input"):
        sweep(path, tmp_path / "runs", **small)

import json

import pytest

from osbop_torch import InputError, Result, find_groups, read, shape_fault, solve, sweep
from osbop_torch.examples import SURVEY
from osbop_torch.explain import report
from tests.support import run

DRINKS = [["tea", "coffee", "cola", "juice"]] * 9


def sizes_of(order):
    return [len(bucket) for bucket in order.buckets]


def test_solve_keeps_and_records_a_shape_and_evaluate_checks_it(write, tmp_path):
    source, saved = write("ranking\n" + "tea>coffee>cola>juice\n" * 9), tmp_path / "result.json"
    classes = write("\ufeffClass;Item\r\nhot;Tea\r\nHot;1\r\ncold;cola\r\ncold;juice\r\n", "c.csv")
    done = run("solve", source, "-b", 1, "--no-ties", "--fair", classes, "-o", saved)
    assert "Shape        no ties, fair to 2 classes" in done.stdout
    result = Result.load(saved)
    assert result.tiers(result.orders[0]) == [["tea"], ["cola"], ["coffee"], ["juice"]]
    assert result.shape == {"no_ties": True, "fair": ["hot", "cold", "cold", "hot"]}
    assert shape_fault(source, result) is None
    checked = json.loads(run("evaluate", source, saved, "--sizes", "1,3", "--json").stdout)
    assert checked == {
        "distance": 2,
        "has_shape": False,
        "shape_fault": "the order has the sizes 1,1,1,1",
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,kind\ntea,hot\n", "needs the columns item and class"),
        ("Drinks,\nitem,class\ntea,\n", "row 3 has no class"),
        ("item,class\ntea,hot\ntea,cold\n", "row 3 gives 'tea' a second class"),
        ("item,class\ntea,hot\n4,cold\n", "'tea' has two classes"),
        ("item,class\ntea,hot\ncola,cold\njuice,cold\n", "no class is given for 'coffee'"),
    ],
)
def test_a_faulty_file_of_classes_is_refused(content, cause, write):
    with pytest.raises(InputError, match=cause):
        solve(DRINKS, 1, fair=write(content))


def test_groups_and_every_part_of_a_report_keep_the_shape(tmp_path):
    problem = read(SURVEY)
    assert [sizes_of(group) for group in find_groups(problem, 2, sizes="1,2,9").groups] == [
        [1, 2, 9]
    ] * 2
    found = report(tmp_path / "page.html", problem, 2, top=3, restarts=4, resamples=10)
    orders = *found.overall.groups, *found.groups.groups, *found.choice.best.orders
    assert {sizes_of(order)[-1] for order in orders} == {9}
    assert "of a set shape: the top 3" in (tmp_path / "page.html").read_text()


def test_a_sweep_keeps_its_shape_and_resumes_under_no_other(tmp_path):
    grid = {"inputs": {"survey": SURVEY}, "out": tmp_path, "b": "1-2", "restarts": 64}
    for cell in sweep(**grid, buckets=3).cells:
        saved = Result.load(tmp_path / cell.file)
        assert saved.shape == {"buckets": 3} and {len(o.buckets) for o in saved.orders} == {3}
    assert sweep(**grid, buckets=3).shards_run == 0
    with pytest.raises(InputError, match="buckets` is not set but was 3"):
        sweep(**grid)

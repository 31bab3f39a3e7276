import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osbop_torch import InputError
from osbop_torch.problem.notation import format_solution, parse_solution
from osbop_torch.problem.orders import Solution, dense

FOODS = ["chicken", "fish", "fruit", "nuts"]


@given(st.integers(1, 12), st.integers(1, 5), st.integers(0, 999))
def test_print_then_parse_is_the_identity(n, b, seed):
    random = np.random.default_rng(seed)
    ranks = np.stack([dense(row) for row in random.integers(0, n, (b, n))])
    solution = Solution(ranks, random.dirichlet([0.3] * b))
    parsed = parse_solution(format_solution(solution), [f"item {i}" for i in range(n)])
    assert np.array_equal(parsed.ranks, ranks)
    assert parsed.weights == pytest.approx(solution.weights)


@pytest.mark.parametrize(
    "text",
    [
        "0.6*1,2|3,4 + 0.4*3,4|1,2",
        "3/5 * chicken, Fish | fruit, nuts + 2/5 * 3,4|1,2",
        '60%*"chicken",2|3,4+40%*4,3|2,1',
    ],
)
def test_numbers_names_and_fractions_mean_the_same(text):
    ranks, weights = parse_solution(text, FOODS)
    assert ranks.tolist() == [[0, 0, 1, 1], [1, 1, 0, 0]]
    assert weights == pytest.approx([0.6, 0.4])


def test_quotes_protect_separators_and_numerals_in_names():
    assert parse_solution('"a, b"|"C++"', ["C++", "a, b"]).ranks.tolist() == [[1, 0]]
    assert parse_solution('"1"|"2"', ["2", "1"]).ranks.tolist() == [[1, 0]]
    assert parse_solution("1|2", ["2", "1"]).ranks.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2|3", "missing item 4 .'nuts'"),
        ("1,2|3,4,2", "repeats item 2 .'fish'"),
        ("0.5*1,2,3,4 + 0.4*1|2,3,4", "add up to 0.9"),
        ("1.5*1,2,3,4 + -0.5*1|2,3,4", "negative"),
        ("0.5*1,2,3,4 + 1|2,3,4", "order 2 has no weight"),
        ("1,2|3,5", "unknown item '5'"),
        ("1,2||3,4", "character 5"),
        ("1/0*1,2,3,4", "not a weight"),
        ("", "character 1"),
    ],
)
def test_a_bad_solution_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_solution(text, FOODS)

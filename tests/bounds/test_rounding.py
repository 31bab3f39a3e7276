import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from osbop_torch import InputError, read, utopia_value, utopian_matrix
from osbop_torch.bounds.rounding import lower_bound, two_order_bounds
from osbop_torch.examples import FOOD
from tests.support import MATRIX_4_2, brute_force, random_matrix


def test_the_papers_utopia_values():
    found = [utopia_value(read(MATRIX_4_2), b) for b in (1, 2, 3, 4)]
    assert found == pytest.approx([0.6644, 0.3460, 0.1804, 0.1120], abs=2e-4)


def test_the_utopia_value_takes_what_read_takes():
    assert utopia_value(FOOD) == utopia_value(read(FOOD).matrix) == pytest.approx(0.8)
    with pytest.raises(InputError, match="cannot read int"):
        utopia_value(3)


def test_the_utopian_matrix_has_the_papers_thresholds():
    assert utopian_matrix(np.array([0.24, 0.25, 0.75, 0.76])).tolist() == [0, 0.5, 0.5, 1]


@given(st.integers(1, 6), st.integers(0, 999))
def test_the_utopia_value_is_the_distance_to_the_utopian_matrix(b, seed):
    matrix = random_matrix(6, seed)
    assert utopia_value(read(matrix), b) == pytest.approx(
        np.abs(utopian_matrix(matrix, b) - matrix).sum()
    )


@given(
    st.sampled_from([(3, 1), (3, 2), (3, 3), (4, 1), (4, 2)]), st.booleans(), st.integers(0, 999)
)
def test_no_bound_passes_the_optimum(shape, free, seed):
    (n, b), equal = shape, not (free and shape[1] == 2)
    matrix = random_matrix(n, seed)
    assert lower_bound(read(matrix), b, equal) <= brute_force(matrix, b, equal) + 1e-9


@given(st.floats(0.5, 1), st.integers(0, 999))
def test_the_two_order_bound_rounds_to_the_nine_reachable_values(w, seed):
    problem = read(random_matrix(7, seed))
    reachable = [w * s + (1 - w) * t for s in (-1, 0, 1) for t in (-1, 0, 1)]
    expected = np.abs(problem.margins[..., None] - reachable).min(2).sum() / 2
    assert two_order_bounds(problem, [w])[0] == pytest.approx(expected, abs=1e-9)


def test_the_grid_for_many_distinct_margins_stays_just_below_the_true_bound():
    upper = np.triu(np.random.default_rng(0).random((520, 520)) - 0.5, 1)
    problem = read(0.5 + upper - upper.T)
    least = two_order_bounds(problem, np.random.default_rng(1).uniform(0.5, 1, 50_000)).min()
    assert 0.999 * least < lower_bound(problem, 2, False) < least

import numpy as np
import pytest
import torch

from osbop_torch import bucket_matrices, distance, evaluate, read, space_size
from osbop_torch.examples import FOOD
from osbop_torch.problem.ballots import Ballots
from osbop_torch.problem.nearness import ballot_distances
from osbop_torch.problem.orders import all_orders
from osbop_torch.problem.tally import tally_wins
from tests.support import bucket_matrix, dense_distance, every_order, random_matrix


@pytest.mark.parametrize("batch_size", [None, 1, 4])
def test_batched_distance_equals_a_loop(batch_size):
    random = np.random.default_rng(0)
    matrix, ranks = random_matrix(6), random.integers(0, 4, (9, 3, 6))
    weights = random.dirichlet([1] * 3, 9)
    matrices = bucket_matrices(torch.tensor(ranks), torch.float64)
    found = distance(torch.tensor(matrix), matrices, torch.tensor(weights), batch_size=batch_size)
    assert found.tolist() == pytest.approx(
        [dense_distance(matrix, *x) for x in zip(ranks, weights, strict=True)]
    )


def test_the_papers_food_example():
    assert evaluate(FOOD, "1,2,3,4") == pytest.approx(0.8)
    assert evaluate(FOOD, "0.6*1,2|3,4 + 0.4*3,4|1,2") == 0


def test_the_size_of_the_search_space():
    assert [space_size(n) for n in (1, 2, 3, 4, 5, 10)] == [1, 3, 13, 75, 541, 102_247_563]
    assert [space_size(3, b) for b in (2, 3, 4, 14)] == [78, 286, 715, 0]


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5])
def test_all_orders_lists_each_once(n):
    assert sorted(map(tuple, all_orders(n).tolist())) == every_order(n)


def test_shares_count_only_voters_who_ranked_both():
    problem = read([["a", "b"], ["b", "a"], ["a", "b"], [["a", "b"]], ["c"]])
    assert problem.matrix.tolist() == [[0.5, 0.625, 0.5], [0.375, 0.5, 0.5], [0.5, 0.5, 0.5]]


def test_unranked_last_equals_writing_the_bottom_tie_out():
    short = read([["a"], ["c", "b"], ["d", ["a", "b"]]], unranked="last")
    full = read([["a", ["b", "c", "d"]], ["c", "b", ["a", "d"]], ["d", ["a", "b"], "c"]])
    assert short.matrix == pytest.approx(full.matrix)
    orders = all_orders(4)
    assert np.array_equal(*(ballot_distances(p.ballots, orders) for p in (short, full)))


def test_a_ballots_distance_is_the_papers_on_the_pairs_it_ranks():
    ballots, orders = read([["c", ["a", "d"]], ["b"]]).ballots, all_orders(4)
    own = bucket_matrix([1, 0, 1])
    expected = [dense_distance(own, [order[[0, 2, 3]]], [1]) for order in orders]
    assert ballot_distances(ballots, orders).tolist() == [expected, [0] * len(orders)]


def test_count_once_weighs_each_distinct_ballot_as_one():
    problem = read([["a", "b"]] * 9 + [["b", "a"]], count_once=True)
    assert (problem.matrix[0, 1], problem.voters) == (pytest.approx(0.5), 2)


@pytest.mark.parametrize(("n", "voters"), [(1, 1), (7, 300), (400, 5)])
def test_numpy_tallies_to_the_last_bit_as_the_compiled_loop_does(n, voters):
    random = np.random.default_rng(n)
    ballot, item = np.nonzero(random.random((voters, n)) < random.random((voters, 1)))
    counts = random.random(voters) * random.integers(0, 5, voters)
    ballots = Ballots.from_entries(n, ballot, item, random.integers(0, n, len(item)), counts)
    found, expected = np.zeros((2, n, n))
    ballots._tally(found)
    tally_wins(ballots.offsets, ballots.items, ballots.ranks, ballots.counts, expected)
    assert np.array_equal(found, expected)

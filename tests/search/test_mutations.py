import numpy as np
import pytest
import torch

from osbop_torch.problem.notation import format_order, parse_solution
from osbop_torch.problem.orders import all_orders, buckets_of
from osbop_torch.search.sls.mutations import DRAWS, MUTATIONS, mutate

# The paper's example of each mutation of 8,7|6|5,4,3|2,1, and the number of its possible results.
EXAMPLES = {
    "bucket insertion": ("1,2|7,8|6|3,4,5", 9),
    "buckets interchange": ("1,2|6|3,4,5|7,8", 6),
    "bucket inversion": ("3,4,5|6|7,8|1,2", 6),
    "bucket union": ("6,7,8|3,4,5|1,2", 3),
    "bucket division": ("7,8|6|3,5|4|1,2", 10),
    "item insertion": ("5,7,8|6|3,4|1,2", 59),
    "item interchange": ("5,8|6|3,4,7|1,2", 23),
}


def mutated(ranks, name):
    ranks = torch.tensor(ranks, dtype=torch.long)
    noise = np.random.default_rng(0).integers(0, 2**32, (len(ranks), DRAWS + ranks.shape[1]))
    kind = torch.full((len(ranks), 1), MUTATIONS.index(name))
    return mutate(ranks, kind, torch.tensor(noise)).numpy()


@pytest.mark.parametrize("name", MUTATIONS)
def test_it_can_produce_the_papers_example_and_nothing_foreign(name):
    start = parse_solution("8,7|6|5,4,3|2,1", "abcdefgh").ranks
    results = {format_order(buckets_of(order)) for order in mutated(start.repeat(3000, 0), name)}
    example, possible = EXAMPLES[name]
    assert example in results
    assert len(results) == possible


@pytest.mark.parametrize("name", MUTATIONS)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_it_yields_a_valid_bucket_order(name, n):
    orders = all_orders(n)
    assert set(map(tuple, mutated(orders.repeat(30, 0), name))) <= set(map(tuple, orders))

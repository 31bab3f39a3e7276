"""A shape's cuts, against every order of that shape."""

import numpy as np
import pytest

from osbop_torch import read, solve, verify
from osbop_torch.bounds.triangles import cuts
from osbop_torch.bounds.triangles.exact import Pricing
from osbop_torch.bounds.triangles.forms import States
from osbop_torch.bounds.triangles.shaped import ShapedAscent
from osbop_torch.problem.shape import Shape
from tests.support import RUNNING, cyclic_matrix, random_matrix

SHAPES = [
    *(Shape(buckets=count) for count in (1, 2, 3, 5)),
    *(Shape(top=count) for count in (1, 3, 5)),
    Shape(top=3, buckets=3),
    Shape(top=2, no_ties=True),
    Shape(sizes=(1, 3, 2)),
    Shape(sizes=(2, 2, 2), top=4),
    Shape(fair=tuple("aababc")),
    Shape(fair=tuple("aaabbb"), no_ties=True),
    Shape(fair=tuple("abaaba"), buckets=3),
]


def cells_of(orders, shaped):
    """Each order's cells, with the marks as they are defined. Shape (orders, cells)."""
    values = np.full((len(orders), len(shaped.give)), np.nan)
    values[:, : shaped.n**2] = (orders[:, :, None] <= orders[:, None]).reshape(len(orders), -1)
    if shaped.top is not None:
        leads = orders < orders.max(1, keepdims=True)
        values[:, shaped.top] = leads[:, :, None] & leads[:, None]
    if shaped.levels is not None:
        values[:, shaped.levels] = orders[:, :, None] <= np.arange(shaped.levels.shape[1])
    if shaped.firsts is not None:
        along = orders[:, shaped.sequence]
        tied_before = np.tril(along[:, :, None] == along[:, None], -1).any(2)
        values[:, shaped.firsts[shaped.sequence]] = ~tied_before
    return values


def excess(group, values):
    sums = (values[..., group.cells] * group.factors).sum(-1)
    return np.maximum(group.limits[:, 0] - sums, sums - group.limits[:, 1])


def distances(margins, orders):
    return np.abs(np.sign(orders[:, None] - orders[:, :, None]) - margins).sum((1, 2)) / 2


def climbed(problem, shape, rounds):
    search = ShapedAscent(problem.margins, shape, RUNNING)
    for _ in range(rounds):
        search.climb()
    return search


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_every_order_of_the_shape_obeys_every_cut(shape):
    shaped, random = cuts.ShapeCuts(shape, read(cyclic_matrix(6)).margins), np.random.default_rng(0)
    values, found = cells_of(shape.orders(6), shaped), set()
    assert all((excess(group, values) <= 0).all() for group in shaped.fixed)
    for turn in range(12):
        point = random.random(len(shaped.give))
        x = point[:36].reshape(6, 6)
        # A strict order comes first, since only too many buckets bring in the levels.
        x[:] = np.maximum(x, 1 - x.T) if turn else np.tri(6)
        for kind, group in shaped.violated(point, turn).items():
            assert (excess(group, values) <= 0).all() and (excess(group, point) > 0).all()
            found |= {kind} if len(group.cells) else set()
    assert ("rivals" in found) == (shaped.firsts is not None)
    assert ({"parted", "shared"} <= found) == (shaped.levels is not None)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_bound_beats_the_best_of_all_orders_and_never_passes_the_shapes(shape):
    orders, gains = shape.orders(6), []
    for seed in range(4):
        problem = read(cyclic_matrix(6, seed, steps=[None, 3][seed % 2]))
        search = climbed(problem, shape, 60)
        proof = Pricing(problem, States()).prove(search.best_rows, search.best_cuts)
        assert search.best - 1e-9 <= proof.bound <= distances(problem.margins, orders).min() + 1e-12
        gains.append(proof.bound - distances(problem.margins, Shape().orders(6)).min())
    assert max(gains) > 0.01


@pytest.mark.parametrize("shape", SHAPES[1::4], ids=str)
@pytest.mark.parametrize("size", [0.01, 0.3, 1e9])
def test_any_multipliers_at_all_give_a_true_bound(shape, size):
    problem, random = read(cyclic_matrix(6, 1)), np.random.default_rng(0)
    search, pricing = climbed(problem, shape, 60), Pricing(problem, States())
    best = distances(problem.margins, shape.orders(6)).min()
    for _ in range(20):
        stray = [
            (group, own + random.normal(0, size, len(own)) * (random.random(len(own)) < 0.05))
            for group, own in search.best_cuts
        ]
        proof = pricing.prove(search.best_rows, stray)
        assert size > 1 if proof is None else proof.bound <= best + 1e-12


def test_too_many_levels_are_left_out_and_the_bound_stays_true(monkeypatch):
    monkeypatch.setattr(cuts, "_MOST_LEVEL_CELLS", 0)
    problem, shape = read(cyclic_matrix(6)), Shape(sizes=(1, 1, 1, 1, 2))
    search = climbed(problem, shape, 60)
    assert search.cuts.levels is None
    best = distances(problem.margins, shape.orders(6)).min()
    assert distances(problem.margins, Shape().orders(6)).min() < search.best <= best + 1e-9


@pytest.mark.parametrize("shape", [{"buckets": 2}, {"top": 4}, {"sizes": [3, 6, 16]}], ids=str)
def test_a_default_solve_proves_a_shape_and_its_certificate_claims_less(shape):
    matrix = random_matrix(25, 1, voters=3)
    with pytest.warns(UserWarning, match="is from the triangle bound with cuts for the shape"):
        result = solve(matrix, 1, certificate=True, **shape)
    assert (result.optimal, result.bound_from) == (True, "shape")
    verdict = verify(matrix, result.certificate)
    assert verdict.holds and not verdict.optimal
    assert verdict.lower_bound <= solve(matrix, 1).distance + 1e-9


def test_one_seed_gives_one_bound():
    first, second = (solve(cyclic_matrix(20), 1, buckets=12, restarts=8) for _ in range(2))
    assert (first.optimal, first.bound_from) == (False, "shape")
    assert first.lower_bound == second.lower_bound

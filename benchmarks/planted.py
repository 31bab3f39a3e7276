"""On planted mixtures with noise, is the true b suggested, and are the groups recovered?

A case has 1 to 4 groups, 10 to 16 items and 150 to 400 voters. Each group has a random order of 3
or more tiers and at least 12% of the weight, and any two orders are at least 35% of the largest
possible distance apart. A voter sorts the items by tier plus Gaussian noise.
"""

import numpy as np
from common import parser, show

import osbop_torch
from osbop_torch import explain
from osbop_torch.explain.choosing import held_out_errors, within_one_standard_error
from osbop_torch.explain.refitting import as_voters
from osbop_torch.explain.stability import match_orders
from osbop_torch.options import Options
from osbop_torch.problem.orders import dense
from osbop_torch.result import solution_from


def apart(first: np.ndarray, second: np.ndarray) -> float:
    """The distance between two orders, from 0 (equal) to 1 (strict and reversed)."""
    signs = [np.sign(order - order[:, None]) for order in (first, second)]
    return float(np.abs(signs[0] - signs[1]).sum() / (2 * len(first) * (len(first) - 1)))


def planted(b: int, seed: int) -> tuple[osbop_torch.Problem, np.ndarray, np.ndarray]:
    """The problem, the true orders, and each voter's group."""
    random = np.random.default_rng([seed, b])
    n, voters = random.integers(10, 17), random.integers(150, 401)
    orders: list[np.ndarray] = []
    while len(orders) < b:
        order = dense(random.permutation(n) % random.integers(3, n + 1))
        if all(apart(order, other) >= 0.35 for other in orders):
            orders.append(order)
    groups = random.choice(b, voters, p=0.12 + (1 - 0.12 * b) * random.dirichlet([2] * b))
    scaled = np.array([order / order.max() for order in orders])
    likings = random.normal(scaled[groups], random.uniform(0.05, 0.2))
    problem = osbop_torch.read(likings, layout="scores", best="low")
    return problem, np.array(orders), groups


def by_distance(problem: osbop_torch.Problem) -> int:
    """The plainer rule, for comparison: the distance to the held-out voters' matrix."""
    assert problem.ballots
    choices = [Options(b=size) for size in range(1, 6)]
    errors = held_out_errors(problem, *as_voters(problem.ballots), choices, predict=False)
    return within_one_standard_error(errors) + 1


def main() -> None:
    options = parser(__doc__, data=False)
    options.add_argument("--cases", type=int, default=15, help="for each true b")
    options.add_argument("--first-seed", type=int, default=200)
    options.add_argument("--distance", action="store_true", help="choose by held-out distance")
    arguments = options.parse_args()
    show("true b", "suggested", "order error", "weight error", "assigned")
    right = 0
    for b in range(1, 5):
        rows, wrong = [], []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
            problem, orders, groups = planted(b, seed)
            choice = explain.choose_b(problem, "1-5", restarts=128)
            suggested = by_distance(problem) if arguments.distance else choice.suggested
            result = choice.results[b - 1]
            found = solution_from(result.orders)
            true, fitted = match_orders(orders, found.ranks)
            membership = explain.assign_voters(problem, result).membership
            pairs = list(zip(true, fitted, strict=True))
            wrong += [suggested] * (suggested != b)
            rows.append(
                [
                    suggested == b,
                    np.mean([apart(orders[t], found.ranks[f]) for t, f in pairs]),
                    np.mean([abs((groups == t).mean() - found.weights[f]) for t, f in pairs]),
                    sum(membership[groups == t, f].sum() for t, f in pairs) / len(groups),
                ]
            )
        show(b, *np.mean(rows, axis=0).tolist(), f"wrong: {wrong}" if wrong else "")
        right += len(rows) - len(wrong)
    print(f"the true b in {right} of {4 * arguments.cases} cases")


if __name__ == "__main__":
    main()

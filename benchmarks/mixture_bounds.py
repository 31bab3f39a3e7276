"""The triangle bound for b ≥ 2 on four partial profiles, with a time limit of 10 s."""

from common import parser, show, warm_up

import osbop_torch
from osbop_torch.bounds.rounding import lower_bound

CASES = [
    ("ED-10-14", 3, True, 283),
    ("ML-100-1", 3, False, 303),
    ("ED-10-50", 2, False, 2197),
    ("ML-250-4", 2, False, 4514),
]
"""The input, b, whether the weights are equal, and the bound to reach, as a whole number."""


def main() -> None:
    arguments = parser(__doc__).parse_args()
    warm_up()
    show("case", "distance", "rounding", "bound", "to reach", "reached")
    for name, b, equal, target in CASES:
        if arguments.only in name:
            problem = osbop_torch.read(arguments.data / f"obop/{name}.dat")
            result = osbop_torch.solve(problem, b, equal_weights=equal, time_limit=10)
            bounds = lower_bound(problem, b, equal), result.lower_bound, target
            label = f"{name} b={b} {'equal' if equal else 'free'}"
            show(label, result.distance, *bounds, round(result.lower_bound) >= target)


if __name__ == "__main__":
    main()

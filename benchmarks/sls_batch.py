"""How much more does SLS get done with 256 restarts in one batch than one at a time? n = 20."""

from functools import partial

from common import fastest, random_matrix, show

import osbop_torch


def main() -> None:
    show("weights", "1 a batch", "256 a batch", "ratio")
    for equal in (True, False):
        solve = partial(
            osbop_torch.solve, random_matrix(20), equal_weights=equal, method="sls", t1=100
        )
        alone, together = fastest(
            [partial(solve, restarts=4, batch_size=1), partial(solve, restarts=256)]
        )
        rates = 4 / alone, 256 / together
        show(
            "equal" if equal else "free",
            *(f"{rate:.1f}/s" for rate in rates),
            f"{rates[1] / rates[0]:.0f}",
        )


if __name__ == "__main__":
    main()

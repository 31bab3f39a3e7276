"""The gap to the best known value after 0.1, 1 and 10 s, for each method. Draws docs/gap.svg."""

from pathlib import Path

import numpy as np
import sequential_sls
from against_highs import highs_alone
from common import Case, cases, parser, show, warm_up
from matplotlib.figure import Figure

from osbop_torch.explain.plots import COLOURS, MARKERS

TIMES = (0.1, 1.0, 10.0)
PANELS = {
    "obop.csv": ("b = 1", ["ED-15-34 b=1", "ED-10-14 b=1", "ML-050-6 b=1"]),
    "hard.csv": (
        "b = 2 to 4",
        ["00006-00000028 b=4 free", "ED-10-14 b=3 equal", "ED-14-02 b=2 free"],
    ),
}


def anneal(case: Case) -> list[float]:
    return [case.solve(time_limit=limit).distance for limit in TIMES]


def batched_sls(case: Case) -> list[float]:
    return [case.solve(method="sls", time_limit=limit).distance for limit in TIMES]


def sequential(case: Case) -> list[float]:
    steps = sequential_sls.search(case.problem.matrix, **case.shape, seed=0)
    return [next(best for seconds, best in steps if seconds >= limit) for limit in TIMES]


def highs(case: Case) -> list[float]:
    """The best solution that HiGHS alone holds at each time."""
    solver, found = highs_alone(case.problem.margins, TIMES[-1]).highs, []
    solver.cbMipImprovingSolution.subscribe(
        lambda event: found.append(
            (event.data_out.running_time, event.data_out.objective_function_value)
        )
    )
    assert solver.run().name != "kError"
    return [min([value for at, value in found if at <= limit], default=np.nan) for limit in TIMES]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--plot", type=Path, default=Path(__file__).parents[1] / "docs/gap.svg")
    arguments = options.parse_args()
    warm_up()
    figure = Figure((8, 3.4), layout="constrained")
    for axes, (table, (title, names)) in zip(
        figure.subplots(1, 2, sharey=True), PANELS.items(), strict=True
    ):
        chosen = [case for case in cases(arguments, table) if case.name in names]
        methods = {"anneal": anneal, "sequential SLS": sequential, "batched SLS": batched_sls}
        methods |= {"HiGHS alone": highs} if table == "obop.csv" else {}
        show(f"mean gap %, {title}", *(f"{limit:g} s" for limit in TIMES))
        for k, (name, method) in enumerate(methods.items()):
            gaps = np.mean([100 * (np.array(method(c)) / c.best_known - 1) for c in chosen], axis=0)
            show(name, *(f"{gap:.2f}" for gap in gaps))
            axes.plot(
                TIMES, gaps.clip(0), marker=MARKERS[k], color=COLOURS[k], label=name, clip_on=False
            )
        axes.set(title=f"{title}, mean of {len(chosen)} cases", xscale="log", xlabel="Seconds")
        axes.set_yscale("symlog", linthresh=0.1)
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set(ylabel="Gap to best known (%)", ylim=(0, None))
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=4,
        frameon=False,
    )
    figure.savefig(arguments.plot, metadata={"Date": None})


if __name__ == "__main__":
    main()

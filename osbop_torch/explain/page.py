"""The report: one HTML file that needs nothing else."""

import base64
import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.files import write_atomically
from ..common.text import counted, printable
from ..problem.model import Problem
from ..readers import read
from ..result import STOP_REASONS, Result, solution_from
from . import plots
from .choosing import Choice
from .positions import most_disputed
from .remarks import advice, caveats
from .stability import Stability, resample_voters
from .voters import assign_voters

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OPEN_ITEMS = 30
"""An order shows about this many items, and folds the rest away."""

_SETTLED = 0.8
_MOST_RESAMPLED_ITEMS = 1000


def write_report(
    path: str | os.PathLike[str],
    data: Any,
    answer: Result | Choice,
    *,
    resamples: int | None = None,
    command: str | None = None,
    **reading: Any,
) -> None:
    """Write the report of a result, or of `choose_b`'s choice.

    `resamples=0` leaves out stability, as the default does past 1,000 items. `command` is shown as
    the way to repeat the run.
    """
    import jinja2

    problem = read(data, **reading)
    choice = answer if isinstance(answer, Choice) else Choice((answer,))
    result = choice.best
    assignment = assign_voters(problem, result) if problem.ballots else None
    stability = None
    if problem.ballots and (
        resamples or (resamples is None and problem.n <= _MOST_RESAMPLED_ITEMS)
    ):
        device = "cpu" if result.run.device == "cpu" else "auto"
        stability = resample_voters(problem, result, resamples, result.run.seed, device)
    disputed = [result.items[i] for i in most_disputed(solution_from(result.orders))]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"text": printable, "counted": counted, "percent": "{:.0%}".format}
    page = environment.get_template("report.html").render(
        problem=problem,
        title=Path(problem.source).name if problem.source else "Rankings",
        result=result,
        choice=choice,
        orders=[_order(result, k, stability) for k in range(len(result.orders))],
        shares=assignment.shares.tolist() if assignment else None,
        stability=stability,
        settled=_SETTLED,
        caveats=caveats(result, assignment),
        advice=advice(choice),
        pair_error=result.distance / max(1, problem.n * (problem.n - 1)),
        disputed=disputed,
        disagreement=_embedded(plots.plot_disagreement(result)) if disputed else None,
        matrices={
            title: _embedded(plots.plot_matrix(problem, result, which))
            for which, title in plots.PANELS.items()
        },
        curve=_embedded(plots.plot_curve(choice)) if len(choice.results) > 1 else None,
        stopped=STOP_REASONS.get(result.run.stop_reason, result.run.stop_reason),
        command=command or _python_call(problem, choice),
    )
    write_atomically(path, page)


def _order(result: Result, k: int, stability: Stability | None) -> dict[str, Any]:
    order = result.orders[k]
    stays = {}
    if stability:
        stays = dict(zip(stability.items, stability.stays[k].tolist(), strict=True))
    shown: list[dict[str, Any]] = []
    folded: list[dict[str, Any]] = []
    room = _OPEN_ITEMS if len(result.items) > 1.5 * _OPEN_ITEMS else len(result.items)
    for number, names in enumerate(result.tiers(order), 1):
        items = [{"name": name, "stays": stays.get(name, 1.0)} for name in names]
        for part, members in ((shown, items[:room]), (folded, items[room:])):
            if members:
                part.append({"number": number, "members": members, "size": len(items)})
        room = max(0, room - len(items))
    return {
        "weight": order.weight,
        "interval": stability.weight_intervals[k].tolist() if stability else None,
        "colour": plots.COLOURS[k % len(plots.COLOURS)],
        "first": result.tiers(order)[0],
        "tiers": len(order.buckets),
        "shown": shown,
        "folded": folded,
    }


def _embedded(figure: "Figure") -> str:
    """SVG with its text kept as text, so the browser's fonts cover any script."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "osbop"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def _python_call(problem: Problem, choice: Choice) -> str:
    result, sizes = choice.best, [result.b for result in choice.results]
    function, b = ("solve", sizes[0]) if len(sizes) == 1 else ("explain.choose_b", sizes)
    keywords = {"b": b, "equal_weights": result.equal_weights, **result.run.settings}
    arguments = ", ".join(f"{key}={value!r}" for key, value in keywords.items())
    origin = f"data = osbop_torch.read({problem.source!r})  # with the same options\n" * bool(
        problem.source
    )
    return f"{origin}osbop_torch.{function}(data, {arguments})"

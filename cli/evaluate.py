"""`osbop-torch evaluate`"""

import json
import os
from typing import Annotated

from typer import Argument

from . import flags
from .files import read_input


@flags.with_groups
def evaluate(
    shape: flags.Flags,
    reading: flags.Flags,
    source: flags.Input,
    solution: Annotated[
        str,
        Argument(metavar="SOLUTION", help="As in '0.6*1,2|3,4 + 0.4*3,4|1,2', or a saved result."),
    ],
    as_json: flags.Json = False,
) -> None:
    """Score a solution, typed with item numbers or names, or saved, and check its shape."""
    import osbop_torch

    saved = os.path.isfile(solution) or (solution.endswith(".json") and "|" not in solution)
    given = osbop_torch.Result.load(solution) if saved else solution
    problem = read_input(source, reading)
    found: flags.Flags = {"distance": osbop_torch.evaluate(problem, given)}
    lines = [f"Distance  {found['distance']:.4f}"]
    if any(v is not None and v is not False for v in shape.values()) or getattr(
        given, "shape", None
    ):
        fault = osbop_torch.shape_fault(problem, given, **shape)
        found |= {"has_shape": fault is None, "shape_fault": fault}
        lines.append(f"Shape     no: {fault}" if fault else "Shape     yes")
    print(json.dumps(found) if as_json else "\n".join(lines))

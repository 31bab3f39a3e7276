"""`osbop-torch evaluate`"""

import json
from typing import Annotated

from typer import Argument

from . import flags
from .files import read_input, typed_or_saved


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

    given = typed_or_saved(solution)
    problem = read_input(source, reading)
    found: flags.Flags = {"distance": osbop_torch.evaluate(problem, given)}
    lines = [f"Distance  {found['distance']:.4f}"]
    asked = any(value is not None and value is not False for value in shape.values())
    if asked or (isinstance(given, osbop_torch.Result) and given.shape):
        fault = osbop_torch.shape_fault(problem, given, **shape)
        found |= {"has_shape": fault is None, "shape_fault": fault}
        lines.append(f"Shape     no: {fault}" if fault else "Shape     yes")
    print(json.dumps(found) if as_json else "\n".join(lines))

"""`osbop-torch evaluate`"""

import json
import os
from typing import Annotated

from typer import Argument

from . import flags
from .files import read_input


@flags.with_groups
def evaluate(
    reading: flags.Flags,
    source: flags.Input,
    solution: Annotated[
        str,
        Argument(metavar="SOLUTION", help="As in '0.6*1,2|3,4 + 0.4*3,4|1,2', or a saved result."),
    ],
    as_json: flags.Json = False,
) -> None:
    """Score a solution, typed with item numbers or names, or saved."""
    import osbop_torch

    saved = os.path.isfile(solution) or (solution.endswith(".json") and "|" not in solution)
    given = osbop_torch.Result.load(solution) if saved else solution
    distance = osbop_torch.evaluate(read_input(source, reading), given)
    print(json.dumps({"distance": distance}) if as_json else f"Distance  {distance:.4f}")

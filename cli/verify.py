"""`osbop-torch verify`"""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit

from . import flags
from .files import read_input


@flags.with_groups
def verify(
    reading: flags.Flags,
    source: flags.Input,
    certificate: Annotated[
        str, Argument(metavar="CERTIFICATE", help="A file that solve --certificate wrote.")
    ],
    as_json: flags.Json = False,
) -> None:
    """Check a certificate in exact integers. The exit status is 1 if it does not hold."""
    import osbop_torch

    loaded = osbop_torch.Certificate.load(certificate)
    verdict = osbop_torch.verify(read_input(source, reading), loaded)
    print(json.dumps(asdict(verdict)) if as_json else verdict)
    if not verdict:
        raise Exit(1)

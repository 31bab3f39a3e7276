"""For a front end such as the command line: early checks, facts on devices, and safe text."""

from typing import Any

from .common.files import check_writable
from .common.text import counted, printable, shorten, table_lines
from .kernels.choice import why_not
from .kernels.devices import resolve_device, why_no_cuda
from .options import Options

__all__ = [
    "check_options",
    "check_writable",
    "counted",
    "printable",
    "resolve_device",
    "shorten",
    "table_lines",
    "why_no_cuda",
    "why_not",
]


def check_options(**settings: Any) -> None:
    """Refuse the search keywords of `solve` that no input could make right."""
    resolve_device(Options(**settings).device)

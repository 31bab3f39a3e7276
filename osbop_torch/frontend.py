"""For a front end such as the command line: checks to make before a long read, and safe text."""

from typing import Any

from .common.files import check_writable
from .common.text import counted, printable, shorten, table_lines
from .kernels.devices import resolve_device
from .options import Options

__all__ = ["check_options", "check_writable", "counted", "printable", "shorten", "table_lines"]


def check_options(**settings: Any) -> None:
    """Refuse the search keywords of `solve` that no input could make right."""
    resolve_device(Options(**settings).device)

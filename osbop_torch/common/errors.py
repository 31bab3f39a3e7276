"""The error for a user's mistake, and the limits past which it is raised."""

from numbers import Integral

MAX_ITEMS = 10_000
MAX_ORDERS = 64
MAX_FILE_BYTES = 2**30


class InputError(ValueError):
    """Bad data or bad options. The message names the cause."""


def check_item_count(n: int) -> None:
    if n < 1:
        raise InputError("there are no items")
    if n > MAX_ITEMS:
        raise InputError(f"{n:,} items are past the limit of {MAX_ITEMS:,} items")


def check_whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} = {int(value):,} is past the limit of {most:,}")
    return int(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")

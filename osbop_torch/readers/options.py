"""How to read an input."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..common.errors import InputError, check_choice

LAYOUTS = ("ranks", "orderings", "list", "long", "scores", "pairs", "matrix")


@dataclass(frozen=True)
class Reading:
    """`read` documents each of these."""

    count_once: bool = False
    unranked: str = "ignore"
    layout: str | None = None
    best: str | None = None
    items_in: str | None = None
    columns: str | Sequence[str | int] | None = None
    weight_column: str | None = None
    sheet: str | int | None = None
    header: bool | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_choice("unranked", self.unranked, ("ignore", "last"))
        choices = {"layout": LAYOUTS, "best": ("high", "low"), "items_in": ("columns", "rows")}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), allowed)

    def flags(self, *ignored: str) -> list[str]:
        """The flags that are set, apart from those named."""
        names = (name for name, value in vars(self).items() if _differs(value, DEFAULTS[name]))
        return ["--" + name.replace("_", "-") for name in names if name not in ignored]


DEFAULTS = vars(Reading())


def _differs(value: object, default: object) -> bool:
    return value is not None if default is None else value != default


def refuse_for_matrix(reading: Reading) -> None:
    if reading.count_once or reading.unranked == "last":
        flag = "--count-once" if reading.count_once else "--unranked last"
        raise InputError(f"{flag} needs ballots, and this is a bare matrix")

"""One module for each shape of table. A new one needs only its `SHAPE`: see `offers.Shape`."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from ..offers import Shape


@cache
def all_shapes() -> list[Shape]:
    """The strictest first."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    shapes = [module.SHAPE for module in modules if hasattr(module, "SHAPE")]
    return sorted(shapes, key=lambda shape: -shape.strictness)


def layouts() -> tuple[str, ...]:
    return tuple(sorted({layout for shape in all_shapes() for layout in shape.layouts}))

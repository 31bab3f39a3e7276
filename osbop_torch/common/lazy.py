"""Modules whose names are imported on first use, since torch takes seconds that many never need."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def import_on_use(module_name: str, homes: dict[str, list[str]]) -> None:
    """Give a module the names that `homes` lists under each relative import path.

    A package also gets its submodules. Type checkers need the imports under TYPE_CHECKING too.
    """
    home_of = {name: home for home, names in homes.items() for name in names}

    class Lazy(ModuleType):
        def __getattr__(self, name: str) -> Any:
            if name in home_of:
                value = getattr(import_module(home_of[name], self.__package__), name)
                setattr(self, name, value)
                return value
            if "__path__" in vars(self) and name.isidentifier() and not name.startswith("_"):
                if find_spec(f"{module_name}.{name}"):
                    return import_module(f"{module_name}.{name}")
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}", name=name)

        def __setattr__(self, name: str, value: Any) -> None:
            # Python binds each submodule that it imports, which would hide a function of its name.
            if not (name in home_of and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

        def __dir__(self) -> list[str]:
            return sorted({*vars(self), *self.__all__})

    sys.modules[module_name].__class__ = Lazy

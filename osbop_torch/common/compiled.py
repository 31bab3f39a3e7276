"""Numba's decorator, as the whole package uses it."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

# Kernels only touch arrays that their caller owns, so they need no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_READ_VERSION = "0.68."
"""`_QuickCache` uses Numba's private parts, so any other version keeps Numba's own loader."""


def inner(function: Callable[..., Any]) -> Any:
    """A function that only other compiled functions call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """An inner function that is too quick to bear a call: each array is seven arguments."""
    hidden = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**_OPTIONS, **hidden, forceinline=True)(function)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing the compiler, which takes half a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def cached(function: Callable[..., Any]) -> Any:
    """A function that Python calls. Its machine code is kept on disk if any folder is writable."""
    try:
        compiled: Any = numba.njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)
    if numba.__version__.startswith(_READ_VERSION) and not numba.config.DISABLE_JIT:
        compiled._cache = _QuickCache(function)
    return compiled

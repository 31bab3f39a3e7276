"""Numba's decorator, as the whole package uses it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

from .code_cache import SealedCache

# Kernels only touch arrays that their caller owns, so they need no reference counting.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def inner(function: Callable[..., Any]) -> Any:
    """A function that only other compiled functions call."""
    return numba.njit(**_OPTIONS, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """An inner function that is too quick to bear a call: each array is seven arguments."""
    hidden = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(**_OPTIONS, **hidden, forceinline=True)(function)


def cached(function: Callable[..., Any]) -> Any:
    """A function that Python calls. Its machine code is kept on disk, if that can be done."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    # Numba raises RuntimeError if no folder is writable.
    with suppress(RuntimeError, OSError):
        compiled._cache = SealedCache(function)
    return compiled

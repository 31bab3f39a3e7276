"""Numba's decorator, as the whole package uses it."""

from collections.abc import Callable
from typing import Any

import numba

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
    """A function that Python calls. Its machine code is kept on disk if any folder is writable."""
    try:
        return numba.njit(**_OPTIONS, cache=True)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)

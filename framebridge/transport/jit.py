"""Compile a function with Numba, so that it runs free of the GIL. Loading Numba is slow.

A function that another calls is optimised twice: alone, and again with its caller. A process that
has just compiled them runs the first copy, and one that reads the cache runs the second. So that
both round alike, only `reordered` and `inlined` may change the order of a sum.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function, *flags: str, inline: str = "never") -> Function:
    # No flag that assumes finite numbers: a step that overflows must be seen to fail.
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "arcp", "nsz", *flags},
        "no_cfunc_wrapper": True,
        "inline": inline,
    }
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache, so each process compiles afresh
        return cast(Function, numba.njit(**options)(function))


def reordered(function: Function) -> Function:
    """For a function that only Python calls. Its sums can then be vectorised."""
    return jit(function, "reassoc")


def inlined(function: Function) -> Function:
    """For a function that becomes part of a `reordered` one, and has no copy of its own."""
    return jit(function, "reassoc", inline="always")

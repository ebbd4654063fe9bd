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
    # No fastmath flag may assume finite numbers, because the solver must notice an overflow.
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", "arcp", "nsz", *flags},
        "no_cfunc_wrapper": True,
        "inline": inline,
    }
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # There is nowhere to write a cache, so each process compiles again.
        return cast(Function, numba.njit(**options)(function))


def reordered(function: Function) -> Function:
    """Compile a function that only Python calls, and let its sums be reordered to vectorise."""
    return jit(function, "reassoc")


def inlined(function: Function) -> Function:
    """Compile a function into the `reordered` one that calls it, with no copy of its own."""
    return jit(function, "reassoc", inline="always")

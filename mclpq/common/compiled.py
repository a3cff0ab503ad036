"""Decorators for the compiled loops of the queue through the day. The solver's kernels have their own, in `jit.py`.

A function may call only `inner` ones of its own file, since a cache is renewed only when that file changes.
"""

from collections.abc import Callable
from typing import Any

import numba

from mclpq.common.kernel_cache import cached


def compiled(function: Callable[..., Any]) -> Any:
    """An entry point from Python. It is cached on disk, and releases the interpreter's lock."""
    return cached(numba.njit(nogil=True, error_model="numpy")(function))


def inner(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls."""
    return numba.njit(error_model="numpy")(function)

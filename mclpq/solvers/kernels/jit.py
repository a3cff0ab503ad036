"""How kernels are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from mclpq.solvers.kernel_cache import cached
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.link_only import HELPER_COMPILER

_COMMON: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel:
    """An entry point from Python, cached on disk. Named tuples reach it by reference."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = cached(numba.njit(nogil=True, **_COMMON)(function))

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*[Reference(each) if isinstance(each, tuple) else each for each in arguments])


kernel: Any = Kernel


def _without_reference_counts() -> dict[str, bool]:
    """Helpers allocate nothing, and reference counts would dominate their time.

    The option that turns them off is private. A Numba that lacks it gives the same results, more slowly.
    """
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {"_nrt": False} if hasattr(known, "_nrt") else {}


_ROUTINE: dict[str, Any] = _COMMON | {"no_cpython_wrapper": True, "pipeline_class": HELPER_COMPILER}
_HELPER: dict[str, Any] = _ROUTINE | _without_reference_counts()


def _callee(**options: Any) -> Any:
    """Numba would compile a helper again for each mix of 32-bit, 64-bit and literal integers. Here all are 64-bit."""

    def widened(kind: Any) -> Any:
        return numba.int64 if getattr(kind, "signed", False) else kind

    def decorate(function: Callable[..., Any]) -> Any:
        compiled: Any = numba.njit(**options)(function)
        template = compiled.get_call_template
        compiled.get_call_template = lambda kinds, keywords: template(tuple(map(widened, kinds)), keywords)
        return compiled

    return decorate


# A helper that does allocate.
routine = _callee(**_ROUTINE)
helper = _callee(**_HELPER)
inline = _callee(forceinline=True, **_HELPER)


def generator(*key: int) -> np.ndarray:
    """The state of a random stream that depends only on `key`."""
    return np.random.SeedSequence(key).generate_state(1, np.uint64)


@inline
def uniform(rng: np.ndarray) -> float:
    """The next number in [0, 1) of a 64-bit linear congruential stream, from its top 32 bits."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(rng[0] >> np.uint64(32)) / 4294967296.0


@inline
def below(rng: np.ndarray, count: int) -> int:
    """A whole number in [0, count)."""
    return int(uniform(rng) * count)


@inline
def accepts(rng: np.ndarray, rise: float, temperature: float) -> bool:
    """The Metropolis rule."""
    return rise <= 0 or (rise < 12 * temperature and uniform(rng) < np.exp(-rise / temperature))


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """`target[:] = source`, which Numba compiles slowly."""
    for index in range(len(source)):
        target[index] = source[index]

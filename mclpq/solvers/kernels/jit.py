"""The decorators that compile kernels, and the random numbers that kernels draw.

| decorator           | called from   | may allocate arrays |
|---------------------|---------------|---------------------|
| `kernel`            | Python        | yes                 |
| `allocating_helper` | compiled code | yes                 |
| `helper`            | compiled code | no                  |
| `inline`            | compiled code | no                  |

`inline` is a helper that is always copied into its caller: quicker to run, but slower to compile.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from mclpq.common.kernel_cache import cached
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.link_only import HELPER_COMPILER

# Dividing by zero gives infinity, as in NumPy, which spares a check. Nothing is called from C.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": HELPER_COMPILER}

# The constants of Knuth's 64-bit linear congruential generator.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
# A rise of this many temperatures would be accepted six times in a million, so it is refused without a draw.
_HOPELESS_RISE = 12


class Kernel:
    """An entry point from Python, cached on disk. Named tuples reach it by reference.

    A caller that passes the same tuple many times can save time by passing a `Reference` to it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.compiled = cached(numba.njit(nogil=True, **_OPTIONS)(function))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        by_position = [_passable(argument) for argument in arguments]
        by_name = {name: _passable(argument) for name, argument in keywords.items()}
        return self.compiled(*by_position, **by_name)


def _passable(argument: Any) -> Any:
    return Reference(argument) if isinstance(argument, tuple) else argument


def _without_reference_counts() -> dict[str, bool]:
    """The option that stops Numba counting references to arrays, which would slow a search by up to a fifth.

    The option is private. A Numba that lacks it gets none, and gives the same results more slowly.
    """
    cpu_target = getattr(numba.core, "cpu", None)
    known_options = getattr(cpu_target, "CPUTargetOptions", None)
    return {"_nrt": False} if hasattr(known_options, "_nrt") else {}


def _widened(argument_type: Any) -> Any:
    """The type for which a helper is compiled: every signed integer is 64-bit, and a constant is like any value."""
    if getattr(argument_type, "signed", False):
        return numba.int64
    return numba.types.unliteral(argument_type)


def _compile_once_for_all_integers(dispatcher: Any) -> None:
    """Keep Numba from compiling a helper again for each mix of 32-bit, 64-bit and constant arguments.

    This replaces a private method. A Numba that lacks it gives the same results, and takes longer to compile.
    """
    original = getattr(dispatcher, "get_call_template", None)
    if original is None:
        return

    def get_call_template(argument_types: tuple[Any, ...], keyword_types: dict[str, Any]) -> Any:
        by_position = tuple(_widened(each) for each in argument_types)
        by_name = {name: _widened(each) for name, each in dict(keyword_types).items()}
        return original(by_position, by_name)

    dispatcher.get_call_template = get_call_template


def _helper_decorator(**options: Any) -> Any:
    """A decorator for functions that only compiled code calls, with these further options of `numba.njit`."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**_HELPER_OPTIONS, **options)(function)
        _compile_once_for_all_integers(dispatcher)
        return dispatcher

    return decorate


kernel: Any = Kernel
allocating_helper = _helper_decorator()
helper = _helper_decorator(**_without_reference_counts())
inline = _helper_decorator(forceinline=True, **_without_reference_counts())


def generator(*key: int) -> np.ndarray:
    """The state of a random stream that depends only on `key`: an array of one number, which each draw advances."""
    return np.random.SeedSequence(key).generate_state(1, np.uint64)


@inline
def uniform(rng: np.ndarray) -> float:
    """A random number in [0, 1), from the top 32 bits of the stream's next state."""
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    top_bits = np.int64(rng[0] >> np.uint64(32))
    return top_bits / 2.0**32


@inline
def below(rng: np.ndarray, count: int) -> int:
    """A random whole number in [0, count), or 0 if the count is 0."""
    return int(uniform(rng) * count)


@inline
def below_favouring_low(rng: np.ndarray, count: int) -> int:
    """Like `below`, but half of the draws fall in the first quarter."""
    return int(uniform(rng) ** 2 * count)


@inline
def accepts(rng: np.ndarray, rise: float, temperature: float) -> bool:
    """Whether the Metropolis rule accepts a move that raises the cost by `rise`."""
    if rise <= 0:
        return True
    return rise < _HOPELESS_RISE * temperature and uniform(rng) < np.exp(-rise / temperature)


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Do `target[:] = source`, which Numba compiles slowly."""
    for index in range(len(source)):
        target[index] = source[index]

"""Array types, the read-only copies that frozen classes hold, and ties between floats."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]


def freeze(owner: Any, dtype: DTypeLike, *fields: str) -> None:
    """Replace each named field of a frozen dataclass, unless None, by a read-only array."""
    for field in fields:
        value = getattr(owner, field)
        if value is not None:
            array = np.array(value, dtype=dtype, order="C")
            array.flags.writeable = False
            object.__setattr__(owner, field, array)


def merge_ties(values: ArrayLike, bits: int) -> Floats:
    """Values rounded to so many significant bits, so that those which differ only by rounding are equal."""
    mantissa, exponent = np.frexp(values)
    whole_mantissa = np.round(mantissa * 2.0**bits)
    return np.ldexp(whole_mantissa, exponent - bits)


def spans(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The positions in several runs, one run after another, given where each begins and its length.

    For example, `firsts` of [10, 20] and `counts` of [2, 3] give [10, 11, 20, 21, 22].
    """
    starts_in_result = np.cumsum(counts) - counts
    shifts = np.repeat(firsts - starts_in_result, counts)
    return np.arange(counts.sum()) + shifts

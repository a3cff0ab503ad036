"""Hold values that come from a file to the annotations of the class that they are meant for."""

from collections.abc import Mapping, Sequence
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd


def check_fields(cls: Any, values: dict[str, Any]) -> None:
    """Raises a TypeError unless each value is of its field's type."""
    for name, value in values.items():
        if name not in _annotations(cls) or not conforms(value, _annotations(cls)[name]):
            raise TypeError(f"{cls.__name__}.{name} is not of the declared type")


def conforms(value: Any, annotation: Any) -> bool:
    """As JSON has it: a whole number is a float too, and a tuple stands for any sequence."""
    kind, parts = get_origin(annotation) or annotation, get_args(annotation)
    if kind is Any:
        return True
    if hasattr(kind, "__value__"):  # an alias, as NumPy's NDArray may be
        return conforms(value, kind.__value__[parts] if parts else kind.__value__)
    if kind in (Union, UnionType):
        return any(conforms(value, part) for part in parts)
    if kind is Literal:
        return value in parts
    if kind in (int, float):
        return type(value) in (int, kind)
    if kind is bool:
        return type(value) in (bool, int) and value in (0, 1)
    if kind in (tuple, list, Sequence):
        if not isinstance(value, tuple):
            return False
        if kind is tuple and parts and parts[-1] is not ...:
            return len(value) == len(parts) and all(map(conforms, value, parts))
        return not parts or _all_conform(value, parts[0])
    if not isinstance(value, kind):
        return False
    if kind in (dict, Mapping) and parts:
        return _all_conform(value, parts[0]) and _all_conform(value.values(), parts[1])
    if kind is np.ndarray:
        wanted = get_args(parts[1]) if parts else ()
        return value.ndim > 0 and value.dtype.kind in "biuf" and all(np.issubdtype(value.dtype, one) for one in wanted)
    return True


def _all_conform(values: Any, annotation: Any) -> bool:
    return all(type(value) is annotation or conforms(value, annotation) for value in values)


@cache
def _annotations(cls: Any) -> dict[str, Any]:
    return get_type_hints(cls, localns={"pd": pd})

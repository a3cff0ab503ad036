"""Hold values that come from a file to the annotations of the class that they are meant for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, fields
from functools import cache
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from mclpq.exports.study_format.errors import InvalidContent

# NumPy's letters for booleans, signed and unsigned integers, and floats. A study holds no other kind of array.
NUMBER_KINDS = "biuf"


def check_fields(cls: type, values: dict[str, Any]) -> None:
    """Raise an InvalidContent unless these values are fields of the dataclass, of the right types, and enough."""
    annotations = _annotations(cls)
    for name, value in values.items():
        if name not in annotations:
            raise InvalidContent(f"{cls.__name__} has no field {name[:60]!r}")
        if not conforms(value, annotations[name]):
            raise InvalidContent(f"{cls.__name__}.{name} is not of the declared type")

    for field in fields(cls):
        has_default = field.default is not MISSING or field.default_factory is not MISSING
        if not has_default and field.name not in values:
            raise InvalidContent(f"{cls.__name__}.{field.name} is missing")


def conforms(value: Any, annotation: Any) -> bool:
    """Whether a decoded value is of this type. A whole number is a float too, and a tuple stands for any sequence."""
    # For `dict[str, int]`, the origin is `dict` and the arguments are `(str, int)`.
    origin = get_origin(annotation) or annotation
    arguments = get_args(annotation)

    if origin is Any:
        return True
    if hasattr(origin, "__value__"):  # This is an alias, as NumPy's NDArray is in some versions.
        aliased = origin.__value__[arguments] if arguments else origin.__value__
        return conforms(value, aliased)
    if origin in (Union, UnionType):
        return any(conforms(value, option) for option in arguments)
    if origin is Literal:
        return value in arguments

    # Types are compared exactly, since Python takes True for an int.
    if origin in (int, float):
        return type(value) in (int, origin)
    if origin is bool:
        return type(value) in (bool, int) and value in (0, 1)

    if origin in (tuple, list, Sequence):
        return isinstance(value, tuple) and _items_conform(value, origin, arguments)
    if not isinstance(value, origin):
        return False
    if origin in (dict, Mapping) and arguments:
        key_type, item_type = arguments
        return _all_conform(value.keys(), key_type) and _all_conform(value.values(), item_type)
    if origin is np.ndarray:
        return _array_conforms(value, arguments)
    return True


def _items_conform(items: tuple[Any, ...], origin: type, arguments: tuple[Any, ...]) -> bool:
    """Whether the items fit a sequence of one type, as `tuple[str, ...]`, or a fixed one, as `tuple[int, str]`."""
    if not arguments:
        return True
    if origin is tuple and arguments[-1] is not Ellipsis:
        return len(items) == len(arguments) and all(map(conforms, items, arguments))
    return _all_conform(items, arguments[0])


def _array_conforms(array: np.ndarray, arguments: tuple[Any, ...]) -> bool:
    """Whether an array holds numbers, of the type that an annotation `ndarray[shape, dtype[type]]` names if any."""
    if array.ndim == 0 or array.dtype.kind not in NUMBER_KINDS:
        return False
    if not arguments:
        return True
    _shape, dtype = arguments
    return all(np.issubdtype(array.dtype, number_type) for number_type in get_args(dtype))


def _all_conform(values: Iterable[Any], annotation: Any) -> bool:
    # The first test is a short cut, for the long lists of ids.
    return all(type(value) is annotation or conforms(value, annotation) for value in values)


@cache
def _annotations(cls: type) -> dict[str, Any]:
    """The type of each field. Some classes name pandas without importing it, since it is slow to load."""
    return get_type_hints(cls, localns={"pd": pd})

"""Frozen results to and from JSON and plain arrays. Only the classes listed here can be rebuilt.

Text, finite numbers, booleans and None stand for themselves, and a JSON list for a tuple. Any other value is a JSON
object whose key says what it is:

    {"object": 3}                            the instance at that place in the list of objects
    {"array": 0}                             the array at that place in the list of arrays
    {"vector": [1, 2], "dtype": "int32"}     a short array
    {"table": [["Site", ["a", "b"]], ...]}   a DataFrame, column by column
    {"mapping": [["a", 2], ...]}             a dictionary
    {"float": "inf"}                         infinity or NaN
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from mclpq.exports.study_format.errors import InvalidContent
from mclpq.exports.study_format.type_check import NUMBER_KINDS, check_fields
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.geography import Shapes, Streets
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.problem.week.periods import Week
from mclpq.results.plan import IfNearest, Optimum, Plan
from mclpq.results.study import Finding, Shortfall, Study

# Class and field names are part of the file format. Renaming one needs a new format and a migration.
_QUESTION_CLASSES = (Instance, Network, Nodes, Sites, PairTable, Graph, Shapes, Streets, Scenarios, Settings, Week)
_ANSWER_CLASSES = (Study, Optimum, Plan, IfNearest, Finding, Shortfall)
_CLASSES: dict[str, type] = {cls.__name__: cls for cls in (*_QUESTION_CLASSES, *_ANSWER_CLASSES)}

# A vector up to this length goes in the JSON, where it costs less than a file of its own in the archive.
_LONGEST_INLINE_VECTOR = 200


def is_encodable(value: Any) -> bool:
    """Whether this is one of the frozen classes, a table or an array."""
    return type(value) in _CLASSES.values() or isinstance(value, pd.DataFrame | np.ndarray)


class Encoder:
    """Turns values into JSON, and collects the instances and arrays that the JSON refers to.

    `objects` lists each instance once, after those that it refers to. `arrays` lists the large arrays.
    """

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self.arrays: list[np.ndarray] = []
        self._index_by_identity: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        """The JSON that stands for a value."""
        if type(value) in _CLASSES.values():
            return {"object": self._index_of(value)}
        if isinstance(value, np.ndarray):
            return self._encode_array(value)
        if isinstance(value, pd.DataFrame):
            return {"table": [[name, self.encode(column.tolist())] for name, column in value.items()]}
        if isinstance(value, dict):
            return {"mapping": [[key, self.encode(item)] for key, item in value.items()]}
        if isinstance(value, tuple | list):
            # Text is passed straight through, which is much quicker for long lists of ids.
            return [item if type(item) is str else self.encode(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if isinstance(value, np.generic):
            return value.item()
        return value

    def _index_of(self, instance: Any) -> int:
        """The place of an instance in `objects`, where it is added the first time that it is met."""
        if id(instance) not in self._index_by_identity:
            encoded = {field.name: self.encode(getattr(instance, field.name)) for field in fields(instance)}
            self._index_by_identity[id(instance)] = len(self.objects)
            self.objects.append({"class": type(instance).__name__, "fields": encoded})
        return self._index_by_identity[id(instance)]

    def _encode_array(self, array: np.ndarray) -> dict[str, Any]:
        if array.ndim == 1 and len(array) <= _LONGEST_INLINE_VECTOR:
            return {"vector": self.encode(array.tolist()), "dtype": array.dtype.name}
        self.arrays.append(array)
        return {"array": len(self.arrays) - 1}


def decode_objects(objects: list[dict[str, Any]], read_array: Callable[[int], np.ndarray], root: Any = None) -> Any:
    """Rebuild an encoder's `objects`, and return the value that the JSON `root` stands for, or else the last object.

    `read_array` gives an array by its place in the encoder's `arrays`. Raises an InvalidContent for JSON that no
    encoder gives, or for a field of the wrong type. The classes raise an InputError for values that they refuse.
    """
    decoder = _Decoder(read_array)
    for entry in objects:
        decoder.add_object(entry)

    if root is None:
        root = {"object": len(objects) - 1}
    return decoder.decode(root)


class _Decoder:
    """Turns JSON back into values. An instance must be added before anything that refers to it."""

    def __init__(self, read_array: Callable[[int], np.ndarray]) -> None:
        self._read_array = read_array
        self._objects: list[Any] = []

    def add_object(self, entry: Any) -> None:
        """Build the instance that an entry of an encoder's `objects` describes."""
        match entry:
            case {"class": str(class_name), "fields": dict(encoded)} if class_name in _CLASSES:
                cls = _CLASSES[class_name]
                values = {name: self.decode(item) for name, item in encoded.items()}
                check_fields(cls, values)
                self._objects.append(cls(**values))
            case _:
                raise InvalidContent("it holds an object of an unknown class")

    def decode(self, value: Any) -> Any:
        """The value that this JSON stands for."""
        match value:
            case list():
                return tuple(map(self.decode, value))
            case {"object": int(index)} if 0 <= index < len(self._objects):
                return self._objects[index]
            case {"array": int(index)}:
                return self._read_array(index)
            case {"vector": list(items), "dtype": str(dtype)}:
                return _vector(self.decode(items), dtype)
            case {"table": list(columns)}:
                return _table(self._decode_pairs(columns))
            case {"mapping": list(pairs)}:
                return self._decode_pairs(pairs)
            case {"float": "inf" | "-inf" | "nan" as text}:
                return float(text)
            case dict():
                raise InvalidContent("it holds a value of an unknown kind")
        return value

    def _decode_pairs(self, pairs: list[Any]) -> dict[Any, Any]:
        """The dictionary that a list of [key, JSON] stands for."""
        decoded = {}
        for pair in pairs:
            match pair:
                case [key, item] if not isinstance(key, list | dict):
                    decoded[key] = self.decode(item)
                case _:
                    raise InvalidContent("an entry is not a name and a value")
        return decoded


def _vector(items: tuple[Any, ...], dtype: str) -> np.ndarray:
    """The items as an array of the type of number that `dtype` names."""
    # Left to itself, NumPy would read None as NaN.
    if all(isinstance(item, int | float) for item in items):
        with contextlib.suppress(TypeError, ValueError, OverflowError, SyntaxError):
            if np.dtype(dtype).kind in NUMBER_KINDS:
                return np.array(items, dtype)
    raise InvalidContent("a vector does not hold numbers of its type")


def _table(columns: dict[Any, Any]) -> pd.DataFrame:
    """A table with these columns, which must be tuples of one length."""
    are_tuples = all(isinstance(column, tuple) for column in columns.values())
    if not are_tuples or len({len(column) for column in columns.values()}) > 1:
        raise InvalidContent("the columns of a table are not lists of one length")
    return pd.DataFrame({name: list(column) for name, column in columns.items()})

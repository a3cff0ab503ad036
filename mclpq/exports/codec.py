"""Frozen results to and from JSON and plain arrays. Only the classes listed here can be rebuilt."""

import math
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from mclpq.exports.study_format.type_check import check_fields
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.geography import Shapes, Streets
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.plan import IfNearest, Optimum, Plan
from mclpq.results.study import Finding, Shortfall, Study

# Class and field names are part of the file format. Renaming one needs a new format and a migration.
_CLASSES: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        *(Instance, Network, Nodes, Sites, PairTable, Graph, Shapes, Streets, Scenarios, Settings),
        *(Study, Optimum, Plan, IfNearest, Finding, Shortfall),
    )
}
_SMALL_ARRAY = 200


def is_encodable(value: Any) -> bool:
    """Whether this is one of the frozen classes, a table or an array."""
    return type(value) in _CLASSES.values() or isinstance(value, pd.DataFrame | np.ndarray)


class Encoder:
    """`objects` lists each instance once, after those it refers to; `arrays` lists the large arrays."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self.arrays: list[np.ndarray] = []
        self._seen: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        if type(value) in _CLASSES.values():
            if id(value) not in self._seen:
                content = {field.name: self.encode(getattr(value, field.name)) for field in fields(value)}
                self._seen[id(value)] = len(self.objects)
                self.objects.append({"class": type(value).__name__, "fields": content})
            return {"object": self._seen[id(value)]}
        if isinstance(value, np.ndarray):
            if value.ndim == 1 and len(value) <= _SMALL_ARRAY:
                return {"vector": self.encode(value.tolist()), "dtype": value.dtype.name}
            self.arrays.append(value)
            return {"array": len(self.arrays) - 1}
        if isinstance(value, pd.DataFrame):
            return {"table": [[name, self.encode(column.tolist())] for name, column in value.items()]}
        if isinstance(value, dict):
            return {"mapping": [[key, self.encode(item)] for key, item in value.items()]}
        if isinstance(value, tuple | list):
            return [item if type(item) is str else self.encode(item) for item in value]
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        return value.item() if isinstance(value, np.generic) else value


def decode_objects(objects: list[dict[str, Any]], read_array: Callable[[int], np.ndarray], root: Any = None) -> Any:
    """Rebuild an encoder's objects, each field held to its annotation. Gives the encoded `root`, or else the last."""
    built: list[Any] = []

    def decode(value: Any) -> Any:
        match value:
            case list():
                return tuple(map(decode, value))
            case {"object": index}:
                return built[index]
            case {"array": index}:
                return read_array(index)
            case {"vector": items, "dtype": str(dtype)} if np.dtype(dtype).kind in "biuf" and None not in items:
                return np.array(decode(items), dtype)
            case {"table": columns}:
                return pd.DataFrame({name: list(decode(items)) for name, items in columns})
            case {"mapping": pairs}:
                return {key: decode(item) for key, item in pairs}
            case {"float": text}:
                return float(text)
            case dict():
                raise ValueError("unknown kind of value")
        return value

    for entry in objects:
        cls, values = _CLASSES[entry["class"]], {name: decode(item) for name, item in entry["fields"].items()}
        check_fields(cls, values)
        built.append(cls(**values))
    return built[-1] if root is None else decode(root)

"""A workspace's fields as JSON, with each large, unchanging value as a piece of its own. There is no pickle.

Class and field names are part of the format. One that is new needs nothing here if it has a default.
"""

import contextlib
import io
import json
import secrets
import sys
import zipfile
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

from mclpq.exports.codec import Encoder, decode_objects, is_encodable
from mclpq.exports.study_file import load_study, study_bytes
from mclpq.exports.study_format.archive import array_reader, to_archive
from mclpq.results.study import Study

# The metadata of a field that is not saved. Nor is one whose name starts with an underscore.
UNSAVED = {"saved": False}
# Each piece and its file's name, by the piece's identity. So a piece must be replaced, never changed in place.
Pieces = dict[int, tuple[Any, str]]
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


class Snapshot:
    """`fields` and `records` are plain JSON. Pieces that were there `before` keep their names."""

    def __init__(self, owner: Any, before: Pieces) -> None:
        self.pieces: Pieces = {}
        self.records: list[dict[str, Any]] = []
        self._before = before
        self._numbers: dict[int, int] = {}
        self.fields = self._fields(owner)

    def _fields(self, owner: Any) -> dict[str, Any]:
        names = [each.name for each in fields(owner) if each.init and each.metadata.get("saved", each.name[0] != "_")]
        return {name: self._encode(getattr(owner, name)) for name in names}

    def _encode(self, value: Any) -> Any:
        """Collections are copied before they are walked, since a page may be changing them."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes) or is_encodable(value):
            suffix = "bin" if isinstance(value, bytes) else "mclpq" if isinstance(value, Study) else "zip"
            known = self._before.get(id(value)) or (value, f"{secrets.token_hex(8)}.{suffix}")
            return {"piece": self.pieces.setdefault(id(value), known)[1]}
        if isinstance(value, dict):
            return {"dict": [[self._encode(key), self._encode(item)] for key, item in value.copy().items()]}
        for name, kind in _COLLECTIONS.items():
            if isinstance(value, kind):
                return {name: [self._encode(item) for item in tuple(value)]}
        if is_dataclass(value):
            if id(value) not in self._numbers:
                self._numbers[id(value)] = len(self.records)
                record: dict[str, Any] = {"module": type(value).__module__, "class": type(value).__name__}
                self.records.append(record)
                record["fields"] = self._fields(value)
            return {"record": self._numbers[id(value)]}
        return {"unsaved": type(value).__name__}


class Restoration:
    """The way back. What cannot be read is left out of whatever holds it, and counted in `lost`."""

    def __init__(self, records: list[dict[str, Any]], read: Callable[[str], bytes]) -> None:
        self.pieces: Pieces = {}
        self.lost = 0
        self._records, self._read = records, read
        self._built: dict[str | int, Any] = {}

    def fields(self, cls: Any, saved: dict[str, Any]) -> dict[str, Any]:
        """The values of those fields that the class still has."""
        names = {each.name for each in fields(cls)}
        return dict(self._readable([[name, value] for name, value in saved.items() if name in names]))

    def _readable(self, values: list[Any]) -> list[Any]:
        found = []
        for value in values:
            try:
                found.append(self._decode(value))
            except Exception:
                self.lost += 1
        return found

    def _decode(self, value: Any) -> Any:
        if isinstance(value, list):  # a key and its value
            return tuple(map(self._decode, value))
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "dict":
            return dict(self._readable(content))
        if kind in _COLLECTIONS:
            return _COLLECTIONS[kind](self._readable(content))
        if kind == "unsaved":
            raise ValueError(f"a {content} cannot be saved")
        if content not in self._built:
            self._built[content] = self._piece(content) if kind == "piece" else self._record(content)
        return self._built[content]

    def _piece(self, name: str) -> Any:
        content = self._read(name)
        value = (
            content if name.endswith(".bin") else load_study(content) if name.endswith(".mclpq") else _unpack(content)
        )
        self.pieces[id(value)] = value, name
        return value

    def _record(self, number: int) -> Any:
        record = self._records[number]
        cls = _class_of(record)
        return cls(**self.fields(cls, record["fields"]))


def piece_bytes(value: Any) -> bytes:
    """The content of a piece's file."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, Study):
        return study_bytes(value)
    encoder = Encoder()
    return to_archive({"root": encoder.encode(value), "objects": encoder.objects}, encoder.arrays)


def _unpack(content: bytes) -> Any:
    archive = zipfile.ZipFile(io.BytesIO(content))
    manifest = json.loads(archive.read("study.json"))
    return decode_objects(manifest["objects"], array_reader(archive), manifest["root"])


def _class_of(record: dict[str, Any]) -> Any:
    """One of this package's dataclasses. If it has moved since, the loaded one of that name whose fields fit best."""
    if record["module"].startswith("mclpq.") and "__" not in record["module"]:
        with contextlib.suppress(ImportError):
            import_module(record["module"])
    loaded = [module for name, module in sys.modules.copy().items() if name.startswith("mclpq.")]
    found: list[Any] = [cls for module in loaded if is_dataclass(cls := vars(module).get(record["class"]))]
    return max(
        found,
        key=lambda cls: (
            cls.__module__ == record["module"],
            sum(each.name in record["fields"] for each in fields(cls)),
        ),
    )

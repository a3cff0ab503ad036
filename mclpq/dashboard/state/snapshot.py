"""Turn a workspace's fields into JSON and back, without pickle.

Numbers, text and None are stored as they are. Every other value becomes an object whose one key says what it is:

    {"list": [1, 2]}             likewise "tuple", "set" and "frozenset"
    {"dict": [[key, value]]}
    {"record": 3}                a dataclass, by its position in the list of records
    {"piece": "5f0c.mclpq"}      a large value (bytes, a study, a network, a table), in a file of its own
    {"unsaved": "Lock"}          a value of a type that cannot be saved

Class and field names are part of the format. A new field needs nothing here if it has a default.
"""

import contextlib
import io
import json
import secrets
import sys
import zipfile
from collections.abc import Callable
from dataclasses import Field, fields, is_dataclass
from importlib import import_module
from typing import Any

import numpy as np

from mclpq.exports.codec import Encoder, decode_objects, is_encodable
from mclpq.exports.study_file import load_study, study_bytes
from mclpq.exports.study_format.archive import array_reader, to_archive
from mclpq.results.study import Study

# The metadata of a field that is not saved. Nor is a field whose name starts with an underscore.
UNSAVED = {"saved": False}

# Maps `id(piece)` to the piece and the name of its file. A piece is written once, so it must be replaced, and never
# changed in place.
Pieces = dict[int, tuple[Any, str]]

_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


class Snapshot:
    """The saved form of a dataclass, `owner`, at one moment.

    `fields` and `records` are plain JSON. `pieces` are the large values that they refer to; those that were among
    the pieces `before` keep their file names.
    """

    def __init__(self, owner: Any, before: Pieces) -> None:
        self.pieces: Pieces = {}
        self.records: list[dict[str, Any]] = []
        self._before = before
        self._record_numbers: dict[int, int] = {}
        self.fields = self._encode_fields(owner)

    def _encode_fields(self, owner: Any) -> dict[str, Any]:
        names = [field.name for field in fields(owner) if _is_saved(field)]
        return {name: self._encode(getattr(owner, name)) for name in names}

    def _encode(self, value: Any) -> Any:
        """Return a value as JSON. Collections are copied before they are walked, since a page may be changing them."""
        if isinstance(value, np.generic):
            value = value.item()

        if value is None or isinstance(value, str | int | float):
            return value

        if isinstance(value, bytes) or is_encodable(value):
            return {"piece": self._add_piece(value)}

        if isinstance(value, dict):
            return {"dict": [[self._encode(key), self._encode(item)] for key, item in value.copy().items()]}

        for name, kind in _COLLECTIONS.items():
            if isinstance(value, kind):
                return {name: [self._encode(item) for item in tuple(value)]}

        if is_dataclass(value):
            return {"record": self._add_record(value)}

        return {"unsaved": type(value).__name__}

    def _add_piece(self, value: Any) -> str:
        """Add a large value to `pieces` if it is new, and return the name of its file."""
        identity = id(value)
        if identity not in self.pieces:
            self.pieces[identity] = self._before.get(identity) or (value, _new_piece_name(value))

        _, name = self.pieces[identity]
        return name

    def _add_record(self, value: Any) -> int:
        """Add a dataclass to `records` if it is new, and return its position. A shared object so stays shared."""
        identity = id(value)
        if identity not in self._record_numbers:
            record: dict[str, Any] = {"module": type(value).__module__, "class": type(value).__name__}
            self._record_numbers[identity] = len(self.records)
            self.records.append(record)
            record["fields"] = self._encode_fields(value)

        return self._record_numbers[identity]


class SnapshotReader:
    """Rebuilds the values of a snapshot. `read_piece` returns the content of a piece's file, given its name.

    What cannot be read is left out of whatever holds it, and counted in `lost`.
    """

    def __init__(self, records: list[dict[str, Any]], read_piece: Callable[[str], bytes]) -> None:
        self.pieces: Pieces = {}
        self.lost = 0
        self._records = records
        self._read_piece = read_piece
        self._built: dict[str | int, Any] = {}  # pieces by their name, and records by their position

    def read_fields(self, cls: Any, saved: dict[str, Any]) -> dict[str, Any]:
        """Return the values, by name, of those saved fields that the dataclass still has."""
        names = {field.name for field in fields(cls)}
        pairs = [[name, value] for name, value in saved.items() if name in names]
        return dict(self._decode_readable(pairs))

    def _decode_readable(self, values: list[Any]) -> list[Any]:
        """Return those of the values that can be decoded, and count the others."""
        decoded = []
        for value in values:
            try:
                decoded.append(self._decode(value))
            except Exception:
                self.lost += 1
        return decoded

    def _decode(self, value: Any) -> Any:
        if isinstance(value, list):  # a key and its value
            return tuple(self._decode(part) for part in value)
        if not isinstance(value, dict):
            return value

        [(kind, content)] = value.items()
        if kind == "dict":
            return dict(self._decode_readable(content))
        if kind in _COLLECTIONS:
            collection = _COLLECTIONS[kind]
            return collection(self._decode_readable(content))
        if kind == "unsaved":
            raise ValueError(f"a {content} cannot be saved")

        if content not in self._built:
            build = self._build_piece if kind == "piece" else self._build_record
            self._built[content] = build(content)
        return self._built[content]

    def _build_piece(self, name: str) -> Any:
        value = _piece_from_bytes(name, self._read_piece(name))
        self.pieces[id(value)] = (value, name)
        return value

    def _build_record(self, number: int) -> Any:
        record = self._records[number]
        cls = _class_of(record)
        return cls(**self.read_fields(cls, record["fields"]))


def piece_bytes(value: Any) -> bytes:
    """Return the content of a piece's file."""
    if isinstance(value, bytes):
        return value
    if isinstance(value, Study):
        return study_bytes(value)

    encoder = Encoder()
    root = encoder.encode(value)
    return to_archive({"root": root, "objects": encoder.objects}, encoder.arrays)


def _piece_from_bytes(name: str, content: bytes) -> Any:
    """Undo `piece_bytes`. The ending of the file's name says what it holds."""
    if name.endswith(".bin"):
        return content
    if name.endswith(".mclpq"):
        return load_study(content)

    archive = zipfile.ZipFile(io.BytesIO(content))
    manifest = json.loads(archive.read("study.json"))
    for entry in manifest["objects"]:
        _leave_out_unknown_centers(entry)
    return decode_objects(manifest["objects"], array_reader(archive), manifest["root"])


def _leave_out_unknown_centers(entry: dict[str, Any]) -> None:
    """Let encoded settings with no number of centres fall back on that field's default, which is None too.

    A run keeps its settings as they were entered, so with a budget they have no such number. The decoder would refuse
    that, since the settings of a study always have one.
    """
    if entry["class"] == "Settings" and entry["fields"].get("centers") is None:
        entry["fields"].pop("centers", None)


def _new_piece_name(value: Any) -> str:
    """Return a random file name, with the ending that `_piece_from_bytes` expects for this value."""
    stem = secrets.token_hex(8)
    if isinstance(value, bytes):
        return f"{stem}.bin"
    if isinstance(value, Study):
        return f"{stem}.mclpq"
    return f"{stem}.zip"


def _is_saved(field: Field[Any]) -> bool:
    is_public = not field.name.startswith("_")
    return field.init and field.metadata.get("saved", is_public)


def _class_of(record: dict[str, Any]) -> Any:
    """Return the dataclass of this package that a record names.

    If the class has moved since the record was saved, this is the loaded one of that name whose fields fit best.
    """
    module_name = record["module"]
    # Importing `mclpq.__main__` would run the command line.
    if module_name.startswith("mclpq.") and "__" not in module_name:
        with contextlib.suppress(ImportError):
            import_module(module_name)

    modules = [module for name, module in sys.modules.copy().items() if name.startswith("mclpq.")]
    namesakes = [vars(module).get(record["class"]) for module in modules]
    candidates = [cls for cls in namesakes if is_dataclass(cls)]

    def fit(cls: Any) -> tuple[bool, int]:
        shared_fields = sum(field.name in record["fields"] for field in fields(cls))
        return cls.__module__ == module_name, shared_fields

    return max(candidates, key=fit)

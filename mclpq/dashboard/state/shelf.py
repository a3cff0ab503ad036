"""One workspace's folder: `workspace.json`, and a file for each large piece, which is written once."""

import contextlib
import json
import logging
import os
import secrets
import shutil
import threading
import time
from pathlib import Path
from typing import Any

from mclpq.common.errors import InputError
from mclpq.dashboard.state.snapshot import Pieces, Restoration, Snapshot, piece_bytes

VERSION = 1
_INDEX = "workspace.json"
_RETRY_SECONDS = 30


class Shelf:
    """With no `folder`, nothing is kept. `trouble` says why the last save failed, if it did."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder, self.trouble = folder, ""
        self._pieces: Pieces = {}
        self._written = b""
        self._untouched: dict[str, Any] | None = None
        self._retry = 0.0
        self._lock = threading.Lock()

    def restore(self, fresh: Any) -> tuple[dict[str, Any], bool]:
        """The saved fields of a workspace like `fresh`, and whether any were lost. What is unreadable is set aside."""
        if self.folder is None or not (self.folder / _INDEX).exists():
            snapshot = Snapshot(fresh, {})
            self._pieces, self._untouched = snapshot.pieces, _work(snapshot)
            return {}, False
        pieces = self.folder / "pieces"
        try:
            index = json.loads((self.folder / _INDEX).read_bytes())
            if index["version"] > VERSION:
                raise ValueError("saved by a newer mclpq")
            back = Restoration(index["records"], lambda name: (pieces / Path(name).name).read_bytes())
            values, lost = back.fields(type(fresh), index["fields"]), back.lost > 0
            self._pieces = back.pieces
        except Exception:
            values, lost = {}, True
        if lost:
            with contextlib.suppress(OSError):
                aside = self.folder / f"unread-{secrets.token_hex(4)}"
                shutil.copytree(self.folder, aside, ignore=shutil.ignore_patterns("unread-*", "experiments"))
        return values, lost

    def save(self, space: Any) -> None:
        """Write what has changed. A kill at any moment leaves the last whole save."""
        with self._lock:
            if self.folder is None or time.monotonic() < self._retry:
                return
            try:
                snapshot = Snapshot(space, self._pieces)
                self._pieces = snapshot.pieces
                index = {"version": VERSION, "fields": snapshot.fields, "records": snapshot.records}
                if (content := json.dumps(index).encode()) != self._written and _work(snapshot) != self._untouched:
                    self._write(self.folder, content)
                    self._written, self._untouched = content, None
                self.trouble = ""
            except Exception as error:
                if not self.trouble:
                    logging.getLogger(__name__).warning("Cannot save a workspace in '%s': %r", self.folder, error)
                self.trouble = getattr(error, "strerror", None) or type(error).__name__
                self._retry = time.monotonic() + _RETRY_SECONDS

    def touch(self) -> None:
        """Record a visit. If the folder has gone, the next save writes it again."""
        if self.folder is not None:
            try:
                os.utime(self.folder)
            except OSError:
                self._written = b""

    def delete(self) -> None:
        """Remove the folder, and save no more."""
        with self._lock:
            try:
                if self.folder is not None and self.folder.exists():
                    shutil.rmtree(self.folder)
            except OSError as error:
                self._written = b""
                raise InputError(f"Some of your work could not be deleted: {error.strerror}. Try again.") from error
            self.folder, self._pieces = None, {}

    def _write(self, folder: Path, index: bytes) -> None:
        for each in (folder.parent, folder, pieces := folder / "pieces"):
            each.mkdir(0o700, exist_ok=True)
        wanted, present = {name: value for value, name in self._pieces.values()}, set(os.listdir(pieces))
        for name in wanted.keys() - present:
            _write_whole(pieces / name, piece_bytes(wanted[name]))
        _write_whole(folder / _INDEX, index)
        for name in present - wanted.keys():
            with contextlib.suppress(OSError):
                (pieces / name).unlink()


def _work(snapshot: Snapshot) -> dict[str, Any]:
    """A visitor who only looks around changes the view alone, and gets no folder."""
    return snapshot.fields | {"view": None}


def _write_whole(path: Path, content: bytes) -> None:
    partial = path.with_name(f"{path.name}.part")
    with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)

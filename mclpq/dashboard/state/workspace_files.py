"""One workspace's folder on disk: the index `workspace.json`, and a file for each large piece."""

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
from mclpq.common.whole_file import write_whole
from mclpq.dashboard.state.snapshot import Pieces, Snapshot, SnapshotReader, piece_bytes
from mclpq.dashboard.state.storage import require_room

# Renaming a saved field needs a higher version and a migration.
VERSION = 1
_INDEX = "workspace.json"
_PIECES = "pieces"
# The pause after a failed save. A shorter one would keep writing large pieces to a disk that is full.
_RETRY_SECONDS = 30

# One workspace writes at a time, so that two cannot both take the last of the room.
_WRITING = threading.Lock()
_log = logging.getLogger(__name__)


class WorkspaceFiles:
    """Saves, restores and deletes one workspace. With no `folder`, nothing is kept.

    `save_error` says why the last save failed, and is empty if it did not.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self.save_error = ""
        self._pieces: Pieces = {}
        self._index_on_disk = b""
        self._default_work: dict[str, Any] | None = None  # known only until the first save of a new workspace
        self._retry_at = 0.0
        self._lock = threading.Lock()

    def restore(self, default: Any) -> tuple[dict[str, Any], bool]:
        """Return the saved values by field name, and whether any could not be read.

        `default` is the workspace that a new visitor gets. If anything is unreadable, the files are copied aside,
        so that the next save does not destroy them.
        """
        if self.folder is None or not (self.folder / _INDEX).exists():
            snapshot = Snapshot(default, before={})
            self._pieces = snapshot.pieces
            self._default_work = _work_in(snapshot)
            return {}, False

        try:
            values, some_lost = self._read(self.folder, type(default))
        except Exception:
            values, some_lost = {}, True

        if some_lost:
            _copy_aside(self.folder)
        return values, some_lost

    def save(self, space: Any) -> None:
        """Write what has changed. A kill at any moment leaves the last whole save.

        A failure is recorded in `save_error`, and not raised.
        """
        with self._lock:
            if self.folder is None or time.monotonic() < self._retry_at:
                return

            try:
                self._save_changes(self.folder, space)
            except Exception as error:
                if not self.save_error:
                    _log.warning("Cannot save a workspace in '%s': %r", self.folder, error)
                self.save_error = _reason(error)
                self._retry_at = time.monotonic() + _RETRY_SECONDS
            else:
                self.save_error = ""

    def touch(self) -> None:
        """Record a visit, which puts off expiry. If the folder has gone, the next save writes it again."""
        if self.folder is None:
            return

        try:
            os.utime(self.folder)
        except OSError:
            self._index_on_disk = b""

    def delete(self) -> None:
        """Remove the folder, and save no more. Raises an InputError if some of it cannot be removed."""
        with self._lock:
            try:
                if self.folder is not None and self.folder.exists():
                    shutil.rmtree(self.folder)
            except OSError as error:
                self._index_on_disk = b""
                raise InputError(f"Some of your work could not be deleted: {error.strerror}. Try again.") from error

            self.folder = None
            self._pieces = {}

    def _read(self, folder: Path, workspace_class: type) -> tuple[dict[str, Any], bool]:
        """Return what `restore` does, but raise if the index itself cannot be used."""
        index = json.loads((folder / _INDEX).read_bytes())
        if index["version"] > VERSION:
            raise ValueError("saved by a newer mclpq")

        def read_piece(name: str) -> bytes:
            # Only the last part of the name counts, so that an index cannot point outside its folder.
            return (folder / _PIECES / Path(name).name).read_bytes()

        reader = SnapshotReader(index["records"], read_piece)
        values = reader.read_fields(workspace_class, index["fields"])
        self._pieces = reader.pieces
        return values, reader.lost > 0

    def _save_changes(self, folder: Path, space: Any) -> None:
        """Write the workspace, unless it is as last saved or its visitor has only looked around."""
        snapshot = Snapshot(space, before=self._pieces)
        self._pieces = snapshot.pieces
        index = json.dumps({"version": VERSION, "fields": snapshot.fields, "records": snapshot.records}).encode()
        if index == self._index_on_disk or _work_in(snapshot) == self._default_work:
            return

        self._write(folder, index)
        self._index_on_disk = index
        self._default_work = None

    def _write(self, folder: Path, index: bytes) -> None:
        """Write new pieces, then the index, and only then remove old pieces: an index never names a missing file."""
        pieces_folder = folder / _PIECES
        wanted = {name: value for value, name in self._pieces.values()}
        present = {path.name for path in pieces_folder.glob("*")}
        new = {name: piece_bytes(wanted[name]) for name in wanted.keys() - present}
        unwanted = [pieces_folder / name for name in present - wanted.keys()]

        # A save that takes no more room is always allowed, so that a visitor can free some.
        growth = sum(map(len, new.values())) - sum(path.stat().st_size for path in unwanted)
        if not (folder / _INDEX).exists():
            growth += len(index)

        with _WRITING:
            if growth > 0:
                require_room(folder.parent, growth)
            for level in (folder.parent, folder, pieces_folder):
                level.mkdir(mode=0o700, exist_ok=True)
            for name, content in new.items():
                write_whole(pieces_folder / name, content, private=True)
            write_whole(folder / _INDEX, index, private=True)

        left_by_a_kill = list(folder.glob(f"{_INDEX}*.part"))
        for path in unwanted + left_by_a_kill:
            with contextlib.suppress(OSError):
                path.unlink()


def _reason(error: Exception) -> str:
    """Return why a save failed, for the visitor, with no full stop at its end."""
    if isinstance(error, InputError):
        return str(error).rstrip(".")
    return getattr(error, "strerror", None) or type(error).__name__


def _work_in(snapshot: Snapshot) -> dict[str, Any]:
    """Return the saved fields without the view, which is all that a visitor changes by looking around."""
    return snapshot.fields | {"view": None}


def _copy_aside(folder: Path) -> None:
    """Copy the index and the pieces into a new subfolder `unread-...`, if the disk allows."""
    copy = folder / f"unread-{secrets.token_hex(4)}"
    with contextlib.suppress(OSError):
        shutil.copytree(folder, copy, ignore=shutil.ignore_patterns("unread-*", "experiments"))

"""Put a set of files in a folder in place of the last set: all of them, or none.

The new files are first written to a hidden staging folder inside it. Then the old files move into that folder and the
new ones move out. Moves are quick, and can be undone.
"""

import contextlib
import errno
import logging
import secrets
import shutil
import time
from pathlib import Path

from mclpq.common.errors import InputError
from mclpq.exports.replacing.own_files import FILE_LIST, file_list, own_files

_STAGING_PREFIX = ".mclpq-writing-"
# A staging folder that is older than this was left by a killed export. A newer one may still be in use.
_ABANDONED_SECONDS = 600

_log = logging.getLogger(__name__)


def write_set(folder: Path, files: dict[str, bytes]) -> None:
    """Write these files, by name, and remove those of the last export. Raises an InputError if that fails.

    A file that an export did not write, or that was edited since, is never lost: if it is in the way, it is renamed.
    """
    files = {FILE_LIST: file_list(files), **files}
    swap = _Swap(folder)
    try:
        swap.staging.mkdir(parents=True)
        own, edited = own_files(folder)
        in_the_way = [name for name in files if name not in own and (folder / name).exists()]
        new_names = {name: _free_name(folder / name) for name in in_the_way}

        swap.stage(files)
        # Every old file leaves before a new one comes, so that not even a kill can mix two sets.
        # The list leaves last and comes first, so that whatever is in the folder is listed.
        for name in sorted(own, reverse=True):
            swap.move(folder / name, swap.staging / f"old-{name}")
        for name, new_name in new_names.items():
            swap.move(folder / name, new_name)
        for name in files:
            swap.move(swap.staging / name, folder / name)
    except OSError as error:
        state = "No file in the folder was changed."
        if not swap.undo():
            state = f"Some of the earlier files are now in '{swap.staging}'."
        cure = "Close it if it is open in another program, or choose another place."
        raise InputError(f"Cannot write '{swap.current}': {error.strerror or error}. {cure} {state}") from error
    except BaseException:
        swap.undo()
        raise

    swap.clean_up()
    for name, new_name in new_names.items():
        _log.warning("'%s' was not as mclpq wrote it, so it is kept as '%s'.", folder / name, new_name.name)
    for name in sorted(edited - files.keys()):
        _log.warning("'%s' belongs to an earlier study. It was changed since, so it is left there.", folder / name)


class _Swap:
    """The staging folder of one export, and the moves made so far. `current` is the path to blame for an error."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.staging = folder / f"{_STAGING_PREFIX}{secrets.token_hex(4)}"
        self.current = folder
        self._moves: list[tuple[Path, Path]] = []

    def stage(self, files: dict[str, bytes]) -> None:
        """Write the new files to the staging folder."""
        for name, content in files.items():
            self.current = self.folder / name
            if self.current.is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            (self.staging / name).write_bytes(content)

    def move(self, source: Path, target: Path) -> None:
        """Move a file, and remember that it was moved."""
        self.current = self.folder / source.name
        source.rename(target)
        self._moves.append((source, target))

    def undo(self) -> bool:
        """Move every file back, and say whether that worked. If not, the staging folder stays with what it holds."""
        try:
            for source, target in reversed(self._moves):
                target.rename(source)
        except OSError:
            return False
        shutil.rmtree(self.staging, ignore_errors=True)
        return True

    def clean_up(self) -> None:
        """Remove the staging folder with the old files in it, and any that a killed export left."""
        for staging in self.folder.glob(f"{_STAGING_PREFIX}*"):
            with contextlib.suppress(OSError):
                if staging == self.staging or time.time() - staging.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(staging)


def _free_name(path: Path) -> Path:
    """The first of `NAME-kept-1.EXT`, `NAME-kept-2.EXT` and so on that no file has."""
    number = 1
    while True:
        candidate = path.with_stem(f"{path.stem}-kept-{number}")
        if not candidate.exists():
            return candidate
        number += 1

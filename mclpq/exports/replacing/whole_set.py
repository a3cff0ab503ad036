"""Put a set of files in a folder in place of the last set: all of them, or none."""

import contextlib
import errno
import itertools
import logging
import secrets
import shutil
import time
from pathlib import Path

from mclpq.common.errors import InputError
from mclpq.exports.replacing.own_files import LIST, list_of, own_files

_STAGE = ".mclpq-writing-"
_ABANDONED_SECONDS = 600


def write_set(folder: Path, files: dict[str, bytes]) -> None:
    """Every old file leaves before a new one comes, so that not even a kill can mix two sets.

    A file that an export did not write, or that was changed since, is never lost: if in the way, it is renamed.
    """
    files = {LIST: list_of(files), **files}
    stage, path = folder / f"{_STAGE}{secrets.token_hex(4)}", folder
    made: list[tuple[Path, Path]] = []
    try:
        stage.mkdir(parents=True)
        own, changed = own_files(folder)
        kept = {name: _free_name(folder / name) for name in files if name not in own and (folder / name).exists()}
        for name, content in files.items():
            if (path := folder / name).is_dir():
                raise IsADirectoryError(errno.EISDIR, "a folder has that name")
            (stage / name).write_bytes(content)
        leaving = {name: stage / f"old-{name}" for name in sorted(own, reverse=True)} | kept
        moves = [(folder / name, target) for name, target in leaving.items()]
        for source, target in moves + [(stage / name, folder / name) for name in files]:
            path = folder / source.name
            source.rename(target)
            made.append((source, target))
    except BaseException as error:
        state = "No file in the folder was changed."
        if _undo(made):
            shutil.rmtree(stage, ignore_errors=True)
        else:
            state = f"Some of the earlier files are now in '{stage}'."
        if not isinstance(error, OSError):
            raise
        cure = "Close it if it is open in another program, or choose another place."
        raise InputError(f"Cannot write '{path}': {error.strerror or error}. {cure} {state}") from error
    _clear_stages(folder, stage)
    log = logging.getLogger(__name__)
    for name, target in kept.items():
        log.warning("'%s' was not as mclpq wrote it, so it is kept as '%s'.", folder / name, target.name)
    for name in sorted(changed - files.keys()):
        log.warning("'%s' belongs to an earlier study. It was changed since, so it is left there.", folder / name)


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def _undo(moves: list[tuple[Path, Path]]) -> bool:
    try:
        for source, target in reversed(moves):
            target.rename(source)
    except OSError:
        return False
    return True


def _clear_stages(folder: Path, last: Path) -> None:
    """Remove this write's stage, and any that a killed one left."""
    for stage in folder.glob(f"{_STAGE}*"):
        with contextlib.suppress(OSError):
            if stage == last or time.time() - stage.stat().st_mtime > _ABANDONED_SECONDS:
                shutil.rmtree(stage)

"""Where mclpq keeps files of its own, also for a user with no home to write to."""

import os
import secrets
import stat
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

_OWNER_ONLY = 0o700


def cache_folder() -> Path | None:
    """A folder for what can be made again, or None if nothing can be written."""
    return writable(user_cache_path("mclpq")) or temporary_folder("cache")


def writable(folder: Path) -> Path | None:
    """The folder, made if need be; or None if no file can be made in it."""
    # For a user with no home, a path that starts with `~` stays relative.
    if not folder.is_absolute():
        return None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows goes on trying names in a folder that refuses them all.
        probe = folder / f"{secrets.token_hex(8)}.probe"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return None
    return folder


def private(folder: Path) -> Path | None:
    """The folder, made if need be and closed to other users; or None if it is not this user's own to write in."""
    if not folder.is_absolute():
        return None
    try:
        folder.mkdir(_OWNER_ONLY, parents=True, exist_ok=True)
        if not _is_own_folder(folder):
            return None
        folder.chmod(_OWNER_ONLY)
    except OSError:
        return None
    return writable(folder)


def temporary_folder(name: str) -> Path | None:
    """A lasting folder of this name among the temporary files, or None if there can be none.

    It must be private, since compiled kernels are run from it.
    """
    user = _user_id()
    root_name = "mclpq" if user is None else f"mclpq-{user}"
    try:
        root = private(Path(tempfile.gettempdir(), root_name))
    except OSError:
        return None
    return None if root is None else private(root / name)


def _is_own_folder(path: Path) -> bool:
    """Whether the path is a real folder, not a link to one, and belongs to this user."""
    status = path.lstat()
    user = _user_id()
    return stat.S_ISDIR(status.st_mode) and (user is None or user == status.st_uid)


def _user_id() -> int | None:
    """This user's number; or None on Windows, where the temporary files are each user's own."""
    return os.getuid() if hasattr(os, "getuid") else None

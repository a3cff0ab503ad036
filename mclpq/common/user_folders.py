"""Where mclpq keeps files of its own, also for a user with no home to write to."""

import contextlib
import os
import secrets
import stat
import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path | None:
    """A folder for what can be made again, or None if nothing can be written."""
    return writable(user_cache_path("mclpq")) or temporary_folder("cache")


def writable(folder: Path) -> Path | None:
    """The folder, made if need be; or None if no file can be made in it. With no home, `~` stays a relative path."""
    with contextlib.suppress(OSError):
        if folder.is_absolute():
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows goes on trying names in a folder that refuses them all.
            probe = folder / f"{secrets.token_hex(8)}.probe"
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    return None


def private(folder: Path) -> Path | None:
    """The folder, made if need be and closed to other users; or None if it is not this user's own to write in."""
    with contextlib.suppress(OSError):
        if folder.is_absolute():
            folder.mkdir(0o700, parents=True, exist_ok=True)
            status = folder.lstat()
            if stat.S_ISDIR(status.st_mode) and _user() in (None, status.st_uid):
                folder.chmod(0o700)
                return writable(folder)
    return None


def temporary_folder(name: str) -> Path | None:
    """A lasting folder among the temporary files. It must be private, since compiled kernels are run from it."""
    with contextlib.suppress(OSError):
        if root := private(Path(tempfile.gettempdir(), "mclpq" if _user() is None else f"mclpq-{_user()}")):
            return private(root / name)
    return None


def _user() -> int | None:
    """None on Windows, where the temporary files are each user's own."""
    return os.getuid() if hasattr(os, "getuid") else None

"""Where workspaces are kept on disk, for how long, and in how much space."""

import contextlib
import hashlib
import os
import re
import shutil
import threading
import time
from functools import cache
from pathlib import Path

from platformdirs import user_data_path

from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE, DISK_VARIABLE
from mclpq.common.errors import InputError
from mclpq.common.user_folders import private, temporary_folder

USUAL_DAYS = 30
_USUAL_MEGABYTES = 10_000
_BYTES_PER_MEGABYTE = 10**6
SECONDS_PER_DAY = 86_400
# Browsers keep no cookie for longer than this.
_MOST_DAYS = 400
_SECONDS_BETWEEN_EXPIRIES = 3600
# What `folder_name` returns, such as "3ba3f5f43b92602683c19aee62a20342". No other folder is ever removed.
_WORKSPACE_FOLDER = re.compile("[0-9a-f]{32}")


def keep_days() -> int:
    """Return how many days work is kept after the last visit. With 0, it is never written."""
    text = os.environ.get(DAYS_VARIABLE) or str(USUAL_DAYS)
    if not text.isdecimal() or int(text) > _MOST_DAYS:
        raise InputError(f"--keep-days ({DAYS_VARIABLE}) is '{text}'. Give a whole number from 0 to {_MOST_DAYS}.")
    return int(text)


def max_disk_megabytes() -> int:
    """Return how much disk all the workspaces together may take."""
    text = os.environ.get(DISK_VARIABLE) or str(_USUAL_MEGABYTES)
    if not text.isdecimal() or int(text) < 1:
        raise InputError(f"--max-disk ({DISK_VARIABLE}) is '{text}'. Give a whole number of megabytes, 1 or more.")
    return int(text)


def require_room(root: Path, further_bytes: int) -> None:
    """Raise an InputError if so many more bytes would take the workspaces under `root` past their limit.

    Nothing is ever deleted to make room.
    """
    used = 0
    for path in root.rglob("*"):
        with contextlib.suppress(OSError):  # Another visitor's save may have removed it.
            used += path.stat().st_size if path.is_file() else 0

    limit = max_disk_megabytes()
    if used + further_bytes > limit * _BYTES_PER_MEGABYTE:
        raise InputError(
            f"The {limit:,} MB that this server keeps for everyone's work are full. "
            "Delete work that you no longer need, or ask whoever runs it for a higher --max-disk."
        )


def root_folder() -> Path | None:
    """Return the folder of all workspaces, closed to other users, or None if work is kept in memory only."""
    if keep_days() == 0:
        return None

    chosen = os.environ.get(DATA_VARIABLE)
    if chosen:
        return private(Path(chosen).expanduser().absolute() / "workspaces")

    usual = user_data_path("mclpq", appauthor=False) / "workspaces"
    return private(usual) or temporary_folder("workspaces")


def folder_name(token: str) -> str:
    """Return the name of a browser's folder. It is a hash, so that a listing gives away nobody's cookie."""
    return hashlib.sha256(token.encode()).hexdigest()[:32]


def remove_expired() -> None:
    """Remove the workspaces that nobody has visited for `keep_days`. Each visit sets the time of its folder."""
    root = root_folder()
    if root is None:
        return

    oldest_kept = time.time() - keep_days() * SECONDS_PER_DAY
    for folder in root.glob("*"):
        with contextlib.suppress(OSError):
            if _WORKSPACE_FOLDER.fullmatch(folder.name) and folder.stat().st_mtime < oldest_kept:
                shutil.rmtree(folder)


@cache
def start_expiring() -> None:
    """Remove what has expired, now and each hour, whether or not anybody visits. Later calls do nothing."""

    def expire_forever() -> None:
        while True:
            remove_expired()
            time.sleep(_SECONDS_BETWEEN_EXPIRIES)

    threading.Thread(target=expire_forever, daemon=True).start()

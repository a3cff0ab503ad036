"""Where workspaces are kept on disk, and for how long."""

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

from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE
from mclpq.common.errors import InputError
from mclpq.common.user_folders import private, temporary_folder

USUAL_DAYS = 30


def keep_days() -> int:
    """How long work is kept after the last visit. With 0, it is never written."""
    text = os.environ.get(DAYS_VARIABLE) or str(USUAL_DAYS)
    # Browsers keep no cookie for longer than this.
    if not (text.isdecimal() and int(text) <= 400):
        raise InputError(f"--keep-days ({DAYS_VARIABLE}) is '{text}'. Give a whole number from 0 to 400.")
    return int(text)


def root_folder() -> Path | None:
    """The folder of all workspaces, closed to other users; or None if work is kept in memory only."""
    if not keep_days():
        return None
    if chosen := os.environ.get(DATA_VARIABLE):
        return private(Path(chosen).expanduser().absolute() / "workspaces")
    return private(user_data_path("mclpq", appauthor=False) / "workspaces") or temporary_folder("workspaces")


def folder_name(token: str) -> str:
    """A listing of the folders gives away nobody's cookie."""
    return hashlib.sha256(token.encode()).hexdigest()[:32]


def remove_expired() -> None:
    """A visit touches its folder, so a folder's time is that of the last visit."""
    root, oldest = root_folder(), time.time() - keep_days() * 86_400
    for folder in root.glob("*") if root else ():
        with contextlib.suppress(OSError):
            if re.fullmatch("[0-9a-f]{32}", folder.name) and folder.stat().st_mtime < oldest:
                shutil.rmtree(folder)


@cache
def start_expiring() -> None:
    """Remove what has expired, now and each hour, whether or not anybody visits."""

    def expire() -> None:
        while True:
            remove_expired()
            time.sleep(3600)

    threading.Thread(target=expire, daemon=True).start()

"""The workspaces that are in memory, and the thread that saves them."""

import threading
import time
from collections.abc import Callable
from typing import Any

from mclpq.dashboard.state.shelf import Shelf
from mclpq.dashboard.state.storage import folder_name, remove_expired, root_folder, start_expiring

_MOST_WORKSPACES = 200
_IDLE_SECONDS = 24 * 3600
_ACTIVE_SECONDS = 600


class Registry:
    """`open_workspace` makes a token's workspace from its shelf."""

    def __init__(self, open_workspace: Callable[[str, Shelf], Any]) -> None:
        self._open = open_workspace
        self._spaces: dict[str, Any] = {}  # the longest idle first
        self._opening: dict[str, threading.Lock] = {}
        self._lock = threading.Lock()
        self._saver: threading.Thread | None = None

    def get(self, token: str) -> Any:
        """Reading a large workspace from disk holds up only that browser."""
        with self._lock:
            opening = self._opening.setdefault(token, threading.Lock())
        with opening:
            if (space := self._spaces.get(token)) is None:
                remove_expired()
                root = root_folder()
                space = self._open(token, Shelf(root and root / folder_name(token)))
            space.seen = time.time()
            with self._lock:
                self._spaces.pop(token, None)
                self._spaces[token] = space
                self._drop_idle()
        space.shelf.touch()
        return space

    def delete(self, token: str) -> None:
        """Stop a workspace's job, and forget it in memory and on disk."""
        space = self.get(token)
        if (job := space.job) is not None:
            job.stop()
            job.finished.wait(15)
        space.shelf.delete()
        with self._lock:
            self._spaces.pop(token, None)

    def start_saving(self) -> None:
        """From now on, save changes each second, wherever they were made."""
        with self._lock:
            if self._saver is None:
                self._saver = threading.Thread(target=self._save, daemon=True)
                self._saver.start()
        start_expiring()

    def _save(self) -> None:
        while True:
            time.sleep(1)
            with self._lock:
                self._drop_idle()
                spaces = list(self._spaces.values())
            for space in spaces:
                if space.busy or time.time() - space.seen < _ACTIVE_SECONDS:
                    space.save()

    def _drop_idle(self) -> None:
        for token, space in list(self._spaces.items()):
            idle = time.time() - space.seen > _IDLE_SECONDS
            if not space.busy and (idle or len(self._spaces) > _MOST_WORKSPACES):
                del self._spaces[token]
                self._opening.pop(token, None)

"""The workspaces that are in memory, and the thread that saves them."""

import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from mclpq.dashboard.state.storage import SECONDS_PER_DAY, folder_name, remove_expired, root_folder, start_expiring
from mclpq.dashboard.state.workspace_files import WorkspaceFiles

if TYPE_CHECKING:
    from mclpq.dashboard.state.workspace import Workspace

# A workspace leaves memory after this long with no visit, or sooner if there are too many. Its files stay.
_IDLE_SECONDS = SECONDS_PER_DAY
_MOST_WORKSPACES = 200
# A workspace is watched for changes this long after a visit. Each look walks all of its fields.
_ACTIVE_SECONDS = 600
_SECONDS_BETWEEN_SAVES = 1
# Longer than a job takes to stop or be killed, so that none writes into a folder that is being deleted.
_SECONDS_FOR_JOB_TO_END = 15


class Registry:
    """The open workspaces, each under the token in its browser's cookie.

    `open_workspace` makes a workspace from a token and its files.
    """

    def __init__(self, open_workspace: Callable[[str, WorkspaceFiles], "Workspace"]) -> None:
        self._open_workspace = open_workspace
        self._spaces: dict[str, Workspace] = {}  # the longest idle first
        self._opening_locks: dict[str, threading.Lock] = {}
        self._lock = threading.Lock()
        self._saver: threading.Thread | None = None

    def get(self, token: str) -> "Workspace":
        """Return a token's workspace, from memory, from disk or new, and count this as a visit."""
        # With a lock for each token, reading a large workspace from disk holds up only its own browser.
        with self._lock:
            opening_lock = self._opening_locks.setdefault(token, threading.Lock())

        with opening_lock:
            space = self._spaces.get(token)
            if space is None:
                space = self._open_from_disk(token)

            space.last_visit = time.time()
            with self._lock:
                self._spaces.pop(token, None)
                self._spaces[token] = space
                self._drop_idle()

        space.files.touch()
        return space

    def delete(self, token: str) -> None:
        """Stop a workspace's job, and forget the workspace in memory and on disk."""
        space = self.get(token)
        job = space.job
        if job is not None:
            job.stop()
            job.finished.wait(_SECONDS_FOR_JOB_TO_END)

        space.files.delete()
        with self._lock:
            self._spaces.pop(token, None)

    def start_saving(self) -> None:
        """From now on, save changes each second, wherever they were made, and remove work that has expired."""
        with self._lock:
            if self._saver is None:
                self._saver = threading.Thread(target=self._save_forever, daemon=True)
                self._saver.start()
        start_expiring()

    def _open_from_disk(self, token: str) -> "Workspace":
        remove_expired()
        root = root_folder()
        folder = None if root is None else root / folder_name(token)
        return self._open_workspace(token, WorkspaceFiles(folder))

    def _save_forever(self) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_SAVES)
            with self._lock:
                self._drop_idle()
                spaces = list(self._spaces.values())

            for space in spaces:
                if space.busy or time.time() - space.last_visit < _ACTIVE_SECONDS:
                    space.save()

    def _drop_idle(self) -> None:
        """Take idle and surplus workspaces out of memory, unless they have a job. The caller holds the lock."""
        for token, space in list(self._spaces.items()):
            is_idle = time.time() - space.last_visit > _IDLE_SECONDS
            too_many = len(self._spaces) > _MOST_WORKSPACES
            if not space.busy and (is_idle or too_many):
                del self._spaces[token]
                self._opening_locks.pop(token, None)

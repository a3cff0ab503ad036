"""Write a file so that it is either whole or not there, even if the program or the power fails."""

import contextlib
import os
import secrets
from pathlib import Path

_OWNER_ONLY = 0o600
_AS_USUAL = 0o666


def write_whole(path: Path, content: bytes, *, private: bool = False) -> None:
    """Write beside `path`, then rename. An error or an interrupt leaves any earlier file as it was, and no partial one.

    A `private` file can be read only by its owner, on systems that have such permissions.
    """
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}.part")
    mode = _OWNER_ONLY if private else _AS_USUAL
    try:
        with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise

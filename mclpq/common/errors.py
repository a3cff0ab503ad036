"""The errors that mclpq raises on purpose. Each message names the cause and the cure."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, a setting or an argument cannot be used as it stands."""


class WorkerError(RuntimeError):
    """A worker process died, or a cluster could not be reached."""


def examples(items: Iterable[object], most: int = 5) -> str:
    """The first few items, quoted, and how many were left out."""
    texts = [str(item) for item in items]
    shown = ", ".join(f"'{text[:60]}'" for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"

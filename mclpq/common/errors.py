"""The errors that mclpq raises on purpose. Each message names the cause and the cure."""

from collections.abc import Iterable

# An example in a message is cut to this many characters.
_LONGEST_EXAMPLE = 60


class InputError(ValueError):
    """A file, a setting or an argument cannot be used as it stands."""


class WorkerError(RuntimeError):
    """A worker process died, or a cluster could not be reached."""


def examples(items: Iterable[object], most: int = 5) -> str:
    """The first few items, quoted, and how many were left out: "'a', 'b' and 3 more"."""
    texts = [str(item) for item in items]
    shown = ", ".join(f"'{text[:_LONGEST_EXAMPLE]}'" for text in texts[:most])
    if len(texts) > most:
        shown += f" and {len(texts) - most:,} more"
    return shown

"""The one numerical tolerance, and the sizes past which a study is refused."""

from typing import Any

from mclpq.common.errors import InputError

TOLERANCE = 1e-9

MAX_NODES = 200_000
MAX_PAIRS = 20_000_000
MAX_SCENARIOS = 5_000
MAX_NODE_SCENARIOS = 20_000_000
MAX_POPULATION = 1e12
MAX_SERVERS = 10_000
MAX_TOTAL_SERVERS = 100_000


def inclusive(limit: Any) -> Any:
    """The largest value that still counts as within `limit` (a number or an array)."""
    return limit * (1 + TOLERANCE)


def refuse_above(count: float, most: int, what: str, cure: str) -> None:
    """Raise an InputError when a size is past its limit."""
    if count > most:
        raise InputError(f"{int(count):,} {what} is more than the limit of {most:,}. {cure}")

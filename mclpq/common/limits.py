"""The one numerical tolerance, and the sizes past which a study is refused."""

from typing import Any

from mclpq.common.errors import InputError

# The share of a limit by which a value may pass it through rounding, and still count as within it.
TOLERANCE = 1e-9

MAX_NODES = 200_000  # places, and also sites
MAX_PAIRS = 20_000_000  # pairs of a place and a site in range
MAX_SCENARIOS = 5_000
MAX_NODE_SCENARIOS = 20_000_000  # places times scenarios
MAX_POPULATION = 1e12  # of one place
MAX_SERVERS = 10_000  # at one centre
MAX_TOTAL_SERVERS = 100_000
MAX_STAFF_HOURS = 1_000_000


def inclusive(limit: Any) -> Any:
    """The largest value that still counts as within `limit` (a number or an array)."""
    return limit * (1 + TOLERANCE)


def refuse_above(count: float, most: int, what: str, cure: str) -> None:
    """Raise an InputError if `count` is above `most`. `what` names the things counted, and `cure` says what to do."""
    if count > most:
        raise InputError(f"{int(count):,} {what} is more than the limit of {most:,}. {cure}")

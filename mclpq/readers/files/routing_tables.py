"""Read the JSON in which a routing server returns a table of trips, or says why it does not.

The table has a row for each origin and a column for each destination, and no ids.
"""

from dataclasses import replace
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import Cure, ask
from mclpq.readers.files.routing_answers import MALFORMED, Answer, Rows, is_list_of_pairs, parse_answer
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

_UNIT_NAMES = {"s": "seconds", "m": "metres", "": "the unit that the server was asked for"}
# The keys under which servers explain an answer that has no table, the most telling first.
_REASON_KEYS = (
    *("error_message", "error_description", "detailedError", "error", "message", "cause"),
    *("code", "status", "state", "job_id"),
)
_LONGEST_REASON = 300
# OSRM may give a little less than nothing for a trip between two points on one stretch of road. Down to this many
# seconds or metres, that is taken for such a trip. Anything lower is refused as in any other table.
_LOWEST_SHORT_TRIP = -500


def read_routing_table(file: str, content: Any, options: Options) -> Table | None:
    """Return the times as a bare matrix, or the distances if they are asked for or alone. Other JSON gives None."""
    if _ends_in_error(content):
        content = content[-1]
    elif is_list_of_pairs(content):
        content = {"data": content}
    if not isinstance(content, dict) or "features" in content or content.get("type") == "Feature":
        return None

    try:
        answer = parse_answer(content)
    except MALFORMED:
        raise InputError(f"{file} is not a whole table from a routing server. Ask the server again.") from None

    if answer.tables:
        return _chosen_table(file, answer, options, from_osrm=content.get("code") == "Ok")
    if reason := next(iter(answer.failures), "") or _reason(content):
        raise InputError(
            f"{file} is a server's answer with no table in it. It says '{reason[:_LONGEST_REASON].rstrip('.')}'. "
            "Put that right, or let the job finish, and ask for the table again."
        )
    return None


def _ends_in_error(content: Any) -> bool:
    """Return whether this is a list that Google's Routes broke off with an error."""
    if not isinstance(content, list) or not content or not isinstance(content[-1], dict):
        return False
    return content[-1].keys() == {"error"} and isinstance(content[-1]["error"], dict)


def _reason(content: dict[str, Any]) -> str:
    """Return the server's own words on why there is no table, or '' if there are none."""
    for key in _REASON_KEYS:
        value = content.get(key)
        if isinstance(value, dict):
            value = value.get("message") or value.get("code")
        if value and isinstance(value, str):
            return " ".join(value.split())
    return ""


def _chosen_table(file: str, answer: Answer, options: Options, from_osrm: bool) -> Table:
    """Return the matrix that the user named as the distance, or else the first, with a note that offers the others."""
    option = options.column_key("distance")
    name = options.columns.get("distance") or next(iter(answer.tables))
    if name not in answer.tables:
        raise ask(f"{file} has no table called '{name}'.", option, answer.tables)

    rows = answer.tables[name]
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError(f"{file}: the rows of '{name}' are not all of one length. Ask the server again.")

    caveats = list(answer.caveats)
    if from_osrm and options.no_route is None and (count := _raise_short_trips_to_zero(rows)):
        caveats.append(f"{count:,} of the trips are just below 0, as OSRM's shortest can be, and count as 0.")

    # A word in place of None keeps a row or column with no routes from being dropped as blank.
    cells = [["none" if value is None else value for value in row] for row in rows]
    table = make_table(file, pd.DataFrame(cells, dtype=object), replace(options, decimal="."))
    table.is_bare = True
    table.unit = answer.unit_of(name)
    if answer.origins is not None and answer.destinations is not None:
        table.waypoints = (answer.origins, answer.destinations)

    cures = [Cure(option, other, f"use its '{other}'") for other in answer.tables if other != name]
    table.note(
        f"This is a routing server's table. Its '{name}' are in {_UNIT_NAMES[table.unit]}, "
        "so give the longest trip in that unit.",
        *cures,
    )
    if answer.failures:
        table.note(
            f"The server failed to work out {answer.failures.total():,} of the pairs ({examples(answer.failures)}). "
            "They may well have a route, but no plan can use them. Ask the server again."
        )
    for caveat in caveats:
        table.note(caveat)
    return table


def _raise_short_trips_to_zero(rows: Rows) -> int:
    """Replace each slightly negative number with 0, in place, and return how many there were."""
    count = 0
    for row in rows:
        for column, value in enumerate(row):
            if isinstance(value, int | float) and _LOWEST_SHORT_TRIP <= value < 0:
                row[column] = 0
                count += 1
    return count

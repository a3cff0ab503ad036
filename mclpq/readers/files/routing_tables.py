"""Read the JSON in which a routing server returns a table of trips.

The table has a row for each origin and a column for each destination, and no ids. OSRM, Mapbox, openrouteservice and
GraphHopper give it as lists of numbers. The answers of other servers are first brought into that form.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import Cure, ask
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

_UNIT_NAMES = {"s": "seconds", "m": "metres", "": "the unit that the server was asked for"}
# HERE's error codes for a pair that has a route: 0 is no error, and 3 is only a warning.
_HERE_ROUTE_FOUND = (0, 3)

# A list for each origin, with a number or None for each destination.
_Rows = list[Any]


class _Matrix(NamedTuple):
    """The times or the lengths in an answer. `unit` is 's', 'm', or '' if the request chose it."""

    rows: _Rows
    unit: str


def read_routing_table(file: str, content: Any, options: Options) -> Table | None:
    """Return the times as a bare matrix, or the distances if they are asked for or alone. Other JSON gives None."""
    if _is_list_of_pairs(content):
        content = {"data": content}
    if not isinstance(content, dict) or "features" in content or content.get("type") == "Feature":
        return None

    try:
        matrices = _matrices(content)
    except (AttributeError, TypeError, LookupError, ValueError):
        raise InputError(f"{file} is not a whole table from a routing server. Ask the server again.") from None

    if matrices:
        return _chosen_table(file, matrices, options)
    if isinstance(content.get("code"), str):
        reason = examples([content.get("message") or content["code"]])
        raise InputError(f"{file} is a routing server's answer with no table in it ({reason}). Ask for a table.")
    return None


def _is_list_of_pairs(content: Any) -> bool:
    """Return whether this is the bare list of records that Google's Routes gives. The first may have no index."""
    if not isinstance(content, list):
        return False
    records = [record for record in content[:2] if isinstance(record, dict)]
    return any("originIndex" in record or "destinationIndex" in record for record in records)


def _chosen_table(file: str, matrices: dict[str, _Matrix], options: Options) -> Table:
    """Return the matrix that the user named as the distance, or else the first, with a note that offers the others."""
    option = options.column_key("distance")
    name = options.columns.get("distance") or next(iter(matrices))
    if name not in matrices:
        raise ask(f"{file} has no table called '{name}'.", option, matrices)

    rows, unit = matrices[name]
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError(f"{file}: the rows of '{name}' are not all of one length. Ask the server again.")

    # A word in place of None keeps a row or column with no routes from being dropped as blank.
    cells = [["none" if value is None else value for value in row] for row in rows]
    table = make_table(file, pd.DataFrame(cells, dtype=object), replace(options, decimal="."))
    table.is_bare = True
    table.unit = unit

    cures = [Cure(option, other, f"use its '{other}'") for other in matrices if other != name]
    table.note(
        f"This is a routing server's table. Its '{name}' are in {_UNIT_NAMES[unit]}, "
        "so give the longest trip in that unit.",
        *cures,
    )
    return table


def _matrices(answer: dict[str, Any]) -> dict[str, _Matrix]:
    """Return those of the 'durations', 'times' and 'distances' that a server's answer has, in that order."""
    valhalla_table = answer.get("sources_to_targets")
    records = answer.get("data")

    if isinstance(valhalla_table, list):
        lists = _from_valhalla(valhalla_table)
    elif isinstance(valhalla_table, dict):
        lists = valhalla_table
    elif isinstance(answer.get("matrix"), dict):
        lists = _from_here(answer["matrix"])
    elif isinstance(records, list) and any("originIndex" in record for record in records):
        lists = _from_pair_records(records)
    elif "origin_addresses" in answer:
        lists = _from_google_distance_matrix(answer["rows"])
    else:
        lists = answer

    # Valhalla, and openrouteservice with its 'metadata', let the request choose the unit of length.
    length_unit = "" if valhalla_table or "metadata" in lists else "m"
    units = {"durations": "s", "times": "s", "distances": length_unit}
    return {name: _Matrix(lists[name], unit) for name, unit in units.items() if isinstance(lists.get(name), list)}


def _from_valhalla(rows: list[Any]) -> dict[str, _Rows]:
    """Return the lists from Valhalla's rows, which have a record for each pair."""
    return {
        "times": [[pair.get("time") for pair in row] for row in rows],
        "distances": [[pair.get("distance") for pair in row] for row in rows],
    }


def _from_google_distance_matrix(rows: list[Any]) -> dict[str, _Rows]:
    """Return the lists from the rows of Google's Distance Matrix, where each number comes beside its text."""

    def values(row: dict[str, Any], quantity: str) -> list[Any]:
        return [pair.get(quantity, {}).get("value") for pair in row["elements"]]

    return {
        "durations": [values(row, "duration") for row in rows],
        "distances": [values(row, "distance") for row in rows],
    }


def _from_here(matrix: dict[str, Any]) -> dict[str, _Rows]:
    """Return the lists from HERE's matrix, which has all its rows in one long list."""
    width = matrix["numDestinations"]

    lists = {}
    for name, key in (("durations", "travelTimes"), ("distances", "distances")):
        values = matrix.get(key)
        if not values:
            continue

        codes = matrix.get("errorCodes") or [0] * len(values)
        values = [value if code in _HERE_ROUTE_FOUND else None for value, code in zip(values, codes, strict=True)]
        lists[name] = [values[start : start + width] for start in range(0, len(values), width)]
    return lists


def _from_pair_records(records: list[Any]) -> dict[str, _Rows]:
    """Return the lists from Google's Routes or TomTom, which give a record for each pair, in any order."""
    seconds, metres = {}, {}
    for pair, record in _by_pair(records).items():
        seconds[pair], metres[pair] = _seconds_and_metres(record)

    origins = range(max(origin for origin, _ in seconds) + 1)
    destinations = range(max(destination for _, destination in seconds) + 1)
    if len(origins) * len(destinations) != len(seconds):
        raise LookupError("some pairs have no record")

    lists = {}
    for name, values in (("durations", seconds), ("distances", metres)):
        if any(value is not None for value in values.values()):
            lists[name] = [[values.get((origin, destination)) for destination in destinations] for origin in origins]
    return lists


def _by_pair(records: list[Any]) -> dict[tuple[int, int], Any]:
    """Return the records by the indices of their origin and destination. Google leaves out an index of zero."""
    return {(record.get("originIndex", 0), record.get("destinationIndex", 0)): record for record in records}


def _seconds_and_metres(record: dict[str, Any]) -> tuple[float | None, float | None]:
    """Return the time and the length in TomTom's or Google's record of one pair, with None for what it lacks."""
    if summary := record.get("routeSummary"):
        return summary.get("travelTimeInSeconds"), summary.get("lengthInMeters")
    if record.get("condition") == "ROUTE_NOT_FOUND":
        return None, None

    seconds = float(record["duration"].removesuffix("s")) if "duration" in record else None
    metres_if_absent = 0 if seconds == 0 else None  # Google leaves out a length of zero too.
    return seconds, record.get("distanceMeters", metres_if_absent)

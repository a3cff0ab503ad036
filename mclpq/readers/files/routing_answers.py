"""Bring the answers of different routing servers into one form.

OSRM, Mapbox, openrouteservice and GraphHopper give lists of numbers. Valhalla, HERE, TomTom and Google each have a
form of their own. An answer that is not as its server documents it raises one of `MALFORMED`.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats

MALFORMED = (AttributeError, TypeError, LookupError, ValueError)

# The unit of each table that an answer may have. The first that it has is read, unless the user names another.
_UNITS = {"durations": "s", "times": "s", "durations_in_traffic": "s", "static_durations": "s", "distances": "m"}
# What Google's Distance Matrix and TomTom say of a pair that they did work out, whether or not it has a route.
_WORKED_OUT = ("OK", "ZERO_RESULTS", "NO_ROUTE_FOUND")
# HERE's codes for a pair: 0 has a route and 1 has none. Any code but those and these has a route that breaks a rule.
_HERE_NO_ROUTE = 1
_HERE_FAILURES = {2: "no road near the point", 4: "outside the region", 99: "unknown error"}

# A list for each origin, with a number or None for each destination.
Rows = list[Any]


@dataclass
class Answer:
    """What a routing server said.

    Attributes:
        tables: The times and the lengths, by name.
        length_unit: 'm', or '' if the request chose it.
        failures: How many pairs the server did not work out, by its reason.
        caveats: A sentence for each other thing that the server says of its numbers.
        origins, destinations: A row for each, of its longitude and latitude as the server used them, and the
            kilometres by which it was moved there. NaN is not known. None if the server gives no positions.
    """

    tables: dict[str, Rows]
    length_unit: str = "m"
    failures: Counter[str] = field(default_factory=Counter)
    caveats: list[str] = field(default_factory=list)
    origins: Floats | None = None
    destinations: Floats | None = None

    def unit_of(self, name: str) -> str:
        """Return the unit of one of the tables: 's', or that of lengths."""
        return self.length_unit if name == "distances" else _UNITS[name]


def parse_answer(content: dict[str, Any]) -> Answer:
    """Return what an answer holds. It has no tables if it is no server's table."""
    records = content.get("data")
    if isinstance(content.get("sources_to_targets"), list | dict):
        return _from_valhalla(content)
    if isinstance(content.get("matrix"), dict):
        return _from_here(content["matrix"])
    if is_list_of_pairs(records):
        return _from_pair_records(content["data"])
    if "origin_addresses" in content:
        return _from_google_distance_matrix(content["rows"])
    if isinstance(content.get("solution"), dict):
        # GraphHopper wraps the result of a job that it queued.
        return _from_lists(content["solution"])
    return _from_lists(content)


def is_list_of_pairs(content: Any) -> bool:
    """Return whether this is a list of records as Google's Routes and TomTom give. The first may have no index."""
    if not isinstance(content, list):
        return False
    records = [record for record in content[:2] if isinstance(record, dict)]
    return any("originIndex" in record or "destinationIndex" in record for record in records)


def _tables_in(lists: dict[str, Any]) -> dict[str, Rows]:
    return {name: lists[name] for name in _UNITS if isinstance(lists.get(name), list)}


def _with_numbers(tables: dict[str, Rows]) -> dict[str, Rows]:
    """Return those of the tables that have any number."""
    return {name: rows for name, rows in tables.items() if any(value is not None for row in rows for value in row)}


def _from_lists(content: dict[str, Any]) -> Answer:
    """Return the answer of a server that gives plain lists of numbers."""
    answer = Answer(_tables_in(content))
    if not answer.tables:
        return answer

    # openrouteservice, which alone has 'metadata', lets the request choose the unit of length.
    if "metadata" in content:
        answer.length_unit = ""
    if estimated := content.get("fallback_speed_cells"):
        answer.caveats.append(f"For {len(estimated):,} of the pairs with no route, the server took a straight line.")
    answer.origins = _positions(content.get("sources"))
    answer.destinations = _positions(content.get("destinations"))
    return answer


def _from_valhalla(content: dict[str, Any]) -> Answer:
    """Return Valhalla's answer, which has plain lists or else a record for each pair."""
    table = content["sources_to_targets"]
    if isinstance(table, list):
        table = {
            "times": [[pair.get("time") for pair in row] for row in table],
            "distances": [[pair.get("distance") for pair in row] for row in table],
        }
    return Answer(
        _tables_in(table),
        length_unit="",
        origins=_positions(content.get("sources")),
        destinations=_positions(content.get("targets")),
    )


def _positions(waypoints: Any) -> Floats | None:
    """Return a server's list of origins or destinations as `Answer` has them, or None if it has no positions."""
    if not isinstance(waypoints, list):
        return None
    if len(waypoints) == 1 and isinstance(waypoints[0], list):
        # Valhalla may put its list inside another.
        waypoints = waypoints[0]

    positions = np.full((len(waypoints), 3), np.nan)
    for position, waypoint in zip(positions, waypoints, strict=True):
        if isinstance(waypoint, dict):
            lon, lat = waypoint.get("location") or (waypoint.get("lon"), waypoint.get("lat"))
            metres = waypoint.get("distance", waypoint.get("snapped_distance"))
            position[:] = np.array([lon, lat, metres], float) / (1, 1, 1000)
    return positions if np.isfinite(positions).any() else None


def _from_google_distance_matrix(rows: list[Any]) -> Answer:
    """Return the answer of Google's Distance Matrix, where each number comes beside its text."""

    def values(quantity: str, otherwise: str = "") -> Rows:
        def value(pair: dict[str, Any]) -> float | None:
            return (pair.get(quantity) or pair.get(otherwise, {})).get("value")

        return [[value(pair) for pair in row["elements"]] for row in rows]

    pairs = [pair for row in rows for pair in row["elements"]]
    tables = {"durations": values("duration")}
    if any("duration_in_traffic" in pair for pair in pairs):
        tables["durations_in_traffic"] = values("duration_in_traffic", otherwise="duration")
    tables["distances"] = values("distance")

    statuses = (pair.get("status", "OK") for pair in pairs)
    return Answer(_with_numbers(tables), failures=Counter(each for each in statuses if each not in _WORKED_OUT))


def _from_here(matrix: dict[str, Any]) -> Answer:
    """Return the answer of HERE, which has all its rows in one long list."""
    width = matrix["numDestinations"]
    codes = matrix.get("errorCodes") or []
    without_route = (_HERE_NO_ROUTE, *_HERE_FAILURES)

    answer = Answer({}, failures=Counter(_HERE_FAILURES[code] for code in codes if code in _HERE_FAILURES))
    for name, key in (("durations", "travelTimes"), ("distances", "distances")):
        values = matrix.get(key)
        if not values:
            continue
        if codes:
            values = [None if code in without_route else value for value, code in zip(values, codes, strict=True)]
        answer.tables[name] = [values[start : start + width] for start in range(0, len(values), width)]

    if violations := sum(code not in (0, *without_route) for code in codes):
        answer.caveats.append(f"{violations:,} of the routes break a restriction, as the server found no other way.")
    return answer


def _from_pair_records(records: list[Any]) -> Answer:
    """Return the answer of Google's Routes or TomTom, which give a record for each pair, in any order."""
    # Google leaves out an index of zero.
    by_pair = {(record.get("originIndex", 0), record.get("destinationIndex", 0)): record for record in records}
    origins = range(max(origin for origin, _ in by_pair) + 1)
    destinations = range(max(destination for _, destination in by_pair) + 1)
    if len(origins) * len(destinations) != len(by_pair):
        raise LookupError("some pairs have no record")

    answer = Answer({})
    numbers: dict[tuple[int, int], dict[str, float]] = {}
    with_route = set()
    for pair, record in by_pair.items():
        if reason := _failure(record):
            answer.failures[reason] += 1
        elif record.get("condition") != "ROUTE_NOT_FOUND":
            numbers[pair] = _numbers(record)
            if record.get("condition") == "ROUTE_EXISTS" or 0 in numbers[pair].values():
                with_route.add(pair)

    def value(pair: tuple[int, int], name: str) -> float | None:
        # Google leaves out a length or a time of zero too.
        return numbers.get(pair, {}).get(name, 0 if pair in with_route else None)

    for name in _UNITS:
        if any(name in found for found in numbers.values()):
            answer.tables[name] = [[value((origin, end), name) for end in destinations] for origin in origins]
    return answer


def _failure(record: dict[str, Any]) -> str:
    """Return why TomTom or Google did not work out a pair, or '' if it did, even to find that there is no route."""
    if error := record.get("detailedError"):
        code = str(error.get("innerError", error).get("code", "unknown error"))
        return "" if code in _WORKED_OUT else code

    status = record.get("status")
    if isinstance(status, dict) and status.get("code"):
        return str(status.get("message") or f"error {status['code']}")
    return ""


def _numbers(record: dict[str, Any]) -> dict[str, float]:
    """Return the times and the length that TomTom's or Google's record of a pair has, by the names of their tables."""
    summary = record.get("routeSummary") or {}
    numbers = {
        "durations": summary.get("travelTimeInSeconds"),
        "distances": summary.get("lengthInMeters", record.get("distanceMeters")),
    }
    for name, key in (("durations", "duration"), ("static_durations", "staticDuration")):
        if key in record:
            numbers[name] = float(record[key].removesuffix("s"))
    return {name: number for name, number in numbers.items() if number is not None}

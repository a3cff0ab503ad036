"""The JSON in which a routing server returns a table: a row a source and a column a destination, with no ids."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import Cure, ask
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

_UNITS = {"s": "seconds", "m": "metres", "": "the unit that the server was asked for"}


def read_routing_table(file: str, content: Any, options: Options) -> Table | None:
    """The times, or the distances if they are asked for or alone. None if this is other JSON."""
    first = content[:2] if isinstance(content, list) else []
    if any(isinstance(each, dict) and {"originIndex", "destinationIndex"} & set(each) for each in first):
        content = {"data": content}
    if not isinstance(content, dict) or "features" in content or content.get("type") == "Feature":
        return None
    try:
        found = _matrices(content)
    except (AttributeError, TypeError, LookupError, ValueError):
        raise InputError(f"{file} is not a whole table from a routing server. Ask the server again.") from None
    if not found:
        if isinstance(content.get("code"), str):
            said = examples([content.get("message") or content["code"]])
            raise InputError(f"{file} is a routing server's answer with no table in it ({said}). Ask for a table.")
        return None
    key = options.column_key("distance")
    name = options.columns.get("distance") or next(iter(found))
    if name not in found:
        raise ask(f"{file} has no table called '{name}'.", key, found)
    rows, unit = found[name]
    if not all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        raise InputError(f"{file}: the rows of '{name}' are not all of one length. Ask the server again.")
    cells = pd.DataFrame([["none" if value is None else value for value in row] for row in rows], dtype=object)
    table = make_table(file, cells, replace(options, decimal="."))
    table.is_bare, table.unit = True, unit
    said = (
        f"This is a routing server's table. Its '{name}' are in {_UNITS[unit]}, so give the longest trip in that unit."
    )
    table.note(said, *(Cure(key, other, f"use its '{other}'") for other in found if other != name))
    return table


def _matrices(content: dict[str, Any]) -> dict[str, tuple[list[Any], str]]:
    """OSRM, Mapbox, openrouteservice and GraphHopper give lists of numbers; Valhalla and Google, of records."""
    if isinstance(rows := content.get("sources_to_targets"), list):
        content = {f"{key}s": [[each.get(key) for each in row] for row in rows] for key in ("time", "distance")}
    elif isinstance(rows, dict):
        content = rows
    elif isinstance(matrix := content.get("matrix"), dict):
        content = _from_here(matrix)
    elif isinstance(data := content.get("data"), list) and any("originIndex" in each for each in data):
        content = _from_indexed(data)
    elif "origin_addresses" in content:
        content = {
            f"{key}s": [[each.get(key, {}).get("value") for each in row["elements"]] for row in content["rows"]]
            for key in ("duration", "distance")
        }
    units = {"durations": "s", "times": "s", "distances": "" if rows or "metadata" in content else "m"}
    return {name: (content[name], unit) for name, unit in units.items() if isinstance(content.get(name), list)}


def _from_here(matrix: dict[str, Any]) -> dict[str, list[Any]]:
    """HERE gives one long list, row after row. A pair with an error code other than 3, a warning, has no route."""
    width, found = matrix["numDestinations"], {}
    for name, key in (("durations", "travelTimes"), ("distances", "distances")):
        if values := matrix.get(key):
            codes = matrix.get("errorCodes") or [0] * len(values)
            values = [value if code in (0, 3) else None for value, code in zip(values, codes, strict=True)]
            found[name] = [values[start : start + width] for start in range(0, len(values), width)]
    return found


def _from_indexed(records: list[Any]) -> dict[str, list[Any]]:
    """Google's Routes and TomTom give a record for each pair, in any order. Google may leave out a zero."""
    at = {(each.get("originIndex", 0), each.get("destinationIndex", 0)): each for each in records}
    height, width = (max(side) + 1 for side in zip(*at, strict=True))
    if height * width != len(at):
        raise LookupError
    times, lengths = {}, {}
    for pair, each in at.items():
        if summary := each.get("routeSummary"):
            times[pair], lengths[pair] = summary.get("travelTimeInSeconds"), summary.get("lengthInMeters")
        elif each.get("condition") != "ROUTE_NOT_FOUND":
            times[pair] = float(each["duration"].removesuffix("s")) if "duration" in each else None
            lengths[pair] = each.get("distanceMeters", 0 if times[pair] == 0 else None)
    return {
        name: [[values.get((row, column)) for column in range(width)] for row in range(height)]
        for name, values in (("durations", times), ("distances", lengths))
        if any(value is not None for value in values.values())
    }

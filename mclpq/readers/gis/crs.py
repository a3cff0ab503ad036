"""Name coordinate systems, and turn their points into degrees.

PROJ's network access is off, so a datum is shifted without grids: to within a few metres.
"""

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError

# A path or a web address in a definition: '+nadgrids=/data/a.gsb', or its like in either version of WKT.
_NAMES_A_FILE = re.compile(r'(?i)(grids|init|file)\s*=\s*\S*[/\\]|PARAMETERFILE\[[^\]]*[/\\]|_GRIDS",\s*"[^"]*[/\\]')
# A mark that a code or a definition has and a name does not: 'EPSG:4326', '+proj=utm', 'PROJCS[' or '{"type"'.
_DEFINITION_MARK = re.compile(r"[:=\[{]")
_ADVICE = "Give its EPSG code with --crs, such as EPSG:4326 for latitude and longitude."
# PROJ's confidence, in per cent, that a definition is a known system. At 90 only the name may differ a little.
_LEAST_CONFIDENCE = 90


def check_crs(code: str | int) -> str:
    """Return a system's code, such as 'EPSG:27700', from a code, a number, a name or WKT.

    A valid system that has no code is returned as it was given.
    """
    authority = _parse(str(code)).to_authority(min_confidence=_LEAST_CONFIDENCE)
    return ":".join(authority) if authority else str(code).strip()


def crs_name(crs: str) -> str:
    """Return what to call the system in a sentence, such as 'OSGB36 / British National Grid'."""
    return _parse(crs).name


def is_geographic(crs: str) -> bool:
    """Return whether the system's coordinates are angles."""
    return _parse(crs).is_geographic


def is_known_as_geographic(crs: str) -> bool:
    """Return whether the text names a system of angles. It may be empty, or name no system at all."""
    try:
        return bool(crs) and is_geographic(crs)
    except InputError:
        return False


def from_json(projjson: Any) -> str:
    """Return as text a system that a file gives as PROJJSON: its code if it has one, and '' for no system."""
    if not isinstance(projjson, dict):
        return projjson or ""

    identifier = projjson.get("id", {})
    if {"authority", "code"} <= identifier.keys():
        return f"{identifier['authority']}:{identifier['code']}"
    return json.dumps(projjson)


def to_degrees(values: Any, crs: str) -> np.ndarray:
    """Return points or geometries in WGS 84 longitude and latitude, in the form that they came in.

    `values` has shape (points, 2), with the easting or longitude first, or is an array of shapely geometries.
    A point with a NaN stays NaN, and a missing geometry stays None.
    """
    import pyproj

    system = _parse(crs)
    values = np.asarray(values)
    try:
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"'{system.name}' cannot be turned into latitude and longitude. {_ADVICE}") from None

    def convert(points: Floats) -> Floats:
        """Return longitude and latitude for x and y. Both have shape (points, 2)."""
        longitudes, latitudes = transformer.transform(points[:, 0].tolist(), points[:, 1].tolist())
        degrees = np.column_stack([longitudes, latitudes])

        is_given = ~np.isnan(points).any(axis=1)
        is_on_earth = (np.abs(degrees) <= (360, 90)).all(axis=1)
        off_earth = points[is_given & ~is_on_earth]
        if len(off_earth):
            x, y = off_earth[0, :2]
            raise InputError(
                f"The point ({x:,.10g}; {y:,.10g}) is not on Earth in '{system.name}'. "
                "Check the coordinate system, and that x and y are not swapped."
            )
        return np.where(np.expand_dims(is_given, axis=1), degrees, np.nan)

    holds_geometries = values.dtype == object and values.ndim == 1
    if holds_geometries:
        import shapely

        return shapely.transform(values, convert)
    return convert(values.astype(float).reshape(-1, 2))


def _parse(crs: str) -> Any:
    """Return the system as a `pyproj.CRS`. The network is switched off each time, in case other code set it."""
    import pyproj

    pyproj.network.set_network_enabled(False)
    return _checked_system(crs.strip())


@lru_cache(16)
def _checked_system(text: str) -> Any:
    """Return the `pyproj.CRS` that the text means, if it gives positions on a map and needs no other file."""
    import pyproj

    shown = text if len(text) <= 60 else text[:60] + "…"
    unknown = f"'{shown}' is not a known coordinate system. {_ADVICE}"
    needs_a_file = f"The coordinate system '{shown}' points at another file, which is never read. {_ADVICE}"

    if _NAMES_A_FILE.search(text):
        raise InputError(needs_a_file)
    try:
        system = pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(unknown) from None
    if _NAMES_A_FILE.search(system.to_wkt()):
        raise InputError(needs_a_file)

    # PROJ takes any word as part of a name, and gives the first system that has it.
    is_name = not _DEFINITION_MARK.search(text) and not text.isdigit()
    if is_name and not _is_called(system, text):
        raise InputError(unknown)

    if not (system.is_geographic or system.is_projected):
        raise InputError(f"'{system.name}' does not give positions on a map. {_ADVICE}")
    return system


def _is_called(system: Any, name: str) -> bool:
    """Return whether this is the system's whole name, or its name after the datum, as 'British National Grid' is."""
    _, _, after_datum = system.name.rpartition("/")
    return _letters_and_digits(name) in (_letters_and_digits(system.name), _letters_and_digits(after_datum))


def _letters_and_digits(text: str) -> str:
    return re.sub(r"\W", "", text).lower()

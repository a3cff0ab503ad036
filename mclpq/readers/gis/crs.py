"""Coordinate systems. PROJ's network access is off, so a datum is shifted without grids: to within a few metres."""

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np

from mclpq.common.errors import InputError

_NAMES_A_FILE = re.compile(r'(?i)(grids|init|file)\s*=\s*\S*[/\\]|PARAMETERFILE\[[^\]]*[/\\]|_GRIDS",\s*"[^"]*[/\\]')
_EXAMPLE = "Give its EPSG code with --crs, such as EPSG:4326 for latitude and longitude."


def check_crs(code: str | int) -> str:
    """The system's code, such as 'EPSG:27700', from a code, a number, a name or WKT. One with none is kept."""
    authority = _parse(str(code)).to_authority(min_confidence=90)
    return ":".join(authority) if authority else str(code).strip()


def crs_name(crs: str) -> str:
    """What to call the system in a sentence, such as 'OSGB36 / British National Grid'."""
    return _parse(crs).name


def is_geographic(crs: str) -> bool:
    """Whether its coordinates are angles."""
    return _parse(crs).is_geographic


def from_json(described: Any) -> str:
    """A system that a file gives as PROJJSON, as text; '' for none."""
    if not isinstance(described, dict):
        return described or ""
    if {"authority", "code"} <= (code := described.get("id", {})).keys():
        return f"{code['authority']}:{code['code']}"
    return json.dumps(described)


def to_degrees(values: Any, crs: str) -> np.ndarray:
    """Rows of (x, y), or shapely geometries, in WGS 84 (lon, lat). X is the easting or longitude. NaN and None stay."""
    import pyproj

    system, values = _parse(crs), np.asarray(values)
    try:
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"'{system.name}' cannot be turned into latitude and longitude. {_EXAMPLE}") from None

    def convert(points: np.ndarray) -> np.ndarray:
        degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
        known = ~np.isnan(points).any(axis=1)
        if len(wrong := points[known & ~(np.abs(degrees) <= (360, 90)).all(axis=1)]):
            raise InputError(
                f"The point ({wrong[0, 0]:,.10g}; {wrong[0, 1]:,.10g}) is not on Earth in '{system.name}'. "
                "Check the coordinate system, and that x and y are not swapped."
            )
        return np.where(known[:, None], degrees, np.nan)

    if values.dtype == object and values.ndim == 1:
        import shapely

        return shapely.transform(values, convert)
    return convert(values.astype(float).reshape(-1, 2))


def _parse(crs: str) -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)
    return _system(crs.strip())


@lru_cache(16)
def _system(text: str) -> Any:
    import pyproj

    shown = text if len(text) <= 60 else text[:60] + "…"
    try:
        system = None if _NAMES_A_FILE.search(text) else pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except (pyproj.exceptions.CRSError, ValueError):
        raise InputError(f"'{shown}' is not a known coordinate system. {_EXAMPLE}") from None
    if system is None or _NAMES_A_FILE.search(system.to_wkt()):
        raise InputError(f"The coordinate system '{shown}' points at another file, which is never read. {_EXAMPLE}")
    # PROJ takes any word as part of a name, and gives the first system that has it.
    if not re.search(r"[:=\[{]", text) and not text.isdigit() and _letters(text) not in _names(system):
        raise InputError(f"'{shown}' is not a known coordinate system. {_EXAMPLE}")
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"'{system.name}' does not give positions on a map. {_EXAMPLE}")
    return system


def _names(system: Any) -> set[str]:
    return {_letters(system.name), _letters(system.name.rpartition("/")[2])}


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text).lower()

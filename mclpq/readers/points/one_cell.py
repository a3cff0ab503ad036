"""Split a column that has both coordinates in each cell, as they are copied from a web map."""

import re

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.files.table import Table
from mclpq.readers.tables import roles
from mclpq.readers.tables.numbers import rough_numbers
from mclpq.readers.vocabulary import PATTERNS, plain, role_of

# The roles of such a column, which say which coordinate comes first.
_PAIR_ROLES = ("latlon", "lonlat")


def _pair_pattern(decimal_mark: str, separator: str) -> str:
    """A pattern with a group for each of two coordinates, such as -9.14 or 38°43'20"N, perhaps in brackets."""
    coordinate = rf"""[-+−NSEWO]? ?[0-9]+(?:{decimal_mark}[0-9]+)?(?: ?[°º][0-9 .'′’"″”]*)? ?[NSEWOL]?"""
    return rf"^[(\[@]? *({coordinate}){separator}({coordinate}) *[)\]]?$"


# (38.72, -9.14)
_PAIR_WITH_POINTS = _pair_pattern(decimal_mark="[.]", separator="(?: *[,;/|] *| +)")
# 38,72; -9,14
_PAIR_WITH_COMMAS = _pair_pattern(decimal_mark=",", separator="(?: *[;/|] *|,? +)")

_DECIMAL = r"-?[0-9]+\.[0-9]+"
# Pairs inside other text. In each, the latitude comes first.
_PAIRS_IN_TEXT = [
    # A map's link (https://maps.example/@38.72,-9.14), geo:38.72,-9.14, or a pair in brackets below a street address.
    rf"(?s)^(?:https?://.*?(?:@|[?&](?:q|ll|query)=)|geo:|.*[^\W\d].*\n\()({_DECIMAL}), ?({_DECIMAL})",
    # {"lat": 38.72, "lng": -9.14}
    rf"(?i)^\W*lat\w*\W*?({_DECIMAL})\W+(?:lon|lng)\w*\W*?({_DECIMAL})\W*$",
    # A survey's reading, with height and accuracy: 38.72 -9.14 110.0 4.5
    rf"^({_DECIMAL}) ({_DECIMAL}) -?[0-9.]+ [0-9.]+$",
]
# Only so much of a cell is searched for those, as the patterns are slow on long text.
_LONGEST_TEXT = 500

# A quick test that every pair passes: two digits with a separator somewhere between them.
_TWO_NUMBERS = "[0-9].*[ ,;/|].*[0-9]"
# Found in a number with decimals or minutes of arc, such as 38.7 or 38°43'.
_HAS_FRACTION = "[.,°][0-9]"
# A header that mentions longitude before latitude, such as 'Position (lng/lat)'.
_LON_BEFORE_LAT = re.compile("(?i)(lon|lng).*lat")


def split_position(table: Table) -> None:
    """Add two columns of coordinates, made from a column of pairs.

    This happens if the user has named such a column, or if there is one and nothing else gives a position.
    """
    role, header = _chosen_column(table)
    if header is None:
        header = _find_column(table)
    if header is None:
        return

    first, second = _split_pairs(table.cells[header])
    larger_magnitudes = np.maximum(_magnitudes(first), _magnitudes(second))
    is_planar = table.options.coordinates == "planar" or bool(np.median(larger_magnitudes) > 360)

    if role is None:
        if is_planar or _longitude_is_first(header, first):
            role = "lonlat"
        elif _is_as_in_geojson(header, table.cells[header], second):
            role = "lonlat"
            cure = table.cure("latlon", header, "read latitude first")
            table.note(f"'{header}' is read as [longitude, latitude], as in GeoJSON.", cure)
        else:
            role = "latlon"
            _note_assumed_order(table, header, first, second)

    east, north = (first, second) if role == "lonlat" else (second, first)
    east_role, north_role = ("x", "y") if is_planar or plain(header) == "xy" else ("lon", "lat")
    for axis, cells in ((east_role, east), (north_role, north)):
        new_header = f"{header}: {axis}"
        table.cells = table.cells.assign(**{new_header: cells})
        table.made.add(new_header)
        table.implied[axis] = new_header
    table.roles[role] = header


def _chosen_column(table: Table) -> tuple[str | None, str | None]:
    """The role and the header of the column of pairs that the user named, or two Nones."""
    for role in _PAIR_ROLES:
        if header := roles.find(table, table.options.columns.get(role, "")):
            return role, header
    return None, None


def _find_column(table: Table) -> str | None:
    """The header of the column that holds pairs. None if there is none, or if other columns give the position."""
    chosen = table.options.columns
    if "x" in table.implied or any(role in chosen for role in _PAIR_ROLES):
        return None
    found = [header for header in table.headers if _holds_pairs(table, header)]
    if not found:
        return None

    other_roles = {role_of(header) for header in table.headers if header not in found}
    other_roles |= {role for role, name in chosen.items() if roles.find(table, name)}
    if {"lat", "lon"} <= other_roles or {"x", "y"} <= other_roles or roles.candidates(table, "wkt"):
        return None

    if len(found) > 1:
        raise roles.question(table, "latlon", "more than one column could be the position", found)
    return found[0]


def _holds_pairs(table: Table, header: str) -> bool:
    """Whether most of a column's first filled cells are pairs of coordinates."""
    top = table.cells[header].head(200)
    sample = top[top != ""].head(30)
    if not sample.str.contains(_TWO_NUMBERS).any():
        return False

    first, second = _split_pairs(sample)
    is_pair = second != ""
    if not _roles_named_by(header):
        # Without a header that says otherwise, 4,5 and 12 500 are single numbers and 3/4 is something else.
        is_pair &= first.str.contains(_HAS_FRACTION) & second.str.contains(_HAS_FRACTION)
    return 2 * is_pair.sum() > len(sample)


def _roles_named_by(header: str) -> list[str]:
    """Those of 'latlon' and 'lonlat' that a header suggests."""
    return [role for role in _PAIR_ROLES if PATTERNS[role][0].fullmatch(plain(header))]


def _longitude_is_first(header: str, first: pd.Series) -> bool:
    """Whether the header, or the size or compass letter of the first coordinates, shows that they are longitudes."""
    if _roles_named_by(header) == ["lonlat"] or _LON_BEFORE_LAT.search(header):
        return True
    return bool(np.median(_magnitudes(first)) > 90 or first.str.contains("[EWO]").any())


def _is_as_in_geojson(header: str, cells: pd.Series, second: pd.Series) -> bool:
    """Whether the pairs are in square brackets under 'coordinates', and the second of each could be a latitude."""
    word = plain(header)
    if "coord" not in word or "lat" in word or _magnitudes(second).max() > 90:
        return False
    return bool(cells[cells != ""].str.startswith("[").mean() > 0.5)


def _note_assumed_order(table: Table, header: str, first: pd.Series, second: pd.Series) -> None:
    """Say that latitude was taken to come first, unless the header or a compass letter shows it."""
    if plain(header).startswith("lat") or first.str.contains("[NS]").any():
        return
    cures = []
    if _magnitudes(second).max() <= 90:
        cures.append(table.cure("lonlat", header, "read longitude first"))
    table.note(f"'{header}' is read as latitude, then longitude.", *cures)


def _magnitudes(coordinates: pd.Series) -> Floats:
    """The absolute value of each cell, with 0 for one that is no number."""
    return np.nan_to_num(np.abs(rough_numbers(coordinates, "lat")))


def _split_pairs(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The first and the second coordinate of each cell, as text.

    A cell that is no pair stays whole as the first, where it will be reported, and its second is empty.
    """
    text = cells.astype(object).str
    pairs = text.extract(_PAIR_WITH_POINTS).fillna(text.extract(_PAIR_WITH_COMMAS))
    if pairs[0].isna().any():
        shortened = text[:_LONGEST_TEXT]
        for pattern in _PAIRS_IN_TEXT:
            pairs = pairs.fillna(shortened.str.extract(pattern))

    first = pairs[0].fillna(cells).astype("str").str.strip()
    second = pairs[1].fillna("").astype("str").str.strip()
    return first, second

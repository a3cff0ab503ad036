"""Both coordinates in one cell, as they are copied from a web map."""

import re

import numpy as np
import pandas as pd

from mclpq.readers.files.table import Table
from mclpq.readers.tables import roles
from mclpq.readers.tables.numbers import rough_numbers
from mclpq.readers.vocabulary import PATTERNS, plain, role_of

_ANGLE = r"""[-+−NSEWO]? ?[0-9]+(?:{mark}[0-9]+)?(?: ?[°º][0-9 .'′’"″”]*)? ?[NSEWOL]?"""
_FORMS = [
    rf"^[(\[@]? *({_ANGLE.format(mark=mark)}){between}({_ANGLE.format(mark=mark)}) *[)\]]?$"
    for mark, between in (("[.]", "(?: *[,;/|] *| +)"), (",", "(?: *[;/|] *|,? +)"))
]
_NUMBER = r"-?[0-9]+\.[0-9]+"
# Latitude comes first in a map's link, a geo: address, below a street address, and in a survey's reading with height.
_WRAPPED = [
    rf"(?s)^(?:https?://.*?(?:@|[?&](?:q|ll|query)=)|geo:|.*[^\W\d].*\n\()({_NUMBER}), ?({_NUMBER})",
    rf"(?i)^\W*lat\w*\W*?({_NUMBER})\W+(?:lon|lng)\w*\W*?({_NUMBER})\W*$",
    rf"^({_NUMBER}) ({_NUMBER}) -?[0-9.]+ [0-9.]+$",
]


def split_position(table: Table) -> None:
    """Give a column of pairs two columns of its own, if it is asked for or nothing else gives a position."""
    asked = {role: roles.find(table, table.options.columns.get(role, "")) for role in ("latlon", "lonlat")}
    role, header = next(((role, header) for role, header in asked.items() if header), ("", None))
    if header is None and (header := _find(table)) is None:
        return
    first, second = _halves(table.cells[header])
    one, other = (np.nan_to_num(np.abs(rough_numbers(half, "lat"))) for half in (first, second))
    planar = table.options.coordinates == "planar" or np.median(np.maximum(one, other)) > 360
    if not role:
        said = [role for role in asked if PATTERNS[role][0].fullmatch(plain(header))]
        lon_lat = said == ["lonlat"] or re.search("(?i)(lon|lng).*lat", header)
        east_first = planar or lon_lat or np.median(one) > 90 or first.str.contains("[EWO]").any()
        role = "lonlat" if east_first else "latlon"
        if not east_first and not plain(header).startswith("lat") and not first.str.contains("[NS]").any():
            cures = [table.cure("lonlat", header, "read longitude first")] * bool(other.max() <= 90)
            table.note(f"'{header}' is read as latitude, then longitude.", *cures)
    axes = ("x", "y") if planar or plain(header) == "xy" else ("lon", "lat")
    halves = (first, second) if role == "lonlat" else (second, first)
    names = {axis: f"{header}: {axis}" for axis in axes}
    table.cells = table.cells.assign(**dict(zip(names.values(), halves, strict=True)))
    table.made |= set(names.values())
    table.implied |= names
    table.roles[role] = header


def _find(table: Table) -> str | None:
    chosen = table.options.columns
    if "x" in table.implied or {"latlon", "lonlat"} & set(chosen):
        return None
    found = [header for header in table.headers if _holds_pairs(table, header)]
    named = {role_of(header) for header in table.headers if header not in found}
    named |= {role for role, name in chosen.items() if roles.find(table, name)}
    if not found or {"lat", "lon"} <= named or {"x", "y"} <= named or (found and roles.candidates(table, "wkt")):
        return None
    if len(found) > 1:
        raise roles.question(table, "latlon", "more than one column could be the position", found)
    return found[0]


def _holds_pairs(table: Table, header: str) -> bool:
    """Without a header that says so, 4,5 or 12 500 is one number and 3/4 is something else."""
    sample = table.cells[header].head(200)
    sample = sample[sample != ""].head(30)
    if not sample.str.contains("[0-9].*[ ,;/|].*[0-9]").any():
        return False
    first, second = _halves(sample)
    fits = second != ""
    if not any(PATTERNS[role][0].fullmatch(plain(header)) for role in ("latlon", "lonlat")):
        fits &= first.str.contains("[.,°][0-9]") & second.str.contains("[.,°][0-9]")
    return 2 * fits.sum() > len(sample)


def _halves(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A cell that is no pair stays whole in the first half, where it is reported."""
    with_point, with_comma = (cells.astype(object).str.extract(form) for form in _FORMS)
    found = with_point.fillna(with_comma)
    for form in _WRAPPED if found[0].isna().any() else ():
        found = found.fillna(cells.astype(object).str[:500].str.extract(form))
    return found[0].fillna(cells).astype("str").str.strip(), found[1].fillna("").astype("str").str.strip()

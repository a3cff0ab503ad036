"""A layer of a GIS file as a table: a row a feature, with its attributes and one point."""

import os
import re

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import AmbiguousInput, ask, typable
from mclpq.readers.files.geojson import AXES, NO_LINES, ONE_POINT
from mclpq.readers.files.sources import Upload
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.gis import Layer, read_gis
from mclpq.readers.options import Options
from mclpq.readers.vocabulary import SHEETS, plain, role_of


def read_layer(source: str | os.PathLike[str] | Upload, name: str, options: Options, wanted: str) -> Table:
    """The chosen layer, or the only one. Only places and sites take its geometry."""
    layer = _open(source, name, options, wanted)
    file = f"{name}, layer '{layer.name}'" if len(layer.layers) > 1 else name
    frame, shapes = layer.frame.reset_index(drop=True), layer.geometries if wanted in ("nodes", "sites") else None
    if shapes is not None:
        frame = frame.assign(**dict(zip(AXES.values(), _points(file, shapes).T, strict=True)))
    table = make_table(file, frame, options, named=True, keep_blank=shapes is not None)
    table.layers, table.sheet = layer.layers, layer.name
    for note in layer.notes:
        table.note(note)
    if shapes is not None:
        _take_geometry(table, shapes, layer.crs)
    return table


def _open(source: str | os.PathLike[str] | Upload, name: str, options: Options, wanted: str) -> Layer:
    """A layer chosen for every file is the places', so the other files look first for one named for them."""
    chosen = options.chosen("layer")
    try:
        layer = read_gis(source, chosen)
        layers = layer.layers
    except AmbiguousInput as asked:
        layer, layers = None, asked.choices
    named = [each for each in layers if wanted in SHEETS and SHEETS[wanted].fullmatch(plain(each))]
    found = [each for each in layers if typable(each) == chosen]
    if wanted != "nodes" and not options.own("layer") and len(named) == 1:
        found = named
    if layer is not None and (not found or found == [layer.name]):
        return layer
    if len(found) != 1:
        cause = "it has several layers" if chosen is None else f"no layer is called '{chosen}'"
        role = options.files[0].replace("join", "table to join")
        raise ask(f"{name}: {cause}. Which holds the {role}: {examples(layers, 12)}?", options.key("layer"), layers)
    return read_gis(source, found[0])


def _points(file: str, shapes: np.ndarray) -> np.ndarray:
    """A point on each shape, or NaN where there is none."""
    import shapely

    if len(lines := np.flatnonzero(shapely.get_dimensions(shapes) == 1)):
        raise InputError(f"{file}, feature {lines[0] + 1}: {NO_LINES}")
    points, usable = np.full((len(shapes), 2), np.nan), np.isfinite(shapely.bounds(shapes)).all(axis=1)
    with np.errstate(all="ignore"):
        inside = shapely.point_on_surface(shapes[usable])
    points[usable] = shapely.bounds(inside)[:, :2]
    return points


def _take_geometry(table: Table, shapes: np.ndarray, crs: str) -> None:
    import shapely

    table.row_word, table.implied, table.made = "feature", dict(AXES), set(AXES.values())
    table.crs, table.in_degrees = crs, bool(crs)
    if (shapely.get_type_id(shapes) > shapely.GeometryType.POINT).any():
        table.shapes = pd.Series(shapes, pd.RangeIndex(1, len(shapes) + 1), object)
        table.note(ONE_POINT)
    # British boundary files have a code such as LSOA21CD, beside row numbers and a GlobalID that mean nothing.
    codes = [h for h in table.headers if re.fullmatch(".+[0-9]{2}cd", plain(h)) and table.cells[h].is_unique]
    ids = [plain(header) for header in table.headers if role_of(header) == "id"]
    if codes and set(ids) <= {"fid", "objectid", "globalid"}:
        table.implied["id"] = codes[0]

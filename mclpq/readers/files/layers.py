"""Turn a layer of a GIS file into a table that has a row for each feature, with its attributes and one point."""

import re

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import MOST_CHOICES_NAMED, AmbiguousInput, ask, typable
from mclpq.readers.files.geojson import AXES, NO_LINES, keep_shapes, mark_as_features
from mclpq.readers.files.sources import FileSource
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.gis import Layer, read_gis
from mclpq.readers.gis.crs import is_known_as_geographic
from mclpq.readers.gis.inner_points import inner_points
from mclpq.readers.options import Options
from mclpq.readers.vocabulary import is_named_for, plain, role_of

# The header of the area codes in a British boundary file, in its plain form: 'lsoa21cd'.
_BRITISH_AREA_CODE = re.compile(".+[0-9]{2}cd")
# Ids that a GIS makes up by itself, and that no other file refers to.
_GENERATED_IDS = {"fid", "objectid", "globalid"}


def read_layer(source: FileSource, name: str, options: Options, wanted: str) -> Table:
    """Return the chosen layer, or the only one, as a table.

    `name` is the file's name, and `wanted` the table's purpose. Only nodes and sites take the layer's geometry.
    """
    return table_of_layer(_open_layer(source, name, options, wanted), name, options, wanted)


def table_of_layer(layer: Layer, name: str, options: Options, wanted: str) -> Table:
    """Return a layer of the file called `name` as a table for the purpose `wanted`."""
    label = f"{name}, layer '{layer.name}'" if len(layer.layers) > 1 else name
    shapes = layer.geometries if wanted in ("nodes", "sites") else None

    frame = layer.frame.reset_index(drop=True)
    if shapes is not None:
        points = _points_on(label, shapes, layer.crs or options.chosen("crs") or "")
        frame[AXES["x"]] = points[:, 0]
        frame[AXES["y"]] = points[:, 1]

    table = make_table(label, frame, options, named=True, keep_blank=shapes is not None)
    table.layers = layer.layers
    table.sheet = layer.name
    for note in layer.notes:
        table.note(note)

    if shapes is not None:
        _take_geometry(table, shapes, layer.crs)
        _prefer_british_area_code(table)
    return table


def _open_layer(source: FileSource, name: str, options: Options, wanted: str) -> Layer:
    """Return the layer that serves the purpose `wanted`, or ask which one does.

    A layer that was chosen for every file is that of the places, so any other table looks first for one named for it.
    """
    chosen = options.chosen("layer")
    try:
        opened = read_gis(source, chosen, options.encoding)
        layers = opened.layers
    except AmbiguousInput as question:
        opened = None
        layers = question.choices

    named_for_purpose = [layer for layer in layers if is_named_for(wanted, layer)]
    if wanted != "nodes" and not options.own("layer") and len(named_for_purpose) == 1:
        matches = named_for_purpose
    else:
        matches = [layer for layer in layers if typable(layer) == chosen]

    if opened is not None and (not matches or matches == [opened.name]):
        return opened
    if len(matches) == 1:
        return read_gis(source, matches[0], options.encoding)

    cause = "it has several layers" if chosen is None else f"no layer is called '{chosen}'"
    message = f"{name}: {cause}. Which holds the {options.contents}: {examples(layers, MOST_CHOICES_NAMED)}?"
    raise ask(message, options.key("layer"), layers)


def _points_on(file: str, shapes: np.ndarray, crs: str) -> Floats:
    """Return x and y of a point on each geometry, with shape (features, 2). A missing or empty one gives NaN."""
    import shapely

    lines = np.flatnonzero(shapely.get_dimensions(shapes) == 1)
    if len(lines):
        raise InputError(f"{file}, feature {lines[0] + 1}: {NO_LINES}")
    return inner_points(shapes, in_degrees=is_known_as_geographic(crs))


def _take_geometry(table: Table, shapes: np.ndarray, crs: str) -> None:
    """Record the layer's coordinate system in the table, and its shapes if any is more than a point."""
    import shapely

    mark_as_features(table)
    table.crs = crs
    table.in_degrees = bool(crs)
    if (shapely.get_type_id(shapes) > shapely.GeometryType.POINT).any():
        keep_shapes(table, shapes)


def _prefer_british_area_code(table: Table) -> None:
    """Make a column such as LSOA21CD the id, if the only other ids are those that a GIS made up."""
    codes = [header for header in table.headers if _BRITISH_AREA_CODE.fullmatch(plain(header))]
    unique_codes = [header for header in codes if table.cells[header].is_unique]
    other_ids = {plain(header) for header in table.headers if role_of(header) == "id"}
    if unique_codes and other_ids <= _GENERATED_IDS:
        table.implied["id"] = unique_codes[0]

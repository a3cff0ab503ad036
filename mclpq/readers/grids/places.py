"""Turn a grid into a table with a row for each square that has people, and say what was done."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_NODES
from mclpq.readers.cures import CurableInput, Cure, ask
from mclpq.readers.files.geojson import AXES, mark_as_features
from mclpq.readers.files.sources import FileSource
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.gis.crs import to_degrees
from mclpq.readers.grids.files import grid_file
from mclpq.readers.grids.raster import Raster, open_raster
from mclpq.readers.grids.sizing import ROUND_SIZES, Cell, default_size, given_size, measure_cell, metres_in_words
from mclpq.readers.grids.squares import Squares, add_up
from mclpq.readers.options import Options
from mclpq.readers.points.systems import take_stated_system

# The first pass keeps up to this many squares. Each doubling leaves at least a quarter, which must still be more than
# the default ever takes.
_SURVEY_SQUARES = 300_000
# The name of a grid of people per square kilometre: 'ken_pd_2020_1km.tif' or 'gpw_v4_population_density.tif'.
_NAMED_AS_DENSITY = re.compile(r"(?i)_pd_|densi")


def read_grid(source: FileSource, options: Options, wanted: str, given: Collection[str]) -> Table:
    """Return the places of a grid. `wanted` is the file's purpose, and `given` has those that other files serve.

    The cells are read twice: to see where the people are and choose the size of a square, and then to add them up.
    """
    size = None if options.cell_size is None else given_size(options.cell_size)

    with grid_file(source) as file, open_raster(file, options) as raster:
        if wanted != "nodes":
            raise InputError(f"{file.name} is a grid, which can give only the places. Give it as the places.")
        system = _coordinate_system(raster, options)

        survey = add_up(raster.patches(), span=(1, 1), most=_SURVEY_SQUARES)
        if not len(survey):
            raise InputError(f"{file.name} has no cell with people in it. Check that it covers the region.")
        try:
            cell = measure_cell(raster, survey, system.crs)
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None

        unit_metres = _metres_in_unit_of_trips(system, given)
        trip_metres = options.max_distance * unit_metres if options.max_distance and unit_metres else None
        default = default_size(survey, cell, has_sites="sites" in given, trip_metres=trip_metres)
        size = size or default

        squares = add_up(raster.patches(), span=cell.span(size), most=MAX_NODES)
        if squares.span != cell.span(size):
            raise CurableInput(
                f"{file.name}: a cell size of {size:,g} m gives more than the limit of {MAX_NODES:,} places.",
                Cure("cell_size", str(default), f"use cells of {metres_in_words(default)}"),
            )

        table = _make_table(raster, squares, cell, system)
        if unit_metres:
            table.cell_width = cell.size(squares.span) / unit_metres
        _note_merging(table, squares, cell, size)
        _note_doubts(table, raster)
    return table


def _coordinate_system(raster: Raster, options: Options) -> Table:
    """Return an empty table that has the grid's coordinate system, from the file or the user. It may have none."""
    system = Table(raster.name, pd.DataFrame(), options, crs=raster.crs, in_degrees=bool(raster.crs))
    take_stated_system(system, raster.corners)
    if system.crs:
        return system

    # The outer cells of a grid of the whole world may reach a little past the poles.
    could_be_degrees = (np.abs(raster.corners) <= (361, 91)).all()
    if could_be_degrees and options.coordinates is None:
        message = f"{raster.name} names no coordinate system. Is the grid in degrees, or planar?"
        raise ask(message, "coordinates", ("degrees", "planar"))
    if could_be_degrees and options.coordinates == "degrees":
        return replace(system, crs="EPSG:4326", in_degrees=True, geographic=True)
    return system


def _metres_in_unit_of_trips(system: Table, given: Collection[str]) -> float | None:
    """Return roughly how many metres one unit of the network's trips is, or None if they come from a table."""
    if "distances" in given:  # Roads and edges are listed as distances too.
        return system.options.road_speed
    return 1000 if system.in_degrees else 1


def _make_table(raster: Raster, squares: Squares, cell: Cell, system: Table) -> Table:
    """Return the table of places. An id has the size, so that a file made for another size matches none of them."""
    points = raster.coordinates(squares.centres)
    size = metres_in_words(cell.size(squares.span)).replace(" ", "").replace(",", "")

    columns = {"id": [f"{size}-r{row + 1}-c{column + 1}" for row, column in squares.index.tolist()]}
    if system.crs:
        try:
            columns["name"] = _position_names(to_degrees(points, system.crs))
        except InputError as error:
            raise InputError(f"{raster.name}: {error}") from None
    frame = pd.DataFrame(columns).assign(population=squares.people)
    fixed_roles = {header: header for header in frame.columns}
    frame[[AXES["x"], AXES["y"]]] = points

    table = make_table(raster.name, frame, replace(system.options, decimal="."), named=True)
    mark_as_features(table)
    table.implied |= fixed_roles
    table.row_word = "place"
    table.is_grid = True
    table.crs = system.crs
    table.in_degrees = system.in_degrees
    table.geographic = bool(system.geographic)
    table.layers = raster.bands
    table.sheet = raster.band
    return table


def _position_names(degrees: Floats) -> list[str]:
    """Return a name that a map can look up, such as '11.7042°S 43.2551°E', for each longitude and latitude."""
    names = []
    for longitude, latitude in degrees.tolist():
        longitude = (longitude + 180) % 360 - 180
        north_or_south = "S" if latitude < 0 else "N"
        east_or_west = "W" if longitude < 0 else "E"
        names.append(f"{abs(latitude):.4f}°{north_or_south} {abs(longitude):.4f}°{east_or_west}")
    return names


def _note_merging(table: Table, squares: Squares, cell: Cell, size: float) -> None:
    """Say what a place is. If the size was not the user's, offer the next smaller one."""
    cells = f"A grid of {squares.people.sum():,.0f} people, in cells of about {metres_in_words(cell.size((1, 1)))}."
    if squares.span == (1, 1):
        table.note(f"{cells} Each of the {len(squares):,} that have people is a place.")
        return

    merged = (
        f"{cells} They were merged into {len(squares):,} squares of about {metres_in_words(cell.size(squares.span))}, "
        "each a place at the centre of its people."
    )
    if table.options.cell_size is not None:
        table.note(merged)
        return

    smaller = [other for other in ROUND_SIZES if other < size and cell.span(other) != squares.span]
    cures = [Cure("cell_size", str(other), f"use cells of {metres_in_words(other)}") for other in smaller[-1:]]
    table.note(f"{merged} The cell size was set to {metres_in_words(size)} to keep the study quick.", *cures)


def _note_doubts(table: Table, raster: Raster) -> None:
    """Say what had to be assumed of the grid's values and its unit."""
    if raster.impossible_cells:
        table.skip(
            f"A value such as {raster.impossible_value:g} was taken to mean no data, "
            f"in {raster.impossible_cells:,} of the cells."
        )
    if _NAMED_AS_DENSITY.search(raster.name):
        table.note("Its name suggests people per km², but it was read as people per cell. If so, use a grid of counts.")
    if not table.crs:
        table.note("It names no coordinate system, so its unit is taken to be the metre.")

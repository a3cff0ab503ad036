"""Choose how many cells of a grid make one place."""

import math
from dataclasses import dataclass

import numpy as np

from mclpq.common.errors import InputError
from mclpq.problem.region.distances import straight_line
from mclpq.readers.gis.crs import to_degrees
from mclpq.readers.grids.raster import Raster
from mclpq.readers.grids.squares import Span, Squares

# The sizes, in metres, from which the default is taken.
ROUND_SIZES = (50, 100, 200, 300, 500, 1_000, 2_000, 3_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 500_000)
# A study of so many places is quick. With no file of sites each place is a site too, so there are far more pairs.
_QUICK_PLACES = 10_000
_QUICK_PLACES_AS_SITES = 3_000
# The default aims at this many squares along the longest trip. More would place people better, and take longer.
_SQUARES_IN_TRIP = 5
# To get there, it takes up to this many times the places of a quick study.
_MOST_TIMES_QUICK = 5
# How fast a trip by road gets further from its start, in km/h. It only has to be rough.
_TYPICAL_SPEEDS = {"drive": 30, "cycle": 12, "walk": 4}
_LARGEST_SIZE = 40_000_000


@dataclass(frozen=True)
class Cell:
    """The height and the width of a cell on the ground, in metres."""

    height: float
    width: float

    def span(self, size: float) -> Span:
        """Return the whole numbers of rows and columns that come nearest to a square of `size` metres."""
        return max(round(size / self.height), 1), max(round(size / self.width), 1)

    def size(self, span: Span) -> float:
        """Return the side, in metres, of a square with the area of so many rows and columns."""
        return math.sqrt(span[0] * self.height * span[1] * self.width)


def measure_cell(raster: Raster, survey: Squares, crs: str) -> Cell:
    """Return the size of a cell where the people are, since most systems stretch their cells from place to place.

    That is at the square of `survey` nearest to the centre of all the people. With no `crs`, the unit is the metre.
    """
    centre_of_all = np.average(survey.centres, axis=0, weights=survey.people)
    nearest = np.linalg.norm(survey.centres - centre_of_all, axis=1).argmin()
    half_steps = np.array([(0.5, 0), (0, 0.5)])
    starts = raster.coordinates(survey.centres[nearest] - half_steps)
    ends = raster.coordinates(survey.centres[nearest] + half_steps)

    if crs:
        height, width = 1000 * straight_line(to_degrees(starts, crs), to_degrees(ends, crs), True)
    else:
        height, width = straight_line(starts, ends, False)
    if not min(height, width) > 0:
        raise InputError("Its cells have no size on the ground. Check the coordinate system.")
    return Cell(float(height), float(width))


def default_size(survey: Squares, cell: Cell, has_sites: bool, trip_metres: float | None) -> int:
    """Return the smallest round size that keeps a study quick, or a smaller one if the longest trip calls for it.

    The numbers of places are estimated from `survey`, which has the grid's people in many small squares.
    """
    quick_places = _QUICK_PLACES if has_sites else _QUICK_PLACES_AS_SITES

    chosen = ROUND_SIZES[-1]
    for smaller in reversed(ROUND_SIZES[:-1]):
        is_too_coarse = trip_metres is not None and chosen > trip_metres / _SQUARES_IN_TRIP
        most_places = quick_places * _MOST_TIMES_QUICK if is_too_coarse else quick_places
        if survey.count(cell.span(smaller)) > most_places:
            break
        chosen = smaller
    return chosen


def given_size(cell_size: float | str) -> float:
    """Return the user's cell size as a number of metres."""
    try:
        size = float(cell_size)
    except (TypeError, ValueError):
        size = math.nan
    if not 0 < size <= _LARGEST_SIZE:
        raise InputError(f"The cell size cannot be '{cell_size}'. Give it in metres, such as 500.")
    return size


def typical_road_speed(mode: str, speed_factor: float) -> float | None:
    """Return roughly how many metres a minute on the roads covers, or None for a mode or a factor that is invalid."""
    if mode not in _TYPICAL_SPEEDS or not speed_factor > 0:
        return None
    return _TYPICAL_SPEEDS[mode] * speed_factor * 1000 / 60


def metres_in_words(metres: float) -> str:
    """Return a length to two figures, such as '460 m' or '1.5 km'."""
    rounded = float(f"{metres:.2g}")
    return f"{rounded / 1000:,g} km" if rounded >= 1000 else f"{rounded:g} m"

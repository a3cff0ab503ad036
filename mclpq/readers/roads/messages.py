"""What the user is told about points that the roads serve badly or not at all.

In each function, `kind` is the word for the points: 'places' or 'sites'.
"""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.network import Nodes, Sites
from mclpq.problem.region.road_joins import MAX_GAP_KM
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.modes import Mode
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.snapping import Joins

# A point further than this from its road is noted, since the straight line to the road is then much of its trips.
_FAR_KM = 0.5
_MOST_NAMES_IN_NOTE = 10


def degrees_of(points: Nodes | Sites, kind: str) -> Floats:
    """The (lon, lat) of the points, of shape (n, 2). Points with other coordinates, or none, are refused."""
    if points.coordinates is None:
        raise InputError(f"The {kind} have no latitude and longitude, which roads need. Add lat and lon columns.")
    if (np.abs(points.coordinates) > (360, 90)).any():
        raise InputError(
            f"The coordinates of the {kind} are not latitude and longitude, which roads need. "
            "Name their coordinate system with --crs, or add lat and lon columns."
        )
    return points.coordinates


def no_roads_error(extract: Extract, mode: Mode, points: Floats, kind: str) -> InputError:
    """The error that says why none of these (lon, lat) points could be joined to a road."""
    road_points = np.vstack([extract.coordinates, np.reshape(extract.elsewhere, (-1, 2))])
    road_points = road_points[np.isfinite(road_points).all(axis=1)]
    if not len(road_points):
        return InputError(
            f"{extract.name} has no roads that {mode.traveller} can use. It may be cut off, or lack its nodes. "
            "Download a whole extract of the region."
        )

    if not outside_of(extract, points).all():
        return InputError(
            f"{extract.name} has no road that {mode.traveller} can use within {MAX_GAP_KM:g} km of any of the {kind}. "
            "Try another mode of travel (--mode)."
        )

    covered = Region.around(road_points)
    lon, lat = points.T
    fit_if_swapped = not covered.widened(MAX_GAP_KM).excludes(lon=lat, lat=lon).all()
    advice = "Their latitude and longitude seem to be swapped." if fit_if_swapped else "Use an extract of their region."
    return InputError(
        f"{extract.name} has no road within {MAX_GAP_KM:g} km of any of the {kind}. Its roads lie around {covered}, "
        f"and the {kind} around {Region.around(points)}. {advice}"
    )


def outside_of(extract: Extract, points: Floats) -> Bools:
    """Whether each (lon, lat) point is clearly outside the area of the ways that were read, whoever may use them."""
    mapped = np.vstack([extract.coordinates, np.reshape(extract.closed, (-1, 2))])
    mapped = mapped[np.isfinite(mapped).all(axis=1)]
    if not len(mapped):
        return np.ones(len(points), bool)
    return Region.around(mapped).widened(_FAR_KM).excludes(*points.T)


def notes_on(
    points: Nodes | Sites, positions: np.ndarray, joins: Joins, outside: Bools, file: str, mode: Mode
) -> list[str]:
    """A note for each kind of trouble that these points have, naming those furthest from a road first.

    Args:
        positions: Where each of the points stands in `joins` and in `outside`.
        outside: Whether each joined point lies outside the area that the file's roads cover.
    """
    gap_km = joins.feet.gap[positions]
    is_outside = outside[positions]
    unjoined = np.isinf(gap_km)
    far = (gap_km > _FAR_KM) & ~unjoined
    notes = []

    def note(chosen: Bools, trouble: str, consequence: str = "") -> None:
        if chosen.any():
            notes.append(f"{_subject(points, chosen)} {trouble}: {_names(points, chosen, gap_km)}.{consequence}")

    outside_file = f"outside the area of {file}"
    no_trips = " No trip starts or ends there."
    straight_line = " The way to the nearest road is taken as a straight line."
    use_larger = " Use a larger extract."
    widest_km = gap_km[far & ~is_outside].max(initial=0)

    note(unjoined & is_outside, outside_file, no_trips + use_larger)
    note(unjoined & ~is_outside, f"over {MAX_GAP_KM:g} km from any road that {mode.traveller} can use", no_trips)
    note(far & is_outside, outside_file, straight_line + use_larger)
    note(far & ~is_outside, f"over {_FAR_KM:g} km from a road, and at most {widest_km:.1f} km", straight_line)
    note(
        joins.crosses_gap[positions],
        f"on roads that {file} does not link to the rest",
        " The gap is crossed in a straight line at walking pace, which may be impossible."
        " If a bridge lies outside the extract, use a larger one.",
    )
    note(joins.cut_off[positions], "on roads with no way both to and from the rest, as on an island with no ferry")
    return notes


def _subject(points: Nodes | Sites, chosen: Bools) -> str:
    """The start of a sentence about the chosen points, such as '1 place is' or '3 sites are'."""
    noun = "place" if isinstance(points, Nodes) else "site"
    count = int(chosen.sum())
    return f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"


def _names(points: Nodes | Sites, chosen: Bools, gap_km: Floats) -> str:
    """A short list of the chosen points, with the one furthest from a road first."""
    furthest_first = np.flatnonzero(chosen)[np.argsort(-gap_km[chosen], kind="stable")]
    return examples((points.labels[position] for position in furthest_first), _MOST_NAMES_IN_NOTE)

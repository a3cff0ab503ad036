"""What the user is told about points that the roads serve badly or not at all."""

from collections.abc import Iterator

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.network import Nodes, Sites
from mclpq.problem.region.road_joins import MAX_GAP_KM
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.modes import Mode
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.snapping import Joins

_FAR_KM = 0.5


def degrees_of(points: Nodes | Sites, kind: str) -> Floats:
    """The (lon, lat) of the points, which must have them."""
    if points.coordinates is None:
        raise InputError(f"The {kind} have no latitude and longitude, which roads need. Add lat and lon columns.")
    if (np.abs(points.coordinates) > (360, 90)).any():
        raise InputError(
            f"The coordinates of the {kind} are not latitude and longitude, which roads need. "
            "Name their coordinate system with --crs, or add lat and lon columns."
        )
    return points.coordinates


def no_roads(extract: Extract, mode: Mode, points: Floats, kind: str) -> InputError:
    """Why none of these points could be joined to a road."""
    seen = np.vstack([extract.coordinates, np.reshape(extract.elsewhere, (-1, 2))])
    seen = seen[np.isfinite(seen).all(axis=1)]
    if not len(seen):
        return InputError(
            f"{extract.name} has no roads that {mode.traveller} can use. It may be cut off, or lack its nodes. "
            "Download a whole extract of the region."
        )
    covered = Region.around(seen)
    swapped = not covered.widened(MAX_GAP_KM).excludes(*points.T[::-1]).all()
    return InputError(
        f"{extract.name} has no road within {MAX_GAP_KM:g} km of any of the {kind}. Its roads lie around {covered}, "
        f"and the {kind} around {Region.around(points)}. "
        + ("Their latitude and longitude seem to be swapped." if swapped else "Use an extract of their region.")
    )


def notes_on(points: Nodes | Sites, which: np.ndarray, joins: Joins, outside: Bools, file: str) -> Iterator[str]:
    """One sentence for each kind of trouble, with the points furthest from a road first. `which` picks them out."""
    gap, outside = joins.feet.gap[which], outside[which]
    lost, far = np.isinf(gap), gap > _FAR_KM
    worst = gap[far & ~lost & ~outside].max(initial=0)
    straight = "The way to the nearest road is taken as a straight line"
    for chosen, trouble in (
        (lost & outside, f"outside the area of {file}: {{}}. No trip starts or ends there. Use a larger extract."),
        (lost & ~outside, f"over {MAX_GAP_KM:g} km from any road: {{}}. No trip starts or ends there."),
        (far & ~lost & outside, f"outside the area of {file}: {{}}. {straight}. Use a larger extract."),
        (far & ~lost & ~outside, f"over {_FAR_KM:g} km from a road, and at most {worst:.1f} km: {{}}. {straight}."),
        (
            joins.crossed[which],
            f"on roads that {file} does not link to the rest: {{}}. The gap is crossed in a straight line at walking "
            "pace, which may be impossible. If a bridge lies outside the extract, use a larger one.",
        ),
        (joins.apart[which], "on roads with no way both to and from the rest, as on an island with no ferry: {}."),
    ):
        if count := int(chosen.sum()):
            order = np.flatnonzero(chosen)[np.argsort(-gap[chosen], kind="stable")]
            kind = ("place" if isinstance(points, Nodes) else "site") + (" is" if count == 1 else "s are")
            start, _, end = trouble.rpartition("{}")
            yield f"{count:,} {kind} {start}{examples((points.labels[index] for index in order), 10)}{end}"

"""Find points that lie far from the rest, and the typing mistake that would explain each."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import straight_line
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.table import Table

# The region's radius holds this share of its places, so that outliers themselves do not stretch it.
_SHARE_WITHIN_RADIUS = 0.7
# A point beyond both of these is reported if a mistake explains it. Lower values would report more remote villages.
_FAR_RADII = 10
_FAR_KM = 100
# A point beyond both of these is reported even with no explanation.
_VERY_FAR_RADII = 50
_VERY_FAR_KM = 1000
# A mistake explains a point if correcting it brings the point within so many radii, or so many times nearer.
_EXPLAINED_RADII = 3
_EXPLAINED_TIMES_NEARER = 20
# A file of sites is refused if it lies this many times further off than both the region's size and its swapped self.
_SWAPPED_TIMES_FURTHER = 5


def refuse_swapped_sites(nodes: Table, node_points: Floats, sites: Table, site_points: Floats) -> None:
    """Refuse a file of sites that has its two axes the other way round from the places. Points have shape (n, 2)."""
    node_centre = np.median(node_points, axis=0)
    site_centre = np.median(site_points, axis=0)
    region_size = np.hypot(*np.ptp(node_points, axis=0))
    gap = np.hypot(*(site_centre - node_centre))
    gap_if_swapped = np.hypot(*(site_centre[::-1] - node_centre))

    threshold = _SWAPPED_TIMES_FURTHER * max(region_size, gap_if_swapped)
    if gap > threshold > 0:
        raise InputError(
            f"The sites in {sites.file} lie far from the places in {nodes.file}, but among them once their "
            "two coordinates are swapped. Swap the two headers in the file that has them the wrong way round."
        )


def warn_of_outliers(table: Table, points: Nodes | Sites, region: Floats | None, geographic: bool) -> None:
    """Note the points that lie far outside the bulk of `region`, which has the coordinates of the places.

    Nothing is changed or refused, since a remote island is real.
    """
    if points.coordinates is None or region is None or len(region) < 3:
        return

    centre = np.quantile(region, 0.5, axis=0, method="lower", keepdims=True)
    radius = np.quantile(straight_line(region, centre, geographic), _SHARE_WITHIN_RADIUS, method="lower")
    distance = straight_line(points.coordinates, centre, geographic)
    km = distance if geographic else None

    unexplained = distance > max(_FAR_RADII * radius, _FAR_KM if geographic else 0)
    near_enough = np.maximum(_EXPLAINED_RADII * radius, distance / _EXPLAINED_TIMES_NEARER)
    for correction, corrected in _corrections(points.coordinates, geographic).items():
        with np.errstate(invalid="ignore"):
            explained = unexplained & (straight_line(corrected, centre, geographic) < near_enough)
        change = correction.format(its="their" if explained.sum() > 1 else "its")
        _note_far_points(table, points, explained, km, ending=f", and would fit if {change}. Check the file.")
        unexplained &= ~explained

    if radius > 0:
        very_far = distance > max(_VERY_FAR_RADII * radius, _VERY_FAR_KM if geographic else 0)
        _note_far_points(table, points, unexplained & very_far, km, ending=". Check the position.")


def _corrections(coordinates: Floats, geographic: bool) -> dict[str, Floats]:
    """The coordinates after undoing each likely mistake, by the words for it. '{its}' stands for its or their."""
    corrections = {"{its} two coordinates were swapped": coordinates[:, ::-1]}
    if geographic:
        corrections["the sign of {its} longitude were changed"] = coordinates * (-1, 1)
        corrections["the sign of {its} latitude were changed"] = coordinates * (1, -1)
    return corrections


def _note_far_points(table: Table, points: Nodes | Sites, chosen: Bools, km: Floats | None, ending: str) -> None:
    """Name the chosen points, if any. `km` is every point's distance from the centre, or None in unknown units."""
    if not chosen.any():
        return
    several = chosen.sum() > 1

    how_far = "far"
    if km is not None:
        how_far = f"{km[chosen].min():,.0f} km"
        if several:
            how_far += " or more"

    named = examples(points.ids[position] for position in np.flatnonzero(chosen))
    verb = "lie" if several else "lies"
    table.note(f"{named} {verb} {how_far} from the rest{ending}")

"""Points that lie far from the rest, and the slip that would explain each."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import straight_line
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.table import Table


def refuse_swapped_sites(nodes: Table, node_points: Floats, sites: Table, site_points: Floats) -> None:
    """Refuse a whole file of sites with its two axes the other way round."""
    centre, middle = np.median(node_points, axis=0), np.median(site_points, axis=0)
    span = np.hypot(*np.ptp(node_points, axis=0))
    if np.hypot(*(middle - centre)) > 5 * max(span, np.hypot(*(middle[::-1] - centre))) > 0:
        raise InputError(
            f"The sites in {sites.file} lie far from the places in {nodes.file}, but among them once their "
            "two coordinates are swapped. Swap the two headers in the file that has them the wrong way round."
        )


def warn_of_outliers(table: Table, points: Nodes | Sites, region: Floats | None, geographic: bool) -> None:
    """Note the points that are far outside the bulk of `region`. A remote island is real, so nothing is changed."""
    if points.coordinates is None or region is None or len(region) < 3:
        return
    at, centre = points.coordinates, np.quantile(region, 0.5, axis=0, method="lower")[None]
    radius = np.quantile(straight_line(region, centre, geographic), 0.7, method="lower")
    away = straight_line(at, centre, geographic)
    far = away > max(10 * radius, 100 if geographic else 0)
    slips = {"its two coordinates were swapped": at[:, ::-1]}
    if geographic:
        slips["the sign of its longitude were changed"] = at * (-1, 1)
        slips["the sign of its latitude were changed"] = at * (1, -1)

    def say(which: np.ndarray, ending: str) -> None:
        if which.any():
            distance = f"{away[which].min():,.0f} km{' or more' * int(which.sum() > 1)}" if geographic else "far"
            named = examples(points.ids[index] for index in np.flatnonzero(which))
            table.note(f"{named} {'lie' if which.sum() > 1 else 'lies'} {distance} from the rest{ending}")

    for slip, mended in slips.items():
        with np.errstate(invalid="ignore"):
            fits = far & (straight_line(mended, centre, geographic) < np.maximum(3 * radius, away / 20))
        say(fits, f", and would fit if {slip.replace('its', 'their') if fits.sum() > 1 else slip}. Check the file.")
        far &= ~fits
    say(far & (away > max(50 * radius, 1000 if geographic else 0)) & (radius > 0), ". Check the position.")

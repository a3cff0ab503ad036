"""Check a routing server's table against the positions that the server gives for its rows and columns.

A *waypoint* is a row of longitude, latitude, and the kilometres by which the server moved the point to reach a road.
Its *misfit* with a place is how far the distance between the two is from those kilometres.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import examples
from mclpq.problem.region.distances import cartesian, straight_line
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.table import Table
from mclpq.readers.trips.labelled import End, Trips

# A move to a road of more than this is noted, and a misfit of more than this is another point.
_FAR_KM = 0.5
# A misfit below this is rounding. Servers also measure on another shape of the Earth, by up to this share of a move.
_ROUNDING_KM = 0.02
_ROUNDING_SHARE = 0.02
# Another order is taken only if its misfits add up to less than this share of those in the files' order.
_CLEARLY_BETTER = 0.25
# Each waypoint is matched among this many points. More would cope with more points at one spot, and take longer.
_MOST_CANDIDATES = 16


class _Match(NamedTuple):
    """The position among the points of each waypoint's own point, and their misfit in km. It is 0 if not known."""

    order: np.ndarray
    misfit: Floats


def check_waypoints(trips: Trips, nodes: Nodes | None, sites: Sites | None, geographic: bool) -> Trips:
    """The trips of a matrix, with its ends in the order that the server's positions show. Any doubt is noted.

    `sites` is None if there is no file of them. The positions are compared only with `geographic` coordinates.
    """
    table = trips.table
    if table.waypoints is None:
        return trips
    starts, finishes = table.waypoints
    if (len(starts), len(finishes)) != table.cells.shape:
        return trips

    # A matrix of the other shape has been read turned already. Only the positions show that a square one should be.
    needs_turning = False
    if geographic and nodes is not None and sites is not None and len(starts) == len(finishes):
        needs_turning = _fits_only_if_turned(starts, finishes, nodes, sites)
    if needs_turning:
        table.note("The server's positions show that the rows are the sites, so the matrix is read turned instead.")
        start = replace(trips.start, codes=trips.finish.codes)
        finish = replace(trips.finish, codes=trips.start.codes)
        trips = replace(trips, start=start, finish=finish)
    if needs_turning or len(trips.start.ids) != len(starts):
        starts, finishes = finishes, starts

    start = trips.start
    finish = trips.finish
    if geographic:
        start = _in_order_of(starts, start, nodes, table, "places")
        finish = _in_order_of(finishes, finish, sites or nodes, table, "sites")
    _note_far_moves(starts, start, table, "places")
    _note_far_moves(finishes, finish, table, "sites")
    return replace(trips, start=start, finish=finish)


def _fits_only_if_turned(origins: Floats, destinations: Floats, nodes: Nodes, sites: Sites) -> bool:
    """Whether the origins are clearly the sites and the destinations the places. All four are as many."""
    if nodes.coordinates is None or sites.coordinates is None:
        return False
    as_given = _match(origins, nodes.coordinates).misfit + _match(destinations, sites.coordinates).misfit
    if not as_given.any():
        return False
    turned = _match(origins, sites.coordinates).misfit + _match(destinations, nodes.coordinates).misfit
    return bool(turned.max() <= _FAR_KM and turned.sum() < _CLEARLY_BETTER * as_given.sum())


def _in_order_of(waypoints: Floats, end: End, points: Nodes | Sites | None, table: Table, kind: str) -> End:
    """One end of the trips, with the id of the point at each waypoint. `kind` is 'places' or 'sites'."""
    if points is None or points.coordinates is None or tuple(end.ids) != points.ids:
        return end
    order, misfit = _match(waypoints, points.coordinates)

    moved = np.flatnonzero(order != np.arange(len(order)))
    if len(moved):
        first = moved[0]
        table.note(
            f"The server has {len(moved):,} of the {kind} in another order, so they are matched by position instead: "
            f"its number {first + 1:,} is '{points.ids[order[first]]}'."
        )

    elsewhere = np.flatnonzero(misfit > _FAR_KM)
    if len(elsewhere):
        listed = examples(points.ids[position] for position in elsewhere)
        table.note(
            f"The server's positions are up to {misfit.max():,.1f} km from {len(elsewhere):,} of the {kind}: {listed}. "
            "Their trips may be those of other points. Check what the server was asked, and in which order."
        )
    return replace(end, ids=[points.ids[position] for position in order])


def _note_far_moves(waypoints: Floats, end: End, table: Table, kind: str) -> None:
    """Name the points that the server moved far to reach a road, the furthest first."""
    moved_km = waypoints[:, 2]
    far = np.flatnonzero(moved_km > _FAR_KM)
    if not len(far):
        return
    furthest_first = far[np.argsort(-moved_km[far], kind="stable")]
    listed = examples(end.ids[position] for position in furthest_first)
    table.note(
        f"The server moved {len(far):,} of the {kind} by up to {moved_km[far].max():,.1f} km to reach a road: "
        f"{listed}. Their trips leave that way out, and may mean nothing. Check that the server's map covers them."
    )


def _match(waypoints: Floats, points: Floats) -> _Match:
    """The waypoints matched to as many (lon, lat) points: in the same order, unless another fits clearly better."""
    as_given = _Match(np.arange(len(points)), _misfit(waypoints, points))
    if not as_given.misfit.any():
        return as_given

    order = _best_order(waypoints, points)
    if order is None:
        return as_given
    misfit = _misfit(waypoints, points[order])
    return _Match(order, misfit) if misfit.sum() < _CLEARLY_BETTER * as_given.misfit.sum() else as_given


def _misfit(waypoints: Floats, points: Floats) -> Floats:
    """The misfit in km, beyond rounding, of each waypoint with the point in the same row. It is 0 if not known."""
    moved_km = np.nan_to_num(waypoints[:, 2])
    km = straight_line(waypoints[:, :2], points, geographic=True)
    rounding_km = _ROUNDING_KM + _ROUNDING_SHARE * moved_km
    return np.nan_to_num(np.maximum(np.abs(km - moved_km) - rounding_km, 0))


def _best_order(waypoints: Floats, points: Floats) -> np.ndarray | None:
    """A different point for each waypoint, with the least misfit in all; or None if some waypoint has none near."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching
    from scipy.spatial import KDTree

    if not (np.isfinite(waypoints[:, :2]).all() and np.isfinite(points).all()):
        return None
    tree = KDTree(cartesian(points, geographic=True))
    centres = cartesian(waypoints[:, :2], geographic=True)

    candidates = []
    costs = []
    for waypoint, centre in zip(waypoints, centres, strict=True):
        moved_km = np.nan_to_num(waypoint[2])
        near = np.array(tree.query_ball_point(centre, (1 + _ROUNDING_SHARE) * moved_km + _FAR_KM), np.int32)
        error_km = np.abs(straight_line(waypoint[None, :2], points[near], geographic=True) - moved_km)
        best = np.argsort(error_km, kind="stable")[:_MOST_CANDIDATES]
        candidates.append(near[best])
        # Whole metres keep the matching's sums exact, and a cost of 0 would be read as no candidate.
        costs.append(np.round(1000 * error_km[best]) + 1)

    row_starts = np.cumsum([0, *map(len, candidates)], dtype=np.int32)
    matrix = csr_array((np.concatenate(costs), np.concatenate(candidates), row_starts), (len(points), len(points)))
    try:
        _, order = min_weight_full_bipartite_matching(matrix)
    except ValueError:
        return None
    return order if _misfit(waypoints, points[order]).max() <= _FAR_KM else None

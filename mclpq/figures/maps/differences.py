"""Marks for what one plan has that the plan beside it has not."""

import numpy as np

from mclpq.analysis.situation import Situation
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.options import FEW_POINTS, MapOptions
from mclpq.figures.maps.traces import Trace, ink, point_trace

ONLY_HERE = "Only in this plan"
OTHER_STAFF = "Staff differ"
OTHER_CATCHMENT = "Catchment differs"
_HALO = "rgba(240, 228, 66, 0.6)"


def own_sites(situation: Situation, other: Situation) -> list[int]:
    """The positions of the sites that are open in `situation` and not in the `other`."""
    other_ids = _open_sites(other)
    return [site for site_id, site in _open_sites(situation).items() if site_id not in other_ids]


def difference_traces(canvas: Canvas, situation: Situation, other: Situation, options: MapOptions) -> list[Trace]:
    """Rings round the centres that the `other` plan lacks, and boxes round those that it staffs differently.

    If the two have the same sites, the places that they treat differently are marked too. Otherwise that would only
    repeat what the colours show. Plans of different regions get no marks.
    """
    if situation.instance.network.nodes.ids != other.instance.network.nodes.ids:
        return []

    def outlines(points: np.ndarray, name: str, symbol: str, size: int, width: float) -> Trace:
        marker = {"symbol": symbol, "size": size, "color": ink(options), "line": {"width": width}}
        return point_trace(points, name, marker, hover=None) | {"legendrank": 1}

    halo = {"size": 30, "color": _HALO, "line": {"width": 2, "color": ink(options)}}
    place_size = 14 if len(canvas.nodes) < FEW_POINTS else 5
    traces = [
        point_trace(canvas.sites[own_sites(situation, other)], ONLY_HERE, halo, hover=None) | {"legendrank": 1},
        outlines(canvas.sites[_restaffed_sites(situation, other)], OTHER_STAFF, "square-open", size=26, width=1.2),
        outlines(canvas.nodes[_moved_places(situation, other)], OTHER_CATCHMENT, "diamond-open", place_size, width=1.2),
    ]
    return [trace for trace in traces if len(trace["x"])]


def _open_sites(situation: Situation) -> dict[str, int]:
    """The position of each open site, by id."""
    ids = situation.instance.network.sites.ids
    return {ids[site]: site for site in situation.sites.tolist()}


def _restaffed_sites(situation: Situation, other: Situation) -> list[int]:
    """The positions of the sites that are open in both, with staff that differ in some period."""
    by_period = situation.on_duty is not None and other.on_duty is not None
    staff = situation.on_duty if by_period else situation.servers
    other_staff = other.on_duty if by_period else other.servers
    if staff is None or other_staff is None:
        return []

    shared = {site_id: site for site_id, site in _open_sites(situation).items() if site_id in other_staff}
    return [site for site_id, site in shared.items() if staff[site_id] != other_staff[site_id]]


def _moved_places(situation: Situation, other: Situation) -> np.ndarray:
    """The positions of the places that two plans of one study, with the same sites, allocate differently."""
    if situation.instance is not other.instance or _open_sites(situation) != _open_sites(other):
        return np.empty(0, int)
    return np.unique(situation.instance.owner[situation.allocation != other.allocation])

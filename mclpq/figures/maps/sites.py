"""Maps of the places and the candidate sites."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.figures.maps.canvas import Canvas, canvas_of
from mclpq.figures.maps.frame import Panel, map_figure
from mclpq.figures.maps.labels import Label
from mclpq.figures.maps.options import FEW_POINTS, MapOptions
from mclpq.figures.maps.traces import Look, Trace, centre_marker, marker_sizes, place_traces, point_trace
from mclpq.figures.style import BLUE, GREEN, GREY, HIGHLIGHT, ORANGE, SKY, YELLOW, text
from mclpq.problem.region.network import Network

# The kinds of site, as the legend names them.
POSSIBLE = "Possible site"
EXCLUDED = "Excluded site"
YOURS = "Your centre"
ADDED = "Added, closed"
MOVING = "Moving"
_REQUIRED = "Required site"
_UNMARKED = ""

# From this many sites, their markers are at their smallest.
_VERY_MANY_SITES = 2000
# Dots are shrunk by this factor where they lie on areas.
_DOT_ON_AREA_SCALE = 0.4


def network_map(network: Network, options: MapOptions, chosen: Collection[str] | None = None) -> go.Figure:
    """The places before any plan. With `chosen` site ids, every site can be clicked and carries its position."""
    sites = network.sites
    if chosen is not None:
        is_chosen = np.isin(sites.ids, list(chosen))
        return picker_map(network, np.where(is_chosen, YOURS, POSSIBLE).tolist(), options)

    kinds = np.full(len(sites), POSSIBLE, object)
    place_count = len(network.nodes)
    if sites.ids[:place_count] == network.nodes.ids:
        # Every place is a site, so marking them all would say nothing.
        kinds[:place_count] = _UNMARKED
    kinds[sites.excluded] = EXCLUDED
    kinds[sites.exists_today] = _REQUIRED

    markers = _closed_site_markers(network, options) | {_REQUIRED: centre_marker("square", ORANGE, options)}
    return _site_map(network, kinds, markers, labelled=[_REQUIRED], options=options, clickable=False)


def picker_map(network: Network, kinds: Sequence[str], options: MapOptions) -> go.Figure:
    """Sites to click on. `kinds` has `POSSIBLE`, `EXCLUDED`, `ADDED`, `YOURS` or `MOVING` for each."""
    markers = _closed_site_markers(network, options) | {
        ADDED: centre_marker("diamond", GREEN, options),
        YOURS: centre_marker("star", ORANGE, options),
        MOVING: centre_marker("circle-dot", HIGHLIGHT, options) | {"size": 22},
    }
    return _site_map(network, np.array(kinds), markers, labelled=[MOVING, YOURS, ADDED], options=options)


def candidates_map(network: Network, kinds: Sequence[str], options: MapOptions) -> go.Figure:
    """The sites, marked by how many plans use them. A click on one gives its position.

    `kinds` has "In every plan", "In some plans", "In none", "Required" or "Excluded" for each site.
    """
    closed = _closed_site_markers(network, options)
    markers = {
        "In none": closed[POSSIBLE],
        "Excluded": closed[EXCLUDED],
        "In some plans": centre_marker("diamond", SKY, options),
        "Required": centre_marker("square", GREEN, options),
        "In every plan": centre_marker("star", ORANGE, options),
    }
    labelled = ["In every plan", "Required", "In some plans"]
    return _site_map(network, np.array(kinds), markers, labelled=labelled, options=options)


def _closed_site_markers(network: Network, options: MapOptions) -> dict[str, dict[str, Any]]:
    """The markers of `POSSIBLE` and `EXCLUDED` sites. The more sites there are, the smaller the former."""
    if len(network.sites) < FEW_POINTS:
        sizing = {"size": 10, "line": {"width": 1.5}}
    elif len(network.sites) < _VERY_MANY_SITES:
        sizing = {"size": 6, "line": {"width": 0.8}}
    else:
        sizing = {"size": 4, "line": {"width": 0.5}}

    colour = "#C5C9D0" if options.dark else "#4A4F58"
    return {
        POSSIBLE: {"symbol": "diamond-open", "color": colour, **sizing},
        EXCLUDED: {"symbol": "x", "size": 10, "color": GREY},
    }


def _site_map(
    network: Network,
    kinds: np.ndarray,
    markers: dict[str, dict[str, Any]],
    labelled: list[str],
    options: MapOptions,
    clickable: bool = True,
) -> go.Figure:
    """The places, and over them the sites, each of which has an entry in `kinds`.

    Only the kinds in `markers` are drawn, in that order. The kinds in `labelled` are named, the most important first.
    On a `clickable` map the places do not answer to the pointer, so that they take no click from a site.
    """
    canvas = canvas_of(network)
    names = network.sites.labels

    traces = _population_traces(canvas, with_hover=not clickable)
    for kind, marker in markers.items():
        sites = np.flatnonzero(kinds == kind)
        if sites.size:
            hover = [text(names[site]) for site in sites]
            trace = point_trace(canvas.sites[sites], kind, marker, hover)
            traces.append(trace | {"customdata": sites.tolist()})

    labels = []
    for kind in labelled:
        labels += [Label(canvas.sites[site], names[site]) for site in np.flatnonzero(kinds == kind)]
    return map_figure([Panel(canvas, traces, labels)], options)


def _population_traces(canvas: Canvas, with_hover: bool) -> list[Trace]:
    """Dots sized by population. Areas are outlined, and get a dot too, as their size says nothing of their people."""
    nodes = canvas.network.nodes
    hover = None
    if with_hover:
        rows = zip(nodes.labels, nodes.population.tolist(), strict=True)
        hover = [f"{text(label)}<br>{people:,.0f} people" for label, people in rows]

    sizes = marker_sizes(nodes.population)
    with_area = np.flatnonzero(canvas.areas.drawn)
    areas = place_traces(canvas, Look("Area", YELLOW, strength=0.15), with_area, sizes[with_area], hover=None)

    if with_area.size:
        sizes = sizes * _DOT_ON_AREA_SCALE
    marker = {"size": sizes, "color": BLUE, "opacity": 0.6, "line": {"width": 0}}
    return [*areas, point_trace(canvas.nodes, "Place, by population", marker, hover)]

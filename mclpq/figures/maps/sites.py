"""Maps of the places and the candidate sites."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.figures.maps.canvas import Canvas, canvas_of
from mclpq.figures.maps.frame import Panel, map_figure
from mclpq.figures.maps.labels import Label
from mclpq.figures.maps.options import MapOptions
from mclpq.figures.maps.traces import Look, Trace, centre_marker, marker_sizes, place_traces, point_trace
from mclpq.figures.style import BLUE, GREEN, GREY, HIGHLIGHT, ORANGE, SKY, YELLOW, text
from mclpq.problem.region.network import Network

POSSIBLE, EXCLUDED, YOURS, ADDED, MOVING = "Possible site", "Excluded site", "Your centre", "Added, closed", "Moving"


def network_map(network: Network, options: MapOptions, chosen: Collection[str] | None = None) -> go.Figure:
    """The places before any plan. With `chosen` site ids, every site can be clicked and carries its position."""
    sites = network.sites
    if chosen is not None:
        return picker_map(network, np.where(np.isin(sites.ids, list(chosen)), YOURS, POSSIBLE).tolist(), options)
    # Where every place is a site, marking them all would say nothing.
    at_places = len(network.nodes) * (sites.ids[: len(network.nodes)] == network.nodes.ids)
    kinds = np.where(np.arange(len(sites)) < at_places, "", POSSIBLE)
    kinds = np.where(sites.having("required"), "Required site", np.where(sites.having("excluded"), EXCLUDED, kinds))
    markers = _quiet(network, options) | {"Required site": centre_marker("square", ORANGE, options)}
    return _site_map(network, kinds, markers, ["Required site"], options, clickable=False)


def picker_map(network: Network, kinds: Sequence[str], options: MapOptions) -> go.Figure:
    """Sites to click on, each `POSSIBLE`, `EXCLUDED`, `ADDED`, `YOURS` or `MOVING`."""
    markers = _quiet(network, options) | {
        ADDED: centre_marker("diamond", GREEN, options),
        YOURS: centre_marker("star", ORANGE, options),
        MOVING: centre_marker("circle-dot", HIGHLIGHT, options) | {"size": 22},
    }
    return _site_map(network, np.array(kinds), markers, [MOVING, YOURS, ADDED], options)


def candidates_map(network: Network, kinds: Sequence[str], options: MapOptions) -> go.Figure:
    """Sites as `In every plan`, `In some plans`, `In none`, `Required` or `Excluded`. A click gives a position."""
    quiet = _quiet(network, options)
    markers = {
        "In none": quiet[POSSIBLE],
        "Excluded": quiet[EXCLUDED],
        "In some plans": centre_marker("diamond", SKY, options),
        "Required": centre_marker("square", GREEN, options),
        "In every plan": centre_marker("star", ORANGE, options),
    }
    return _site_map(network, np.array(kinds), markers, ["In every plan", "Required", "In some plans"], options)


def _quiet(network: Network, options: MapOptions) -> dict[str, dict[str, Any]]:
    """Markers for the sites that have no centre."""
    size, edge = (10, 1.5) if len(network.sites) < 300 else (6, 0.8) if len(network.sites) < 2000 else (4, 0.5)
    colour = "#C5C9D0" if options.dark else "#4A4F58"
    return {
        POSSIBLE: {"symbol": "diamond-open", "size": size, "color": colour, "line": {"width": edge}},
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
    canvas, names = canvas_of(network), network.sites.labels
    traces = _places(canvas, with_hover=not clickable)
    for kind, marker in markers.items():
        if (index := np.flatnonzero(kinds == kind)).size:
            trace = point_trace(canvas.sites[index], kind, marker, [text(names[j]) for j in index])
            traces.append(trace | {"customdata": index.tolist()})
    labels = [Label(canvas.sites[j], names[j]) for kind in labelled for j in np.flatnonzero(kinds == kind)]
    return map_figure([Panel(canvas, traces, labels)], options)


def _places(canvas: Canvas, with_hover: bool) -> list[Trace]:
    """Dots sized by population. Areas are outlined, and get a dot too, as their size says nothing of their people."""
    nodes, hover = canvas.network.nodes, None
    if with_hover:
        people = nodes.population.tolist()
        hover = [f"{text(label)}<br>{count:,.0f} people" for label, count in zip(nodes.labels, people, strict=True)]
    sizes, outlined = marker_sizes(nodes.population), np.flatnonzero(canvas.areas.drawn)
    marker = {"size": sizes * (0.4 if outlined.size else 1), "color": BLUE, "opacity": 0.6, "line": {"width": 0}}
    return [
        *place_traces(canvas, Look("Area", YELLOW, strength=0.15), outlined, sizes[outlined], None),
        point_trace(canvas.nodes, "Place, by population", marker, hover),
    ]

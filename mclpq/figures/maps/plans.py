"""Maps of plans."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.situation import Situation
from mclpq.figures.maps.canvas import Canvas, canvas_of, segments
from mclpq.figures.maps.colouring import CHANGES, centre_colours, place_looks
from mclpq.figures.maps.frame import Panel, map_figure
from mclpq.figures.maps.labels import Label
from mclpq.figures.maps.options import MANY_POINTS, MapOptions, suit_lines
from mclpq.figures.maps.traces import (
    Trace,
    centre_marker,
    joined_dots,
    line_trace,
    marker_sizes,
    place_traces,
    point_trace,
)
from mclpq.figures.style import ALARM, GREY, text

_PLAIN = "#FFFFFF"


def plan_maps(situations: dict[str, Situation], options: MapOptions) -> go.Figure:
    """One plan, or several side by side. Maps of one region pan and zoom together."""
    panels = []
    colours: dict[int, str] = {}
    for title, situation in situations.items():
        canvas = canvas_of(situation.instance.network)
        colours = centre_colours(canvas, situation, colours)
        own = colours if options.colour_by == "centre" else {}
        centres, labels = _centres(canvas, situation, own, options)
        traces = [*_lines(canvas, situation, own, options), *_places(canvas, situation, colours, options), *centres]
        panels.append(Panel(canvas, traces, labels, title))
    return map_figure(panels, options)


def change_map(situation: Situation, change: Sequence[str], options: MapOptions) -> go.Figure:
    """The places, coloured by how a plan changes things for each (a name from `CHANGES`), and the plan's centres."""
    instance, kinds = situation.instance, np.array(change)
    canvas, people = canvas_of(instance.network), instance.scenarios.populations[situation.scenario]
    rows = zip(instance.network.nodes.labels, people.tolist(), kinds.tolist(), strict=True)
    hover = np.array([f"{text(place)}<br>{count:,.0f} people<br>{text(kind)}" for place, count, kind in rows], object)
    sizes, traces = marker_sizes(people), []
    for look in CHANGES:
        nodes = np.flatnonzero(kinds == look.name)
        traces += place_traces(canvas, look, nodes, sizes[nodes], hover[nodes])
    centres, labels = _centres(canvas, situation, {}, options)
    return map_figure([Panel(canvas, [*traces, *centres], labels)], options)


def _places(canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions) -> list[Trace]:
    places, instance = situation.places, situation.instance
    node, unit = places.index.get_level_values(0).to_numpy(), text(instance.network.unit)
    sizes = marker_sizes(instance.scenarios.populations[situation.scenario])[node]
    rows = zip(*(places[name].tolist() for name in ("Place", "People", "Centre", "Outcome", "Distance")), strict=True)
    hover = np.array(
        [
            f"{text(place)}<br>{people:,.0f} people<br>"
            + (
                f"go to {text(centre)}: {trip:,.{0 if trip >= 100 else 1 if trip >= 1 else 2}f} {unit}"
                if centre
                else outcome
            )
            for place, people, centre, outcome, trip in rows
        ],
        object,
    )
    order, leading = np.lexsort((-places["People"].to_numpy(), node)), np.zeros(len(node), bool)
    leading[order[np.unique(node[order], return_index=True)[1]]] = True
    traces = [
        trace
        for look, shown in place_looks(situation, colours, options.colour_by)
        for trace in place_traces(canvas, look, node[shown], sizes[shown], hover[shown], leading[shown])
    ]
    return joined_dots(traces) if len(node) < MANY_POINTS / 4 else traces


def _lines(canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions) -> list[Trace]:
    """Ranges and trips, in their centres' colours if those have any. A circle needs none to show whose it is."""
    instance, traces = situation.instance, []
    ranges, trips = (suit_lines(canvas.network) if on is None else on for on in (options.ranges, options.trips))
    node, site = (situation.places.index.get_level_values(level).to_numpy() for level in (0, 1))
    if ranges:
        pairs, gap = instance.pairs, np.full((1, 2), np.nan)
        for colour, group in _by_colour(situation, {} if canvas.network.distances is None else colours).items():
            rings = [canvas.reach(j, instance.settings.max_distance, pairs.node[pairs.site == j]) for j in group]
            outlines = np.vstack([part for ring in rings for part in (ring, gap)])
            traces.append(line_trace(outlines, "Range", colour, 1.2, "dot"))
    if trips:
        width = 1.5 if len(node) < MANY_POINTS / 4 else 0.6
        for colour, group in _by_colour(situation, colours).items():
            served = np.isin(site, group)
            lines = segments(canvas.nodes[node[served]], canvas.sites[site[served]])
            traces.append(line_trace(lines, "Trip", colour, width))
    return [trace | {"legendrank": 1500} for trace in traces]


def _by_colour(situation: Situation, colours: dict[int, str]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for site in situation.sites.tolist():
        groups.setdefault(colours.get(site, GREY), []).append(site)
    return groups


def _centres(
    canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions
) -> tuple[list[Trace], list[Label]]:
    table, traces = situation.centres, []
    kinds = np.where(situation.outcome.overloaded[0], "overloaded", table["Kept or new"])
    staff = [f" · {count:,.0f} staff" if count > 0 else "" for count in table.get("Staff", np.zeros(len(table)))]
    rows = list(zip(situation.sites.tolist(), table["Centre"], staff, table["People"], strict=True))
    for kind, symbol in (("new", "star"), ("kept", "square"), ("overloaded", "triangle-up")):
        if own := [row for row, its in zip(rows, kinds, strict=True) if its == kind]:
            sites = [row[0] for row in own]
            fill = ALARM if kind == "overloaded" else [colours.get(j, _PLAIN) for j in sites]
            marker = centre_marker(symbol, fill, options if colours else MapOptions())
            marker["size"] *= 1 if len(rows) <= 20 else 0.7
            hover = [f"{text(name)}{note}<br>{kind} centre for {people:,.0f} people" for _, name, note, people in own]
            trace = point_trace(canvas.sites[sites], f"{kind.capitalize()} centre", marker, hover)
            traces.append(trace | {"legendrank": 0})
    busiest_first = sorted(rows, key=lambda row: -row[3])
    return traces, [Label(canvas.sites[site], name, note) for site, name, note, _ in busiest_first]

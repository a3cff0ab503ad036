"""Maps of a network, and of plans on it."""

from collections.abc import Collection

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.situation import FULL, TOO_FAR, Situation
from mclpq.figures.canvas import Canvas, canvas_of, segments
from mclpq.figures.map_parts import (
    MANY_POINTS,
    MapOptions,
    Trace,
    centre_marker,
    line_trace,
    map_figure,
    marker_sizes,
    point_trace,
    road_traces,
)
from mclpq.figures.style import ALARM, BLUE, CENTRES, GREY, ORANGE, text
from mclpq.problem.network import Network

_MOST_LABELS = 15


def network_map(network: Network, options: MapOptions, chosen: Collection[str] | None = None) -> go.Figure:
    """The places before any plan. With `chosen` site ids, every site can be clicked and carries its position."""
    canvas, nodes, sites = canvas_of(network), network.nodes, network.sites
    hover = [
        f"{text(label)}<br>{people:,.0f} people" for label, people in zip(nodes.labels, nodes.population, strict=True)
    ]
    marker = {"size": marker_sizes(nodes.population), "color": BLUE, "opacity": 0.65, "line": {"width": 0}}
    traces = [
        *road_traces(canvas),
        point_trace(canvas.nodes, "Place, by population", marker, hover if chosen is None else None),
    ]
    picked = sites.having("required") if chosen is None else np.isin(sites.ids, list(chosen))
    others = ~picked & (chosen is not None or sites.ids != nodes.ids)
    excluded = sites.having("excluded") & (chosen is None)
    for shown, name, style in (
        (
            others & ~excluded,
            "Possible site",
            {"symbol": "diamond-open", "size": 9, "color": GREY, "line": {"width": 1.5}},
        ),
        (excluded, "Excluded site", {"symbol": "x", "size": 10, "color": GREY}),
        (
            picked,
            "Required site" if chosen is None else "Your centre",
            centre_marker("square" if chosen is None else "star", ORANGE),
        ),
    ):
        if (index := np.flatnonzero(shown)).size:
            traces.append(
                point_trace(canvas.sites[index], name, style, [text(sites.labels[j]) for j in index])
                | {"customdata": index.tolist()}
            )
    return map_figure([("", canvas, traces)], options)


def plan_maps(situations: dict[str, Situation], options: MapOptions) -> go.Figure:
    """One plan, or several side by side. Maps of one region pan and zoom together."""
    panels = []
    colours: dict[int, str] = {}
    for title, situation in situations.items():
        canvas = canvas_of(situation.instance.network)
        colours = _colours(canvas, situation.sites, colours)
        panels.append((title, canvas, _plan_traces(canvas, situation, colours, options)))
    return map_figure(panels, options)


def _colours(canvas: Canvas, sites: np.ndarray, earlier: dict[int, str]) -> dict[int, str]:
    """Each centre takes the colour whose nearest user is furthest. One seen in an `earlier` map keeps its own."""
    colours = {site: earlier[site] for site in sites.tolist() if site in earlier}
    for site in sites.tolist():
        nearest = dict.fromkeys(CENTRES, np.inf)
        for other, colour in colours.items():
            nearest[colour] = min(nearest[colour], float(np.hypot(*(canvas.sites[site] - canvas.sites[other]))))
        colours.setdefault(site, max(nearest, key=nearest.__getitem__))
    return colours


def _plan_traces(canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions) -> list[Trace]:
    places, instance = situation.places, situation.instance
    node, site = (places.index.get_level_values(level).to_numpy() for level in (0, 1))
    sizes, outcomes = (
        marker_sizes(instance.scenarios.populations[situation.scenario])[node],
        places["Outcome"].to_numpy(),
    )
    hover = np.array(
        [
            f"{text(place)}<br>{people:,.0f} people<br>" + (f"go to {text(centre)}" if centre else outcome)
            for place, people, centre, outcome in zip(
                *(places[name].tolist() for name in ("Place", "People", "Centre", "Outcome")), strict=True
            )
        ]
    )
    lines, dots = road_traces(canvas), []
    for colour in dict.fromkeys(colours.values()):
        group = [j for j, own in colours.items() if own == colour]
        served = np.isin(site, group)
        if options.ranges:
            pairs, gap = instance.pairs, np.full((1, 2), np.nan)
            rings = [canvas.reach(j, instance.settings.max_distance, pairs.node[pairs.site == j]) for j in group]
            lines.append(
                line_trace(np.vstack([part for ring in rings for part in (ring, gap)]), "Range", colour, 1.2, "dot")
            )
        if options.trips:
            width = 1.5 if len(node) < MANY_POINTS else 0.4
            lines.append(
                line_trace(segments(canvas.nodes[node[served]], canvas.sites[site[served]]), "Trip", colour, width)
            )
        marker = {"size": sizes[served], "color": colour, "opacity": 0.8, "line": {"width": 0}}
        dots.append(point_trace(canvas.nodes[node[served]], "Served", marker, hover[served].tolist()))
    for outcome, symbol, colour in ((TOO_FAR, "circle-open", GREY), (FULL, "x", ALARM)):
        if (left := outcomes == outcome).any():
            marker = {
                "size": sizes[left],
                "symbol": symbol,
                "color": colour,
                "line": {"width": 2 * (outcome == TOO_FAR)},
            }
            dots.append(point_trace(canvas.nodes[node[left]], f"Not served: {outcome}", marker, hover[left].tolist()))
    return [*lines, *dots, *_centres(canvas, situation, colours)]


def _centres(canvas: Canvas, situation: Situation, colours: dict[int, str]) -> list[Trace]:
    table, traces = situation.centres, []
    kinds = np.where(situation.outcome.overloaded[0], "overloaded", table["Kept or new"])
    sides = _label_sides(canvas.sites[situation.sites])
    for kind, symbol in (("new", "star"), ("kept", "square"), ("overloaded", "triangle-up")):
        sites, rows = situation.sites[kinds == kind], table[kinds == kind]
        if sites.size:
            marker = centre_marker(symbol, ALARM if kind == "overloaded" else [colours[j] for j in sites])
            hover = [
                f"{text(name)}<br>{kind} centre for {people:,.0f} people"
                for name, people in zip(rows["Centre"], rows["People"], strict=True)
            ]
            traces.append(point_trace(canvas.sites[sites], f"{kind.capitalize()} centre", marker, hover))
            if len(table) <= _MOST_LABELS:
                labels = [f"<b>{text(name, 22)}</b>" for name in rows["Centre"]]
                traces[-1] |= {
                    "mode": "markers+text",
                    "text": labels,
                    "textposition": sides[kinds == kind].tolist(),
                    "textfont": {"size": 13, "shadow": "auto"},
                }
    return traces


def _label_sides(points: np.ndarray) -> np.ndarray:
    """Each label goes on the side away from the nearest other centre, so that two seldom collide."""
    offsets = points[:_MOST_LABELS, None] - points[None, :_MOST_LABELS]
    crowding = np.hypot(offsets[..., 0] / 3, offsets[..., 1]) + np.diag(np.full(len(offsets), np.inf))
    lower = offsets[np.arange(len(offsets)), crowding.argmin(axis=1), 1] < 0
    return np.where(lower, "bottom center", "top center")

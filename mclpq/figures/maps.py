"""Maps of a network, and of plans on it."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.situation import FULL, TOO_FAR, Situation
from mclpq.arrays import Floats
from mclpq.figures.canvas import TILE_CREDIT, Canvas, canvas_of, segments
from mclpq.figures.style import ALARM, BLUE, CENTRES, GREY, ORANGE, text
from mclpq.layout import has_coordinates
from mclpq.network import Network

Trace = dict[str, Any]
_MANY_POINTS = 1200
_MOST_LABELS = 15


@dataclass(frozen=True)
class MapOptions:
    """What to draw. A `printable` map does without WebGL."""

    base_map: bool = False
    ranges: bool = True
    trips: bool = True
    printable: bool = False
    height: int = 480
    dark: bool = False


def network_map(network: Network, options: MapOptions, chosen: Collection[str] | None = None) -> go.Figure:
    """The places before any plan. With `chosen` site ids, every site can be clicked and carries its position."""
    canvas, nodes, sites = canvas_of(network), network.nodes, network.sites
    hover = [
        f"{text(label)}<br>{people:,.0f} people" for label, people in zip(nodes.labels, nodes.population, strict=True)
    ]
    marker = {"size": _sizes(nodes.population), "color": BLUE, "opacity": 0.65, "line": {"width": 0}}
    traces = [*_roads(canvas), _points(canvas.nodes, "Place, by population", marker, hover if chosen is None else None)]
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
            _centre_marker("square" if chosen is None else "star", ORANGE),
        ),
    ):
        if (index := np.flatnonzero(shown)).size:
            traces.append(
                _points(canvas.sites[index], name, style, [text(sites.labels[j]) for j in index])
                | {"customdata": index.tolist()}
            )
    return _figure([("", canvas, traces)], options)


def plan_maps(situations: dict[str, Situation], options: MapOptions) -> go.Figure:
    """One plan, or several side by side. Maps of one region pan and zoom together."""
    panels = []
    colours: dict[int, str] = {}
    for title, situation in situations.items():
        canvas = canvas_of(situation.instance.network)
        colours = _colours(canvas, situation.sites, colours)
        panels.append((title, canvas, _plan_traces(canvas, situation, colours, options)))
    return _figure(panels, options)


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
    sizes, outcomes = (_sizes(instance.scenarios.populations[situation.scenario])[node], places["Outcome"].to_numpy())
    hover = np.array(
        [
            f"{text(place)}<br>{people:,.0f} people<br>" + (f"go to {text(centre)}" if centre else outcome)
            for place, people, centre, outcome in zip(
                *(places[name].tolist() for name in ("Place", "People", "Centre", "Outcome")), strict=True
            )
        ]
    )
    lines, dots = _roads(canvas), []
    for colour in dict.fromkeys(colours.values()):
        group = [j for j, own in colours.items() if own == colour]
        served = np.isin(site, group)
        if options.ranges:
            pairs, gap = instance.pairs, np.full((1, 2), np.nan)
            rings = [canvas.reach(j, instance.settings.max_distance, pairs.node[pairs.site == j]) for j in group]
            lines.append(
                _lines(np.vstack([part for ring in rings for part in (ring, gap)]), "Range", colour, 1.2, "dot")
            )
        if options.trips:
            width = 1.5 if len(node) < _MANY_POINTS else 0.4
            lines.append(
                _lines(segments(canvas.nodes[node[served]], canvas.sites[site[served]]), "Trip", colour, width)
            )
        marker = {"size": sizes[served], "color": colour, "opacity": 0.8, "line": {"width": 0}}
        dots.append(_points(canvas.nodes[node[served]], "Served", marker, hover[served].tolist()))
    for outcome, symbol, colour in ((TOO_FAR, "circle-open", GREY), (FULL, "x", ALARM)):
        if (left := outcomes == outcome).any():
            marker = {
                "size": sizes[left],
                "symbol": symbol,
                "color": colour,
                "line": {"width": 2 * (outcome == TOO_FAR)},
            }
            dots.append(_points(canvas.nodes[node[left]], f"Not served: {outcome}", marker, hover[left].tolist()))
    return [*lines, *dots, *_centres(canvas, situation, colours)]


def _centres(canvas: Canvas, situation: Situation, colours: dict[int, str]) -> list[Trace]:
    table, traces = situation.centres, []
    kinds = np.where(situation.outcome.overloaded[0], "overloaded", table["Kept or new"])
    for kind, symbol in (("new", "star"), ("kept", "square"), ("overloaded", "triangle-up")):
        sites, rows = situation.sites[kinds == kind], table[kinds == kind]
        if sites.size:
            marker = _centre_marker(symbol, ALARM if kind == "overloaded" else [colours[j] for j in sites])
            hover = [
                f"{text(name)}<br>{kind} centre for {people:,.0f} people"
                for name, people in zip(rows["Centre"], rows["People"], strict=True)
            ]
            traces.append(_points(canvas.sites[sites], f"{kind.capitalize()} centre", marker, hover))
            if len(table) <= _MOST_LABELS:
                labels = [f"<b>{text(name, 22)}</b>" for name in rows["Centre"]]
                traces[-1] |= {
                    "mode": "markers+text",
                    "text": labels,
                    "textposition": "top center",
                    "textfont": {"size": 13, "shadow": "auto"},
                }
    return traces


def _centre_marker(symbol: str, colour: str | list[str]) -> dict[str, Any]:
    return {
        "symbol": symbol,
        "size": 14 if symbol == "square" else 19,
        "color": colour,
        "line": {"width": 1.5},
    }


def _sizes(people: Floats) -> np.ndarray:
    """Marker widths that give areas in proportion to people, and stay small on a crowded map."""
    largest = float(np.clip(260 / np.sqrt(len(people)), 9, 28))
    return np.round(np.maximum(largest * np.sqrt(people / (people.max() or 1)), largest / 4), 1)


def _points(points: Floats, name: str, marker: dict[str, Any], hover: list[str] | None) -> Trace:
    trace = {"x": points[:, 0], "y": points[:, 1], "mode": "markers", "name": name, "marker": marker}
    return trace | ({"hoverinfo": "skip"} if hover is None else {"hovertext": hover, "hoverinfo": "text"})


def _lines(points: Floats, name: str, colour: str, width: float, dash: str = "solid") -> Trace:
    line = {"color": colour, "width": width, "dash": dash}
    return {
        "x": points[:, 0],
        "y": points[:, 1],
        "mode": "lines",
        "name": name,
        "line": line,
        "hoverinfo": "skip",
        "opacity": 0.7,
    }


def _roads(canvas: Canvas) -> list[Trace]:
    roads = canvas.roads()
    return [_lines(roads, "Road", GREY, 1)] if len(roads) else []


def _figure(panels: list[tuple[str, Canvas, list[Trace]]], options: MapOptions) -> go.Figure:
    data, named, first = [], set(), panels[0][1]
    layout: dict[str, Any] = {"annotations": [], "images": []}
    for number, (title, canvas, traces) in enumerate(panels):
        suffix, (low, high) = str(number + 1) * bool(number), canvas.extent
        left, right = (
            number / len(panels) + 0.006 * bool(number),
            (number + 1) / len(panels) - 0.006 * (number + 1 < len(panels)),
        )
        linked = number > 0 and np.array_equal(canvas.nodes, first.nodes)
        axis = {"showticklabels": False, "showgrid": False, "zeroline": False, "showline": False, "ticks": ""}
        layout[f"xaxis{suffix}"] = axis | {
            "domain": [left, right],
            "range": [low[0], high[0]],
            "anchor": f"y{suffix}",
            "matches": "x" if linked else None,
        }
        layout[f"yaxis{suffix}"] = (
            axis
            | {"range": [low[1], high[1]], "anchor": f"x{suffix}"}
            | ({"matches": "y"} if linked else {"scaleanchor": f"x{suffix}"})
        )
        fast = len(canvas.nodes) + len(canvas.sites) > 2 * _MANY_POINTS and not options.printable
        for trace in traces:
            if trace["name"].endswith(" centre") or trace["name"] == "Required site":
                trace["marker"]["line"]["color"] = "#FFF" if options.dark else "#222"
            kind = "scattergl" if fast and "text" not in trace else "scatter"
            legend = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named and len(trace["x"]) > 0}
            data.append(trace | legend | {"type": kind, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"})
            named |= {trace["name"]} if legend["showlegend"] else set()
        note = {"xref": "paper", "yref": "paper", "showarrow": False, "yanchor": "bottom"}
        layout["annotations"].append(
            note | {"text": f"<b>{text(title)}</b>", "x": left, "y": 1, "xanchor": "left", "font": {"size": 15}}
        )
        credit = "" if has_coordinates(canvas.network) else "Laid out from the distances; not a true map"
        if options.base_map and canvas.geographic:
            layout["images"] += canvas.tiles(f"x{suffix}", f"y{suffix}", 0.2 if options.dark else 0.45)
            credit = TILE_CREDIT
        layout["annotations"].append(
            note | {"text": credit or " ", "x": right, "y": 0, "xanchor": "right", "font": {"size": 11, "color": GREY}}
        )
    layout |= {
        "height": options.height,
        "margin": {"l": 2, "r": 2, "t": 28 if panels[0][0] else 4, "b": 4, "pad": 0},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": -0.01,
            "yanchor": "top",
            "traceorder": "reversed",
            "itemsizing": "constant",
            "font": {"size": 13},
        },
        "plot_bgcolor": "rgba(128, 140, 155, 0.09)",
        "dragmode": "pan",
        "hovermode": "closest",
        "uirevision": str(first.extent.tolist()),
    }
    return go.Figure(data, layout)

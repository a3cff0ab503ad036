"""The traces that maps are made of."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.options import MapOptions
from mclpq.figures.style import GREY

Trace = dict[str, Any]
# For a symbol: the pattern of an area, how dense it is, its colour, and its square in the legend.
_PATTERNS = {"x": ("/", 0.2, "#222222", "square-x"), "circle-open": (".", 0.08, GREY, "square-dot")}


@dataclass(frozen=True)
class Look:
    """How one kind of place is drawn. An area has a pattern in place of the `symbol`: colour is not the only sign."""

    name: str
    colour: str
    symbol: str = "circle"
    strength: float = 0.8


def ink(options: MapOptions) -> str:
    return "#FAFAFA" if options.dark else "#222222"


def centre_marker(symbol: str, colour: str | list[str], options: MapOptions) -> dict[str, Any]:
    size = 19 if symbol in ("star", "triangle-up") else 14
    return {"symbol": symbol, "size": size, "color": colour, "line": {"width": 1.5, "color": ink(options)}}


def marker_sizes(people: Floats) -> np.ndarray:
    """Marker widths that give areas in proportion to people, and stay small on a crowded map."""
    largest = float(np.clip(480 / np.sqrt(len(people)), 10, 30))
    return np.maximum(largest * np.sqrt(people / (people.max() or 1)), largest / 5 + 1.5).astype(np.float32)


def point_trace(points: Floats, name: str, marker: dict[str, Any], hover: list[str] | None) -> Trace:
    trace = {"x": points[:, 0], "y": points[:, 1], "mode": "markers", "name": name, "marker": marker}
    return trace | ({"hoverinfo": "skip"} if hover is None else {"hovertext": hover, "hoverinfo": "text"})


def line_trace(points: Floats, name: str, colour: str, width: float, dash: str = "solid") -> Trace:
    # Single precision halves what is sent, and is exact to a metre or two unless the numbers are huge.
    small = points.size and np.nanmax(np.abs(points), initial=0) < 1000
    x, y = points.astype(np.float32 if small else np.float64).T
    line = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "name": name, "line": line, "hoverinfo": "skip", "opacity": 0.7}


def road_traces(canvas: Canvas) -> list[Trace]:
    return [line_trace(canvas.edges, "Road", GREY, 1) | {"legendrank": 2000}] if len(canvas.edges) else []


def place_traces(
    canvas: Canvas,
    look: Look,
    nodes: np.ndarray,
    sizes: np.ndarray,
    hover: np.ndarray | None,
    leading: Bools | bool = True,
) -> list[Trace]:
    """These places as their areas, or else as dots. Of a split place, only the `leading` part colours the area."""
    filled, dotted, traces = canvas.areas.drawn[nodes] & leading, ~canvas.areas.drawn[nodes], []
    if filled.any():
        traces += _area_traces(canvas, look, nodes[filled], None if hover is None else hover[filled].tolist())
    if dotted.any():
        edge = {"width": 0} if look.symbol != "circle-open" else {"width": 2 if len(canvas.nodes) < 300 else 1}
        marker = {"size": sizes[dotted], "symbol": look.symbol, "color": look.colour, "opacity": look.strength}
        words = None if hover is None else hover[dotted].tolist()
        traces.append(point_trace(canvas.nodes[nodes[dotted]], look.name, marker | {"line": edge}, words))
    return traces


def joined_dots(traces: list[Trace]) -> list[Trace]:
    """Places' dots of one name as one trace, since a browser takes as long over a trace as over dozens of dots."""
    dots: dict[str, list[Trace]] = {}
    others: list[Trace] = []
    for trace in traces:
        is_dots = isinstance(trace.get("marker", {}).get("size"), np.ndarray)
        (dots.setdefault(trace["name"], []) if is_dots else others).append(trace)
    for alike in dots.values():
        joined = alike[0] | {axis: np.concatenate([trace[axis] for trace in alike]) for axis in "xy"}
        joined["hovertext"] = [words for trace in alike for words in trace["hovertext"]]
        joined["marker"] = alike[0]["marker"] | {
            "size": np.concatenate([trace["marker"]["size"] for trace in alike]),
            "color": [trace["marker"]["color"] for trace in alike for _ in trace["x"]],
        }
        others.append(joined if len(alike) > 1 else alike[0])
    return others


def _area_traces(canvas: Canvas, look: Look, nodes: np.ndarray, hover: list[str] | None) -> list[Trace]:
    """The areas, an unseen point in each to hover over, and a square for the legend."""
    red, green, blue = bytes.fromhex(look.colour[1:])
    colour = f"rgba({red}, {green}, {blue}, {look.strength * (0.25 if look.symbol == 'circle-open' else 0.8):.2f})"
    fill: Trace = {"fill": "toself", "fillcolor": colour, "opacity": 1, "showlegend": False}
    key = {"symbol": "square", "size": 14, "color": colour, "line": {"width": 1, "color": GREY}}
    if look.symbol in _PATTERNS:
        shape, solidity, stroke, key["symbol"] = _PATTERNS[look.symbol]
        fill["fillpattern"] = {"shape": shape, "size": 6, "solidity": solidity, "fgcolor": stroke, "bgcolor": colour}
    outline = canvas.areas.points[np.isin(canvas.areas.place, nodes)]
    return [
        line_trace(outline, look.name, "rgba(110, 115, 125, 0.45)", 0.5) | fill,
        point_trace(np.full((1, 2), np.nan), look.name, key, None),
        *(
            [point_trace(canvas.nodes[nodes], look.name, {"opacity": 0}, hover) | {"showlegend": False}]
            if hover
            else []
        ),
    ]

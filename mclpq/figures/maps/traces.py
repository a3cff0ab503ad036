"""The traces that maps are made of."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from plotly.colors import hex_to_rgb

from mclpq.common.arrays import Bools, Floats
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.options import FEW_POINTS, MapOptions
from mclpq.figures.style import GREY

# A trace as Plotly's JSON has it.
Trace = dict[str, Any]

# The largest dot is this many pixels wide over the root of the number of places, so that all the dots together cover
# about the same area on any map. It is kept within the range.
_DOT_SCALE = 480
_LARGEST_DOT_RANGE = (10, 30)
# With more places than this, the smallest dots shrink towards a pixel, or a grid's empty country would hide its towns.
_CROWDED_PLACES = 3_000
# Lines are sent in single precision if no coordinate reaches this. It halves their size, and is good to a metre or two.
_SINGLE_PRECISION_BELOW = 1000
_ROAD_LEGEND_RANK = 2000
_AREA_OUTLINE = "rgba(110, 115, 125, 0.45)"


class _Pattern(NamedTuple):
    """The hatching of an area: Plotly's shape and solidity for it, its colour, and its symbol in the legend."""

    shape: str
    solidity: float
    colour: str
    legend_symbol: str


# The pattern that an area has where a dot would have this symbol.
_PATTERNS = {
    "x": _Pattern(shape="/", solidity=0.2, colour="#222222", legend_symbol="square-x"),
    "cross": _Pattern(shape="+", solidity=0.15, colour="#222222", legend_symbol="square-cross"),
    "circle-open": _Pattern(shape=".", solidity=0.08, colour=GREY, legend_symbol="square-dot"),
}


@dataclass(frozen=True)
class Look:
    """How one kind of place is drawn. `name` is for the legend, and `strength` is the opacity of a dot.

    An area has a pattern in place of the `symbol`, so that colour is never the only sign.
    """

    name: str
    colour: str
    symbol: str = "circle"
    strength: float = 0.8


def ink(options: MapOptions) -> str:
    """The colour of lines and text that must stand out from the map."""
    return "#FAFAFA" if options.dark else "#222222"


def centre_marker(symbol: str, colour: str | list[str], options: MapOptions) -> dict[str, Any]:
    """An outlined marker. Pointed symbols are larger, so that all look alike in size."""
    size = 19 if symbol in ("star", "triangle-up") else 14
    return {"symbol": symbol, "size": size, "color": colour, "line": {"width": 1.5, "color": ink(options)}}


def marker_sizes(people: Floats) -> np.ndarray:
    """A width in pixels for each place's dot, whose area is in proportion to its people. None is too small to see."""
    largest = float(np.clip(_DOT_SCALE / np.sqrt(len(people)), *_LARGEST_DOT_RANGE))
    crowding = max(len(people) / _CROWDED_PLACES, 1)
    smallest = max((largest / 5 + 1.5) / crowding, 1)
    share_of_most = people / (people.max() or 1)
    return np.maximum(largest * np.sqrt(share_of_most), smallest).astype(np.float32)


def point_trace(points: Floats, name: str, marker: dict[str, Any], hover: list[str] | None) -> Trace:
    """A marker at each (x, y) row. With no `hover` texts, the markers do not answer to the pointer."""
    trace = {"x": points[:, 0], "y": points[:, 1], "mode": "markers", "name": name, "marker": marker}
    if hover is None:
        return trace | {"hoverinfo": "skip"}
    return trace | {"hovertext": hover, "hoverinfo": "text"}


def line_trace(points: Floats, name: str, colour: str, width: float, dash: str = "solid") -> Trace:
    """A line through the (x, y) rows, which breaks at each row of NaN."""
    single_precision = points.size > 0 and np.nanmax(np.abs(points), initial=0) < _SINGLE_PRECISION_BELOW
    x, y = points.astype(np.float32 if single_precision else np.float64).T
    line = {"color": colour, "width": width, "dash": dash}
    return {"x": x, "y": y, "mode": "lines", "name": name, "line": line, "hoverinfo": "skip", "opacity": 0.7}


def road_traces(canvas: Canvas) -> list[Trace]:
    """One trace of the network's own edges, or none if it has none to draw."""
    if len(canvas.edges) == 0:
        return []
    return [line_trace(canvas.edges, "Road", GREY, width=1) | {"legendrank": _ROAD_LEGEND_RANK}]


def place_traces(
    canvas: Canvas,
    look: Look,
    nodes: np.ndarray,
    sizes: np.ndarray,
    hover: np.ndarray | None,
    fills_area: Bools | bool = True,
) -> list[Trace]:
    """The places at the positions `nodes`, as their areas where they have them and otherwise as dots.

    `sizes`, `hover` and `fills_area` have an entry for each of `nodes`. A place that is split has several, of which
    only one should fill its area.
    """

    def hover_texts(shown: Bools) -> list[str] | None:
        return None if hover is None else hover[shown].tolist()

    has_area = canvas.areas.drawn[nodes]
    as_area = has_area & fills_area
    as_dot = ~has_area

    traces = []
    if as_area.any():
        traces += _area_traces(canvas, look, nodes[as_area], hover_texts(as_area))
    if as_dot.any():
        marker = _dot_marker(look, sizes[as_dot], place_count=len(canvas.nodes))
        traces.append(point_trace(canvas.nodes[nodes[as_dot]], look.name, marker, hover_texts(as_dot)))
    return traces


def joined_dots(traces: list[Trace]) -> list[Trace]:
    """The traces, with the dots of each name joined into one and put last.

    A browser takes as long over a trace as over dozens of dots.
    """
    dots_by_name: dict[str, list[Trace]] = {}
    others = []
    for trace in traces:
        # Only places' dots have a size for each point.
        size = trace.get("marker", {}).get("size")
        if isinstance(size, np.ndarray):
            dots_by_name.setdefault(trace["name"], []).append(trace)
        else:
            others.append(trace)
    return others + [_joined(dots) for dots in dots_by_name.values()]


def _joined(traces: list[Trace]) -> Trace:
    """Traces of dots that differ only in colour, as one trace with a colour for each dot."""
    first = traces[0]
    if len(traces) == 1:
        return first

    colours = []
    hover = []
    for trace in traces:
        colours += [trace["marker"]["color"]] * len(trace["x"])
        hover += trace["hovertext"]
    sizes = np.concatenate([trace["marker"]["size"] for trace in traces])
    return first | {
        "x": np.concatenate([trace["x"] for trace in traces]),
        "y": np.concatenate([trace["y"] for trace in traces]),
        "hovertext": hover,
        "marker": first["marker"] | {"size": sizes, "color": colours},
    }


def _dot_marker(look: Look, sizes: np.ndarray, place_count: int) -> dict[str, Any]:
    """The marker for dots of this look. Only an open circle has an outline, which is thinner on a crowded map."""
    outline_width = 0
    if look.symbol == "circle-open":
        outline_width = 2 if place_count < FEW_POINTS else 1
    return {
        "size": sizes,
        "symbol": look.symbol,
        "color": look.colour,
        "opacity": look.strength,
        "line": {"width": outline_width},
    }


def _area_traces(canvas: Canvas, look: Look, nodes: np.ndarray, hover: list[str] | None) -> list[Trace]:
    """The areas of these places, a square for the legend, and an unseen point in each area to hover over."""
    red, green, blue = hex_to_rgb(look.colour)
    opacity = look.strength * (0.25 if look.symbol == "circle-open" else 0.8)
    colour = f"rgba({red}, {green}, {blue}, {opacity:.2f})"

    corners = canvas.areas.points[np.isin(canvas.areas.place, nodes)]
    areas = line_trace(corners, look.name, _AREA_OUTLINE, width=0.5)
    areas.update(fill="toself", fillcolor=colour, opacity=1, showlegend=False)
    legend_marker = {"symbol": "square", "size": 14, "color": colour, "line": {"width": 1, "color": GREY}}

    if pattern := _PATTERNS.get(look.symbol):
        legend_marker["symbol"] = pattern.legend_symbol
        areas["fillpattern"] = {
            "shape": pattern.shape,
            "size": 6,
            "solidity": pattern.solidity,
            "fgcolor": pattern.colour,
            "bgcolor": colour,
        }

    nowhere = np.full((1, 2), np.nan)
    traces = [areas, point_trace(nowhere, look.name, legend_marker, hover=None)]
    if hover:
        unseen = point_trace(canvas.nodes[nodes], look.name, {"opacity": 0}, hover)
        traces.append(unseen | {"showlegend": False})
    return traces

"""The traces that maps are made of, and the frame round one or two maps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.common.arrays import Floats
from mclpq.figures.canvas import TILE_CREDIT, Canvas
from mclpq.figures.style import GREY, text
from mclpq.problem.positions import has_coordinates

Trace = dict[str, Any]
MANY_POINTS = 1200


@dataclass(frozen=True)
class MapOptions:
    """What to draw. A `printable` map does without WebGL."""

    base_map: bool = False
    ranges: bool = True
    trips: bool = True
    printable: bool = False
    height: int = 480
    dark: bool = False


def centre_marker(symbol: str, colour: str | list[str]) -> dict[str, Any]:
    return {
        "symbol": symbol,
        "size": 14 if symbol == "square" else 19,
        "color": colour,
        "line": {"width": 1.5},
    }


def marker_sizes(people: Floats) -> np.ndarray:
    """Marker widths that give areas in proportion to people, and stay small on a crowded map."""
    largest = float(np.clip(260 / np.sqrt(len(people)), 9, 28))
    return np.round(np.maximum(largest * np.sqrt(people / (people.max() or 1)), largest / 4), 1)


def point_trace(points: Floats, name: str, marker: dict[str, Any], hover: list[str] | None) -> Trace:
    trace = {"x": points[:, 0], "y": points[:, 1], "mode": "markers", "name": name, "marker": marker}
    return trace | ({"hoverinfo": "skip"} if hover is None else {"hovertext": hover, "hoverinfo": "text"})


def line_trace(points: Floats, name: str, colour: str, width: float, dash: str = "solid") -> Trace:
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


def road_traces(canvas: Canvas) -> list[Trace]:
    roads = canvas.roads()
    return [line_trace(roads, "Road", GREY, 1)] if len(roads) else []


def map_figure(panels: list[tuple[str, Canvas, list[Trace]]], options: MapOptions) -> go.Figure:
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
        fast = len(canvas.nodes) + len(canvas.sites) > 2 * MANY_POINTS and not options.printable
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

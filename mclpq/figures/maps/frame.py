"""The frame round one map or several: axes, ground, labels, scale bar, credits and legend."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.ground import ground
from mclpq.figures.maps.labels import Label, placed, scale_bar
from mclpq.figures.maps.options import MANY_POINTS, MapOptions
from mclpq.figures.maps.traces import Trace, ink, road_traces
from mclpq.figures.style import text
from mclpq.problem.region.positions import has_coordinates

_AXIS = {"showticklabels": False, "showgrid": False, "zeroline": False, "showline": False, "ticks": ""}
# Pixels of a figure's height that the legend and the titles may take.
_TRIMMINGS = 75


@dataclass(frozen=True)
class Panel:
    """One map. Its areas are drawn first, then the roads, other lines, and points."""

    canvas: Canvas
    traces: list[Trace]
    labels: list[Label] = field(default_factory=list)
    title: str = ""


def map_figure(panels: list[Panel], options: MapOptions) -> go.Figure:
    """Maps side by side. Those of one region pan and zoom together."""
    data, named, first = [], set(), panels[0].canvas
    layout: dict[str, Any] = {"annotations": [], "images": [], "shapes": []}
    for number, panel in enumerate(panels):
        suffix, canvas = str(number + 1) * bool(number), panel.canvas
        x, y, linked = f"x{suffix}", f"y{suffix}", number > 0 and np.array_equal(canvas.nodes, first.nodes)
        domain = [(number + 0.012 * bool(number)) / len(panels), (number + 1 - 0.012) / len(panels)]
        across, up = _view(first if linked else canvas, options).T.tolist()
        layout[f"xaxis{suffix}"] = _AXIS | {"domain": domain, "autorangeoptions": _between(*across), "anchor": y}
        layout[f"yaxis{suffix}"] = _AXIS | {"autorangeoptions": _between(*up), "anchor": x}
        layout[f"xaxis{suffix}"] |= {"matches": "x"} if linked else {}
        layout[f"yaxis{suffix}"] |= {"matches": "y"} if linked else {"scaleanchor": x}
        fast = len(canvas.nodes) > 2 * MANY_POINTS and not options.printable
        for trace in sorted([*road_traces(canvas), *panel.traces], key=_depth):
            shown = trace.get("showlegend", True) and trace["name"] not in named and len(trace["x"]) > 0
            kind = "scattergl" if fast and trace["mode"] == "markers" else "scatter"
            legend = {"legendgroup": trace["name"], "showlegend": shown}
            data.append(trace | legend | {"type": kind, "xaxis": x, "yaxis": y})
            named |= {trace["name"]} if shown else set()
        for part, items in _furniture(panel, options, x, y, len(panels)).items():
            layout[part] += items
    layout |= {
        "height": options.height,
        "margin": {"l": 2, "r": 2, "t": 28 if panels[0].title else 4, "b": 36, "pad": 0},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": -0.005,
            "yanchor": "top",
            "traceorder": "normal",
            "itemsizing": "constant",
            "font": {"size": 13},
        },
        "plot_bgcolor": "rgba(128, 140, 155, 0.09)",
        "dragmode": "pan",
        "hovermode": "closest",
        # An area answers only through a point inside it, so that must be heard from further off than a site.
        "hoverdistance": 50 if first.areas.drawn.any() and not any("customdata" in trace for trace in data) else 20,
        "uirevision": str(_view(first, options).tolist()),
    }
    return go.Figure(data, layout)


def _between(low: float, high: float) -> dict[str, float]:
    """Plotly widens a map's range to keep its scale. Were that a fixed `range`, the map would count as changed."""
    return {"minallowed": low, "maxallowed": high}


def _view(canvas: Canvas, options: MapOptions) -> np.ndarray:
    return canvas.extent if options.window is None else np.reshape(options.window, (2, 2))


def _depth(trace: Trace) -> int:
    return 0 if "fill" in trace else 1 if trace["mode"] == "lines" else 2


def _furniture(panel: Panel, options: MapOptions, x: str, y: str, columns: int) -> dict[str, list[dict[str, Any]]]:
    """The layout's images, annotations and shapes for the map on these axes."""
    canvas, network, view = panel.canvas, panel.canvas.network, _view(panel.canvas, options)
    on_map, in_frame = {"xref": x, "yref": y}, {"xref": f"{x} domain", "yref": f"{y} domain", "showarrow": False}
    images, credits = ground(canvas, options, columns)
    credits = [*network.credits, *(due for due in credits if not any(due in own for own in network.credits))]
    if not has_coordinates(network):
        credits.append("Laid out from the distances; not a true map")
    # Maps side by side have a page's whole width, unless it is printed.
    width = options.width * (1 if columns == 1 or options.printable else 1.4) / columns
    pixels, shapes = np.array([width, options.height - _TRIMMINGS]), []
    notes = [note | on_map for note in placed(panel.labels, canvas.nodes, view, pixels, options.dark)]
    if canvas.geographic or network.distances is None:
        per_unit, unit = (canvas.km_per_unit, "km") if canvas.geographic else (1.0, network.unit)
        bar, length = scale_bar(view, per_unit, unit, ink(options))
        shapes.append(bar | {"xref": x, "yref": f"{y} domain"})
        notes.append(length | {"xref": x, "yref": f"{y} domain"})
    if panel.title:
        title = {"text": f"<b>{text(panel.title)}</b>", "font": {"size": 15}}
        notes.append(in_frame | title | {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"})
    if credits:
        joint = " · " if 5.2 * len(" · ".join(credits)) < width else "<br>"
        small = {"text": joint.join(text(credit, 200) for credit in credits), "font": {"size": 10}, "align": "right"}
        notes.append(in_frame | small | {"x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"})
    return {"images": [image | on_map for image in images], "annotations": notes, "shapes": shapes}

"""The frame round one map or several: axes, ground, labels, scale bar, credits and legend."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from mclpq.common.arrays import Floats
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.ground import ground
from mclpq.figures.maps.labels import Label, place_labels, scale_bar
from mclpq.figures.maps.options import MANY_POINTS, MapOptions
from mclpq.figures.maps.tiles import with_link
from mclpq.figures.maps.traces import Trace, ink, road_traces
from mclpq.figures.style import text
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates

_BARE_AXIS = {"showticklabels": False, "showgrid": False, "zeroline": False, "showline": False, "ticks": ""}
_LEGEND = {
    "orientation": "h",
    "x": 0,
    "y": -0.005,
    "yanchor": "top",
    "traceorder": "normal",
    "itemsizing": "constant",
    "font": {"size": 13},
}
# Half the gap between maps side by side, as a share of one's width.
_HALF_GAP = 0.012
# Maps side by side on a screen have the page's whole width, which is this many times a lone map's.
_WHOLE_PAGE = 1.4
# The pixels of a figure's height that the legend and the titles may take.
_LEGEND_AND_TITLES = 75
_CREDIT_LETTER_PIXELS = 5.2
_LONGEST_CREDIT = 200
# Above this many places, dots are drawn with WebGL, which is faster but does not print.
_WEBGL_ABOVE = 2 * MANY_POINTS
# How many pixels from a point the pointer may be. An area answers only through one point inside it, so needs more.
_HOVER_PIXELS = 20
_AREA_HOVER_PIXELS = 50


@dataclass(frozen=True)
class Panel:
    """One map. Its areas are drawn first, then the roads, other lines, and points."""

    canvas: Canvas
    traces: list[Trace]
    labels: list[Label] = field(default_factory=list)
    title: str = ""


class _Axes(NamedTuple):
    """Plotly's names for the axes of one map: "x" and "y" for the first, "x2" and "y2" for the second, and so on."""

    x: str
    y: str

    @property
    def on_map(self) -> dict[str, str]:
        """The keys that position something in the map's coordinates."""
        return {"xref": self.x, "yref": self.y}

    @property
    def in_frame(self) -> dict[str, str]:
        """The keys that position something by shares of the map's frame."""
        return {"xref": f"{self.x} domain", "yref": f"{self.y} domain"}


def map_figure(panels: list[Panel], options: MapOptions) -> go.Figure:
    """A figure of maps side by side. Those of one region pan and zoom together."""
    first = panels[0].canvas
    traces: list[Trace] = []
    layout: dict[str, Any] = {"annotations": [], "images": [], "shapes": []}

    for number, panel in enumerate(panels):
        suffix = "" if number == 0 else str(number + 1)
        axes = _Axes(f"x{suffix}", f"y{suffix}")
        linked = number > 0 and np.array_equal(panel.canvas.nodes, first.nodes)
        view = _view(first if linked else panel.canvas, options)
        x_axis, y_axis = _axis_layouts(axes, view, _domain(number, len(panels)), linked)
        layout[f"xaxis{suffix}"] = x_axis
        layout[f"yaxis{suffix}"] = y_axis

        traces += _panel_traces(panel, options, axes)
        _add_decorations(layout, panel, options, axes, map_count=len(panels))

    _name_once_in_legend(traces)
    clickable = any("customdata" in trace for trace in traces)
    hovers_over_areas = first.areas.drawn.any() and not clickable
    layout.update(
        height=options.height,
        margin={"l": 2, "r": 2, "t": 28 if panels[0].title else 4, "b": 36, "pad": 0},
        legend=_LEGEND,
        plot_bgcolor="rgba(128, 140, 155, 0.09)",
        dragmode="pan",
        hovermode="closest",
        hoverdistance=_AREA_HOVER_PIXELS if hovers_over_areas else _HOVER_PIXELS,
        # Plotly keeps the user's zoom for as long as this stays the same.
        uirevision=str(_view(first, options).tolist()),
    )
    return go.Figure(traces, layout)


def _view(canvas: Canvas, options: MapOptions) -> Floats:
    """The part of the canvas to show, as [[left, bottom], [right, top]]."""
    return canvas.extent if options.window is None else np.reshape(options.window, (2, 2))


def _domain(number: int, map_count: int) -> list[float]:
    """Where a map starts and ends, as shares of the figure's width."""
    start = 0 if number == 0 else number + _HALF_GAP
    end = number + 1 - _HALF_GAP
    return [start / map_count, end / map_count]


def _axis_layouts(
    axes: _Axes, view: Floats, domain: list[float], linked: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The layouts of a map's x and y axes. A `linked` map follows the first map's."""
    (left, bottom), (right, top) = view.tolist()
    # Plotly widens a map's range to keep its scale. Were that a fixed `range`, the map would count as changed.
    x_range = {"minallowed": left, "maxallowed": right}
    y_range = {"minallowed": bottom, "maxallowed": top}
    x_axis = _BARE_AXIS | {"domain": domain, "autorangeoptions": x_range, "anchor": axes.y}
    y_axis = _BARE_AXIS | {"autorangeoptions": y_range, "anchor": axes.x}

    if linked:
        x_axis["matches"] = "x"
        y_axis["matches"] = "y"
    else:
        y_axis["scaleanchor"] = axes.x
    return x_axis, y_axis


def _panel_traces(panel: Panel, options: MapOptions, axes: _Axes) -> list[Trace]:
    """Copies of a map's traces and its roads, on these axes and in the order of drawing."""
    use_webgl = len(panel.canvas.nodes) > _WEBGL_ABOVE and not options.printable
    traces = []
    for trace in sorted([*road_traces(panel.canvas), *panel.traces], key=_layer):
        trace_type = "scattergl" if use_webgl and trace["mode"] == "markers" else "scatter"
        traces.append(trace | {"type": trace_type, "xaxis": axes.x, "yaxis": axes.y})
    return traces


def _layer(trace: Trace) -> int:
    """0 for areas, 1 for lines and 2 for points."""
    if "fill" in trace:
        return 0
    return 1 if trace["mode"] == "lines" else 2


def _name_once_in_legend(traces: list[Trace]) -> None:
    """Give the traces of each name one entry in the legend, which shows or hides them all."""
    named = set()
    for trace in traces:
        name = trace["name"]
        may_be_named = trace.get("showlegend", True) and len(trace["x"]) > 0
        trace["legendgroup"] = name
        trace["showlegend"] = may_be_named and name not in named
        if may_be_named:
            named.add(name)


def _add_decorations(layout: dict[str, Any], panel: Panel, options: MapOptions, axes: _Axes, map_count: int) -> None:
    """Add a map's ground, labels, scale bar, title and credits to the layout's images, annotations and shapes."""
    canvas = panel.canvas
    view = _view(canvas, options)
    width = _map_width(options, map_count)

    images, ground_credits = ground(canvas, options, map_count)
    layout["images"] += [image | axes.on_map for image in images]

    pixels = np.array([width, options.height - _LEGEND_AND_TITLES])
    labels = place_labels(panel.labels, canvas.nodes, view, pixels, options.dark)
    layout["annotations"] += [label | axes.on_map for label in labels]

    # Plain coordinates have a known scale only if trips are measured from them.
    if canvas.geographic or canvas.network.distances is None:
        per_unit = canvas.km_per_unit if canvas.geographic else 1.0
        unit = "km" if canvas.geographic else canvas.network.unit
        bar, caption = scale_bar(view, per_unit, unit, ink(options))
        at_bottom = {"xref": axes.x, "yref": f"{axes.y} domain"}
        layout["shapes"].append(bar | at_bottom)
        layout["annotations"].append(caption | at_bottom)

    if panel.title:
        layout["annotations"].append(_title_annotation(panel.title) | axes.in_frame)
    if credits := _credits(canvas.network, ground_credits):
        layout["annotations"].append(_credits_annotation(credits, width) | axes.in_frame)


def _map_width(options: MapOptions, map_count: int) -> float:
    """The fewest pixels across that each map can expect."""
    if map_count == 1 or options.printable:
        return options.width / map_count
    return options.width * _WHOLE_PAGE / map_count


def _credits(network: Network, ground_credits: list[str]) -> list[str]:
    """The small print: the network's credits, any more that the ground needs, and a warning if it is no true map."""
    credits = list(network.credits)
    for credit in ground_credits:
        if not any(credit in given for given in network.credits):
            credits.append(credit)
    if not has_coordinates(network):
        credits.append("Laid out from the distances; not a true map")
    return credits


def _title_annotation(title: str) -> dict[str, Any]:
    """A title above the top left corner."""
    return {
        "text": f"<b>{text(title)}</b>",
        "font": {"size": 15},
        "x": 0,
        "y": 1,
        "xanchor": "left",
        "yanchor": "bottom",
        "showarrow": False,
    }


def _credits_annotation(credits: list[str], width: float) -> dict[str, Any]:
    """The credits in the bottom right corner: on one line if that fits in `width` pixels, or else one to a line."""
    separator = " · "
    if _CREDIT_LETTER_PIXELS * len(separator.join(credits)) >= width:
        separator = "<br>"
    return {
        "text": separator.join(with_link(text(credit, _LONGEST_CREDIT)) for credit in credits),
        "font": {"size": 10},
        "align": "right",
        "x": 1,
        "y": 0,
        "xanchor": "right",
        "yanchor": "bottom",
        "showarrow": False,
    }

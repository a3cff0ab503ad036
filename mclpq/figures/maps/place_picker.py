"""A map on which places are picked."""

import numpy as np
import plotly.graph_objects as go

from mclpq.common.arrays import Bools
from mclpq.figures.maps.canvas import canvas_of
from mclpq.figures.maps.frame import Panel, map_figure
from mclpq.figures.maps.options import MapOptions
from mclpq.figures.maps.traces import marker_sizes, point_trace
from mclpq.figures.style import BLUE, ORANGE, text
from mclpq.problem.region.network import Network


def place_picker_map(network: Network, is_picked: Bools, options: MapOptions) -> go.Figure:
    """A dot for each place, which carries its position. `is_picked` has shape (nodes,)."""
    canvas = canvas_of(network)
    nodes = network.nodes
    sizes = marker_sizes(nodes.population)

    traces = []
    for name, colour, is_shown in (("Place", BLUE, ~is_picked), ("Picked", ORANGE, is_picked)):
        places = np.flatnonzero(is_shown)
        if places.size:
            marker = {"size": sizes[places], "color": colour, "opacity": 0.8, "line": {"width": 0}}
            hover = [text(nodes.labels[place]) for place in places]
            traces.append(point_trace(canvas.nodes[places], name, marker, hover) | {"customdata": places.tolist()})
    return map_figure([Panel(canvas, traces, [])], options)

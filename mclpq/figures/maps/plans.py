"""Maps of plans."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from mclpq.analysis.situation import SERVED, Situation
from mclpq.analysis.topics.closures import closed_centres
from mclpq.analysis.unserved import outcome_label, wait_text
from mclpq.common.arrays import Bools, Floats
from mclpq.figures.maps.canvas import Canvas, canvas_of, segments
from mclpq.figures.maps.colouring import CHANGES, centre_colours, place_looks
from mclpq.figures.maps.differences import difference_traces, own_sites
from mclpq.figures.maps.frame import Panel, map_figure
from mclpq.figures.maps.labels import Label
from mclpq.figures.maps.options import FEW_POINTS, MapOptions, suit_lines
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

_UNCOLOURED = "#FFFFFF"
# The symbol of each kind of centre, in the order of drawing.
_CENTRE_SYMBOLS = {"closed": "square-x", "new": "star", "kept": "square", "overloaded": "triangle-up"}
# A plan with more centres than this has their markers shrunk by this factor.
_MOST_LARGE_CENTRES = 20
_SMALL_CENTRE_SCALE = 0.7
# Plotly sorts the legend by rank. Places have its default of 1000, and roads come last.
_CENTRE_RANK = 0
_LINE_RANK = 1500
# The extra height that a legend takes on a narrow screen.
_WRAPPED_LEGEND_PIXELS = 45


class _Centre(NamedTuple):
    """What a map says of one centre. `kind` is a key of `_CENTRE_SYMBOLS`, and `note` follows the name."""

    site: int
    kind: str
    name: str
    note: str
    people: float


def plan_maps(situations: dict[str, Situation], options: MapOptions) -> go.Figure:
    """A map of each situation under its title, side by side. Maps of one region pan and zoom together.

    A site has one colour in all of them. Where there are two, what differs between them is marked.
    """
    return map_figure(_panels(situations, options), options)


def separate_plan_maps(situations: dict[str, Situation], options: MapOptions) -> list[go.Figure]:
    """The maps of `plan_maps`, each as a figure of its own, for a screen that is too narrow to hold two."""
    figures = [map_figure([panel], options) for panel in _panels(situations, options)]
    return [figure.update_layout(height=options.height + _WRAPPED_LEGEND_PIXELS) for figure in figures]


def _panels(situations: dict[str, Situation], options: MapOptions) -> list[Panel]:
    """A panel for each situation. The last is coloured first, so that it looks the same beside any other."""
    panels = []
    colour_of_id: dict[str, str] = {}
    for title, situation in reversed(situations.items()):
        canvas = canvas_of(situation.instance.network)
        colours = centre_colours(canvas, situation, earlier=colour_of_id)
        colour_of_id |= {canvas.network.sites.ids[site]: colour for site, colour in colours.items()}
        shown_colours = colours if options.colour_by == "centre" else {}

        centres = _centres(situation)
        labels = _centre_labels(canvas, centres)
        traces = [
            *_range_and_trip_traces(canvas, situation, shown_colours, options),
            *_outcome_traces(canvas, situation, colours, options),
        ]
        if len(situations) == 2:
            (other,) = (situations[name] for name in situations if name != title)
            traces += difference_traces(canvas, situation, other, options)
            labels = _labels_beside(canvas, centres, own_sites(situation, other))

        traces += _centre_traces(canvas, centres, shown_colours, options)
        panels.append(Panel(canvas, traces, labels, title))
    return panels[::-1]


def _labels_beside(canvas: Canvas, centres: list[_Centre], own: list[int]) -> list[Label]:
    """The labels of a map beside another. Its `own` centres choose first, and in a crowd only they are named."""
    labels = _centre_labels(canvas, [centre for centre in centres if centre.site in own])
    if not own or len(centres) <= _MOST_LARGE_CENTRES:
        labels += _centre_labels(canvas, [centre for centre in centres if centre.site not in own])
    return labels


def change_map(
    situation: Situation, change: Sequence[str], options: MapOptions, details: Sequence[str] | None = None
) -> go.Figure:
    """The places, coloured by how a plan changes things for each (a name from `CHANGES`), and the plan's centres.

    `details` has a further line for each place's hover text.
    """
    network = situation.instance.network
    canvas = canvas_of(network)
    populations = situation.instance.scenarios.populations[situation.scenario]
    sizes = marker_sizes(populations)

    rows = zip(network.nodes.labels, populations.tolist(), change, strict=True)
    hover_texts = [f"{text(place)}<br>{people:,.0f} people<br>{text(kind)}" for place, people, kind in rows]
    if details is not None:
        hover_texts = [f"{start}<br>{detail}" for start, detail in zip(hover_texts, details, strict=True)]
    hover = np.array(hover_texts, object)

    kinds = np.array(change)
    traces = []
    for look in CHANGES:
        nodes = np.flatnonzero(kinds == look.name)
        traces += place_traces(canvas, look, nodes, sizes[nodes], hover[nodes])

    centres = _centres(situation)
    traces += _centre_traces(canvas, centres, colours={}, options=options)
    return map_figure([Panel(canvas, traces, _centre_labels(canvas, centres))], options)


def _outcome_traces(canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions) -> list[Trace]:
    """The places, coloured by what happens to their people."""
    node = situation.places.index.get_level_values(0).to_numpy()
    populations = situation.instance.scenarios.populations[situation.scenario]
    sizes = marker_sizes(populations)[node]
    hover = np.array(_outcome_hover_texts(situation), object)
    is_largest = _is_largest_part(node, situation.places["People"].to_numpy())

    traces = []
    for look, shown in place_looks(situation, colours, options.colour_by):
        traces += place_traces(canvas, look, node[shown], sizes[shown], hover[shown], fills_area=is_largest[shown])
    return joined_dots(traces) if len(node) < FEW_POINTS else traces


def _outcome_hover_texts(situation: Situation) -> list[str]:
    """For each row of `situation.places`: its name, its people, their trip and wait, and why any are not served."""
    instance = situation.instance
    unit = text(instance.network.unit)
    columns = [situation.places[name].tolist() for name in ("Place", "People", "Centre", "Outcome", "Distance")]
    waits = situation.waits_at(situation.places.index.get_level_values(1).to_numpy())

    texts = []
    for place, people, centre, outcome, distance, wait in zip(*columns, waits.tolist(), strict=True):
        lines = [text(place), f"{people:,.0f} people"]
        if outcome != SERVED:
            lines.append(outcome_label(instance, outcome))
        if centre:
            lines.append(f"go to {text(centre)}: {_distance_text(distance)} {unit}")
        if centre and instance.service is not None:
            lines.append(f"wait: {wait_text(instance, wait)}")
        texts.append("<br>".join(lines))
    return texts


def _distance_text(distance: float) -> str:
    """A distance with fewer decimals the longer it is."""
    if distance >= 100:
        return f"{distance:,.0f}"
    if distance >= 1:
        return f"{distance:.1f}"
    return f"{distance:.2f}"


def _is_largest_part(node: np.ndarray, people: Floats) -> Bools:
    """Which rows have the most people of all the rows of their node. Of those that tie, the first counts."""
    by_node_largest_first = np.lexsort((-people, node))
    _, first_of_node = np.unique(node[by_node_largest_first], return_index=True)
    is_largest = np.zeros(len(node), bool)
    is_largest[by_node_largest_first[first_of_node]] = True
    return is_largest


def _range_and_trip_traces(
    canvas: Canvas, situation: Situation, colours: dict[int, str], options: MapOptions
) -> list[Trace]:
    """The ranges and the trips, where they are wanted, in their centres' colours if those have any."""
    by_default = suit_lines(canvas.network)
    show_ranges = by_default if options.ranges is None else options.ranges
    show_trips = by_default if options.trips is None else options.trips

    traces = []
    if show_ranges:
        traces += _range_traces(canvas, situation, colours)
    if show_trips:
        traces += _trip_traces(canvas, situation, colours)
    return [trace | {"legendrank": _LINE_RANK} for trace in traces]


def _range_traces(canvas: Canvas, situation: Situation, colours: dict[int, str]) -> list[Trace]:
    """A dotted outline round each centre's range."""
    if situation.instance.is_large_p_median:
        return []
    if canvas.network.distances is None:
        # The outlines are circles, which need no colour to show whose they are.
        colours = {}
    pairs = situation.instance.pairs
    max_distance = situation.instance.settings.max_distance
    line_break = np.full((1, 2), np.nan)

    traces = []
    for colour, sites in _sites_by_colour(situation, colours).items():
        pieces = []
        for site in sites:
            nodes_in_range = pairs.node[pairs.site == site]
            pieces += [canvas.range_outline(site, max_distance, nodes_in_range), line_break]
        traces.append(line_trace(np.vstack(pieces), "Range", colour, width=1.2, dash="dot"))
    return traces


def _trip_traces(canvas: Canvas, situation: Situation, colours: dict[int, str]) -> list[Trace]:
    """A line from each place that is served to its centre."""
    node = situation.places.index.get_level_values(0).to_numpy()
    site = situation.places.index.get_level_values(1).to_numpy()
    width = 1.5 if len(node) < FEW_POINTS else 0.6

    traces = []
    for colour, sites in _sites_by_colour(situation, colours).items():
        served = np.isin(site, sites)
        lines = segments(canvas.nodes[node[served]], canvas.sites[site[served]])
        traces.append(line_trace(lines, "Trip", colour, width))
    return traces


def _sites_by_colour(situation: Situation, colours: dict[int, str]) -> dict[str, list[int]]:
    """The open sites of each colour. Those that have none are grey."""
    groups: dict[str, list[int]] = {}
    for site in situation.sites.tolist():
        groups.setdefault(colours.get(site, GREY), []).append(site)
    return groups


def _centres(situation: Situation) -> list[_Centre]:
    """The situation's centres, in the order of its sites, and then those of today that it closes."""
    table = situation.centres
    kinds = np.where(situation.outcome.overloaded[0], "overloaded", table["Kept or new"])
    notes = [""] * len(table)
    if "Staff" in table:
        notes = [f" · {count:,.0f} staff" for count in table["Staff"]]
    elif "Staff-hours" in table:
        notes = [f" · {hours:,.0f} h" for hours in table["Staff-hours"]]
    rows = zip(situation.sites.tolist(), kinds, table["Centre"], notes, table["People"], strict=True)
    centres = [_Centre(*row) for row in rows]

    closed = closed_centres(situation)
    for site, name in zip(closed.index.tolist(), closed["Centre"], strict=True):
        centres.append(_Centre(site, kind="closed", name=name, note=" · closes", people=0))
    return centres


def _centre_traces(canvas: Canvas, centres: list[_Centre], colours: dict[int, str], options: MapOptions) -> list[Trace]:
    """A trace for each kind of centre that there is."""
    # White markers keep their dark outline in the dark theme too.
    marker_options = options if colours else MapOptions()

    traces = []
    for kind, symbol in _CENTRE_SYMBOLS.items():
        of_kind = [centre for centre in centres if centre.kind == kind]
        if not of_kind:
            continue
        sites = [centre.site for centre in of_kind]

        fill = ALARM if kind == "overloaded" else [colours.get(site, _UNCOLOURED) for site in sites]
        marker = centre_marker(symbol, fill, marker_options)
        if kind == "closed":
            marker = centre_marker(symbol, _UNCOLOURED, MapOptions())
        if len(centres) > _MOST_LARGE_CENTRES:
            marker["size"] *= _SMALL_CENTRE_SCALE

        hover = [_centre_hover_text(centre) for centre in of_kind]
        trace = point_trace(canvas.sites[sites], f"{kind.capitalize()} centre", marker, hover)
        traces.append(trace | {"legendrank": _CENTRE_RANK})
    return traces


def _centre_hover_text(centre: _Centre) -> str:
    heading = f"{text(centre.name)}{centre.note}"
    if centre.kind == "closed":
        return heading
    return f"{heading}<br>{centre.kind} centre for {centre.people:,.0f} people"


def _centre_labels(canvas: Canvas, centres: list[_Centre]) -> list[Label]:
    """The centres' labels, busiest first, since the first have the best choice of position."""
    busiest_first = sorted(centres, key=lambda centre: centre.people, reverse=True)
    return [Label(canvas.sites[centre.site], centre.name, centre.note) for centre in busiest_first]

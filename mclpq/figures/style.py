"""One palette (Okabe and Ito's, which colour-blind readers can tell apart) and one frame for all figures."""

import html
from itertools import cycle

import plotly.graph_objects as go

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#C9B700"
# Kept for what has failed: an overloaded centre, an infeasible cell, people turned away.
ALARM = "#D55E00"
HIGHLIGHT = "#F0E442"
# Readable on both light and dark backgrounds.
GREY = "#8A8F98"
# The colours that tell centres apart.
CENTRES = (BLUE, ORANGE, GREEN, PINK, SKY, YELLOW)

_PLAN_COLOURS = {"Initial plan": ORANGE, "GRASP plan": BLUE, "Robust plan": BLUE}
_OTHER_PLAN_COLOURS = (ORANGE, BLUE, GREEN, PINK, SKY, YELLOW)


def text(label: object, most: int = 60) -> str:
    """A user's words, cut to `most` characters and made safe from Plotly's markup."""
    words = str(label)
    if len(words) > most:
        words = words[: most - 1] + "…"
    return html.escape(words, quote=False)


def series_colours(names: list[str]) -> dict[str, str]:
    """A colour for each plan, by its name. The initial and GRASP plans have the same ones everywhere."""
    taken = {_PLAN_COLOURS[name] for name in names if name in _PLAN_COLOURS}
    spare = cycle(colour for colour in _OTHER_PLAN_COLOURS if colour not in taken)
    return {name: _PLAN_COLOURS.get(name) or next(spare) for name in names}


def frame(figure: go.Figure, x: str = "", y: str = "", height: int = 320, title: str = "") -> go.Figure:
    """Give a figure the common frame, and return it. `x` and `y` are the axes' titles, and `height` is in pixels.

    The legend goes above the plot, and the text is large enough for a projector.
    """
    layout = figure.layout
    layout.height = height
    layout.font = {"size": 14}
    # Plotly draws the chart again each time that a margin has to grow, so these are as wide as most charts need.
    layout.margin = {"l": 72, "r": 10, "t": 76 if title else 42, "b": 66 if x else 36}
    layout.legend = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "font": {"size": 13}}
    if title:
        layout.title = {"text": title, "x": 0, "font": {"size": 15}, "y": 0.97, "yanchor": "top"}

    layout.xaxis.title = {"text": x, "standoff": 8}
    layout.yaxis.title = {"text": y, "standoff": 16}
    for axis in (layout.xaxis, layout.yaxis):
        axis.automargin = True
        axis.tickfont = {"size": 13}
    return figure

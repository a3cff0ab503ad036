"""One palette (Okabe and Ito's, which colour-blind readers can tell apart) and one frame for all figures."""

import html

import plotly.graph_objects as go

BLUE, ORANGE, GREEN, PINK, SKY, YELLOW = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#C9B700"
# Kept for what has failed: an overloaded centre, an infeasible cell, people turned away.
ALARM = "#D55E00"
HIGHLIGHT = "#F0E442"
# Readable on both light and dark backgrounds.
GREY = "#8A8F98"
CENTRES = (BLUE, ORANGE, GREEN, PINK, SKY, YELLOW)
_SERIES = {"Initial plan": ORANGE, "GRASP plan": BLUE, "Robust plan": BLUE}


def text(label: object, most: int = 60) -> str:
    """A user's words, shortened and safe from Plotly's markup."""
    label = str(label)
    return html.escape(label if len(label) <= most else f"{label[: most - 1]}…", quote=False)


def series_colours(names: list[str]) -> dict[str, str]:
    """A colour for each plan. The initial and GRASP plans have the same ones everywhere."""
    taken = [_SERIES[name] for name in names if name in _SERIES]
    spare = [colour for colour in (ORANGE, BLUE, GREEN, PINK, SKY, YELLOW) if colour not in taken]
    others = [name for name in names if name not in _SERIES]
    return {name: _SERIES.get(name) or spare[others.index(name) % len(spare)] for name in names}


def frame(figure: go.Figure, x: str = "", y: str = "", height: int = 320, title: str = "") -> go.Figure:
    """Axis titles, a legend above the plot, and text large enough for a projector."""
    layout = figure.layout
    layout.height, layout.font = height, {"size": 14}
    # Plotly draws the chart again each time that a margin has to grow, so these are as wide as most charts need.
    layout.margin = {"l": 72, "r": 10, "t": 76 if title else 42, "b": 66 if x else 36}
    layout.legend = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "font": {"size": 13}}
    if title:
        layout.title = {"text": title, "x": 0, "font": {"size": 15}, "y": 0.97, "yanchor": "top"}
    for axis, words, standoff in ((layout.xaxis, x, 8), (layout.yaxis, y, 16)):
        axis.title, axis.automargin, axis.tickfont = {"text": words, "standoff": standoff}, True, {"size": 13}
    return figure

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
    figure.update_layout(
        height=height,
        font={"size": 14},
        margin={"l": 10, "r": 10, "t": 70 if title else 36, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "font": {"size": 13}},
        title={"text": title, "x": 0, "font": {"size": 15}, "y": 0.97, "yanchor": "top"},
    )
    figure.update_xaxes(title={"text": x, "standoff": 8}, automargin=True, tickfont={"size": 13})
    return figure.update_yaxes(title={"text": y, "standoff": 16}, automargin=True, tickfont={"size": 13})

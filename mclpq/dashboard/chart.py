"""Draw a Plotly figure on a page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from mclpq.figures.style import CENTRES, GREY

# Charts are a whole number of pixels wide. Plotly would take a fraction of a pixel for a change, and draw again.
STYLE = "[class*=st-key-chart_] { width: round(down, 100%, 1px) !important }"

_TOOLBAR = {
    "displaylogo": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
}
_BOX_TOOLBAR = _TOOLBAR | {"modeBarButtonsToRemove": ["lasso2d", "autoScale2d", "sendChartToCloud"]}
# What Streamlit's page sets in the layout of a chart whose points can be clicked.
_CLICKABLE_LAYOUT = {"clickmode": "event+select", "dragmode": "pan", "hovermode": "closest"}
_GRID_COLOUR = "rgba(128,132,149,.2)"


def chart(figure: go.Figure | partial[go.Figure], key: str, on_click: Callable[[Any], None] | None = None) -> None:
    """Draw a figure. `key` must be unique on the page, and `on_click` gets the custom data of a clicked point.

    Given a `partial` that makes the figure, this calls it again only when its arguments or the theme have changed.
    """
    # A new key after each click clears the selection, so that the same point can be clicked again.
    clicks = st.session_state.setdefault(f"{key}_clicks", 0)
    widget_key = f"chart_{key}_{clicks}"

    def clicked() -> None:
        """Pass on the first selected point that has custom data."""
        selected = st.session_state[widget_key]["selection"]["points"]
        points = [point for point in selected if "customdata" in point]
        if on_click is None or not points:
            return

        st.session_state[f"{key}_clicks"] += 1
        data = points[0]["customdata"]
        if isinstance(data, dict):  # a row of an array comes back from the browser as {"0": ..., "1": ...}
            data = list(data.values())
        on_click(data)

    clickable = on_click is not None
    st.plotly_chart(
        _prepared(figure, key, clickable),
        key=widget_key,
        theme=None,
        config=_TOOLBAR,
        on_select=clicked if clickable else "ignore",
        selection_mode="points",
    )


def box_chart(figure: go.Figure, key: str, on_select: Callable[[list[Any]], None]) -> None:
    """Draw a figure on which a box can be dragged. `on_select` gets the custom data of the points in the box."""
    # A new key after each box clears the selection.
    boxes = st.session_state.setdefault(f"{key}_boxes", 0)
    widget_key = f"chart_{key}_{boxes}"

    def selected() -> None:
        points = st.session_state[widget_key]["selection"]["points"]
        st.session_state[f"{key}_boxes"] += 1
        on_select([point["customdata"] for point in points if "customdata" in point])

    figure.update_layout(dragmode="select")
    drawn = _DrawnOnce(figure, clickable=False)
    st.plotly_chart(drawn, key=widget_key, theme=None, config=_BOX_TOOLBAR, on_select=selected, selection_mode="box")


def is_dark() -> bool:
    """Return whether the browser shows the dark theme."""
    return st.context.theme.type == "dark"


def background() -> str:
    """Return the page's colour in the browser's theme."""
    return "#171614" if is_dark() else "#FFFFFF"


def _prepared(figure: go.Figure | partial[go.Figure], key: str, clickable: bool) -> go.Figure:
    """Return the figure to send. For a `partial`, that is the one last drawn under `key` if its inputs are the same."""
    if not isinstance(figure, partial):
        return _DrawnOnce(figure, clickable)

    inputs = (figure.func, figure.args, figure.keywords, background())
    last_inputs, prepared = st.session_state.get(f"figure_{key}", (None, None))
    if last_inputs != inputs:
        prepared = _DrawnOnce(figure(), clickable)
        st.session_state[f"figure_{key}"] = (inputs, prepared)
    return prepared


class _DrawnOnce(go.Figure):
    """A finished figure, in a form that the browser draws once and not twice.

    Streamlit's page gives Plotly each chart and then a copy of it. Plotly skips the copy only if the figure has a
    `datarevision`, plain lists for its arrays, no template, and already has what Streamlit sets in the copy. A figure
    that does change is a new element of the page, so the revision can stay the same.

    A real `Figure` or a dict would get a template and packed arrays on its way to the browser. This class avoids that
    by relying on Streamlit to call nothing but `to_dict`. It is of no use as a figure in any other way.
    """

    def __init__(self, figure: go.Figure, clickable: bool) -> None:
        defaults = _theme_layout()
        if clickable:
            defaults |= _CLICKABLE_LAYOUT
        defaults["datarevision"] = 1

        layout = _merged(defaults, figure.layout.to_plotly_json())
        layout.pop("template", None)
        traces = [trace.to_plotly_json() for trace in figure.data]
        self._plain = {"data": traces, "layout": layout}

    def to_dict(self) -> dict[str, Any]:
        return self._plain


def _theme_layout() -> dict[str, Any]:
    """Return the fonts and colours of the browser's theme as a Plotly layout, to stand in for a template."""
    page_colour = background()
    text_colour = "#E6E7EA" if is_dark() else "#454854"
    font = {"family": '"Source Sans", sans-serif', "color": text_colour}
    axis = {"gridcolor": _GRID_COLOUR, "zerolinecolor": _GRID_COLOUR, "ticks": "", "title": {"font": {"size": 14}}}
    return {
        "font": font,
        "paper_bgcolor": page_colour,
        "plot_bgcolor": page_colour,
        "colorway": CENTRES,
        "hoverlabel": {"bgcolor": page_colour, "bordercolor": GREY, "font": font},
        "margin": {"pad": 6},
        "xaxis": axis | {"showgrid": False, "zeroline": False},
        "yaxis": axis,
    }


def _merged(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Return `own` with whatever it lacks taken from `defaults`, at every depth."""
    merged = dict(defaults)
    for name, value in own.items():
        if name in defaults and isinstance(value, dict):
            merged[name] = _merged(defaults[name], value)
        else:
            merged[name] = value
    return merged

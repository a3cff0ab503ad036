"""A Plotly figure on a page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from mclpq.figures.style import CENTRES, GREY

# A width with a fraction of a pixel would count as a change too.
STYLE = "[class*=st-key-chart_] { width: round(down, 100%, 1px) !important }"


def chart(figure: go.Figure | partial[go.Figure], key: str, on_click: Callable[[Any], None] | None = None) -> None:
    """A figure, or a call that makes one. `on_click` gets the custom data of the point clicked."""
    clicks = st.session_state.setdefault(f"{key}_clicks", 0)
    # A new key after each click clears the selection, so that the same point can be clicked again.
    widget_key = f"chart_{key}_{clicks}"

    def clicked() -> None:
        points = [point for point in st.session_state[widget_key]["selection"]["points"] if "customdata" in point]
        if on_click is not None and points:
            st.session_state[f"{key}_clicks"] += 1
            data = points[0]["customdata"]
            on_click(list(data.values()) if isinstance(data, dict) else data)

    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "sendChartToCloud"],
    }
    st.plotly_chart(
        _prepared(figure, key, clickable=on_click is not None),
        key=widget_key,
        theme=None,
        config=config,
        on_select="ignore" if on_click is None else clicked,
        selection_mode="points",
    )


def _prepared(figure: go.Figure | partial[go.Figure], key: str, clickable: bool) -> go.Figure:
    """A call is made again only when its arguments or the theme have changed."""
    if not isinstance(figure, partial):
        return _DrawnOnce(figure, clickable)
    call, last = (figure.func, figure.args, figure.keywords, background()), st.session_state.get(f"figure_{key}")
    if last is None or last[0] != call:
        last = st.session_state[f"figure_{key}"] = call, _DrawnOnce(figure(), clickable)
    return last[1]


class _DrawnOnce(go.Figure):
    """Streamlit's page gives Plotly a chart and then a copy of it, and Plotly would draw both.

    It sees that nothing has changed if the figure has a `datarevision`, plain lists for arrays, no template, and
    already what Streamlit sets in the copy. A figure that does change is a new element, so the revision never has to.
    """

    def __init__(self, figure: go.Figure, clickable: bool) -> None:
        clicks = {"clickmode": "event+select", "dragmode": "pan", "hovermode": "closest"} if clickable else {}
        layout = _merged(_theme() | clicks | {"datarevision": 1}, figure.layout.to_plotly_json())
        layout.pop("template", None)
        # The figure's own `to_dict` would pack the arrays.
        self._plain = {"data": [trace.to_plotly_json() for trace in figure.data], "layout": layout}

    def to_dict(self) -> dict[str, Any]:
        return self._plain


def background() -> str:
    """The page's colour in the browser's theme."""
    return "#171614" if st.context.theme.type == "dark" else "#FFFFFF"


def _theme() -> dict[str, Any]:
    paper, ink, faint = (
        background(),
        "#E6E7EA" if st.context.theme.type == "dark" else "#454854",
        "rgba(128,132,149,.2)",
    )
    font, axis = (
        {"family": '"Source Sans", sans-serif', "color": ink},
        {"gridcolor": faint, "zerolinecolor": faint, "ticks": "", "title": {"font": {"size": 14}}},
    )
    across = axis | {"showgrid": False, "zeroline": False}
    return {
        "font": font,
        "paper_bgcolor": paper,
        "plot_bgcolor": paper,
        "colorway": CENTRES,
        "hoverlabel": {"bgcolor": paper, "bordercolor": GREY, "font": font},
        "margin": {"pad": 6},
        "xaxis": across,
        "yaxis": axis,
    }


def _merged(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    both = {name for name in defaults.keys() & own.keys() if isinstance(own[name], dict)}
    return defaults | {name: _merged(defaults[name], value) if name in both else value for name, value in own.items()}

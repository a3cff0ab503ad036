"""A Plotly figure on a page."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from mclpq.figures.style import CENTRES, GREY

# A width with a fraction of a pixel would count as a change too.
STYLE = "[class*=st-key-chart_] { width: round(down, 100%, 1px) !important }"


def chart(figure: go.Figure, key: str, on_click: Callable[[Any], None] | None = None) -> None:
    """A figure. `on_click` gets the custom data of the point clicked."""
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
        _DrawnOnce(figure, clickable=on_click is not None),
        key=widget_key,
        theme=None,
        config=config,
        on_select="ignore" if on_click is None else clicked,
        selection_mode="points",
    )


class _DrawnOnce(go.Figure):
    """Streamlit's page gives Plotly a chart and then a copy of it, and Plotly would draw both.

    It sees that nothing has changed if the figure has a `datarevision`, plain lists for arrays, no template, and
    already what Streamlit sets in the copy. A figure that does change is a new element, so the revision never has to.
    """

    def __init__(self, figure: go.Figure, clickable: bool) -> None:
        self._plain = _with_lists(figure.to_dict())
        clicks = {"clickmode": "event+select", "dragmode": "pan", "hovermode": "closest"} if clickable else {}
        self._plain["layout"] = _merged(_theme() | clicks | {"datarevision": 1}, self._plain["layout"])
        self._plain["layout"].pop("template", None)

    def to_dict(self) -> dict[str, Any]:
        return self._plain


def background() -> str:
    """The page's colour in the browser's theme."""
    return "#0E1117" if st.context.theme.type == "dark" else "#FFFFFF"


def _theme() -> dict[str, Any]:
    paper, ink, faint = (
        background(),
        "#E6E7EA" if st.context.theme.type == "dark" else "#454854",
        "rgba(128,132,149,.2)",
    )
    font, axis = {"family": '"Source Sans", sans-serif', "color": ink}, {"gridcolor": faint, "zerolinecolor": faint}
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


def _with_lists(part: Any) -> Any:
    """Unpack each array that Plotly has packed."""
    if isinstance(part, list) and part and isinstance(part[0], dict):
        return [_with_lists(each) for each in part]
    if not isinstance(part, dict):
        return part
    if "bdata" not in part:
        return {name: _with_lists(value) for name, value in part.items()}
    array = np.frombuffer(base64.b64decode(part["bdata"]), part["dtype"])
    return array.reshape([int(length) for length in part.get("shape", "-1").split(",")]).tolist()

"""Clicks anywhere on a map. Streamlit's own chart reports only those on a point, so a script listens to Plotly."""

from collections.abc import Callable
from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from mclpq.dashboard.chart import chart

# The chart is made anew whenever it changes, so the listener is put on whichever one is pressed.
# `data` is the key of the container that holds the chart.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  let plot = null;
  const send = ({ points, xvals, yvals, xaxes, yaxes }) => {
    const [left, right] = xaxes[0].range;
    const [bottom, top] = yaxes[0].range;
    const site = points.find((point) => point.customdata !== undefined);
    setTriggerValue("click", {
      x: xvals[0],
      y: yvals[0],
      site: site?.customdata ?? null,
      window: [left, bottom, right, top],
    });
  };
  const leave = () => plot?.removeListener?.("plotly_click", send);
  const listen = (event) => {
    leave();
    plot = event.target.closest?.(`.st-key-${data} .js-plotly-plot`);
    plot?.on("plotly_click", send);
  };
  document.addEventListener("pointerdown", listen, true);
  return () => {
    leave();
    document.removeEventListener("pointerdown", listen, true);
  };
}
"""
_listener = st.components.v2.component("mclpq_map_clicks", js=_SCRIPT)


@dataclass(frozen=True)
class Click:
    """A click at (`x`, `y`) in the coordinates of the map's canvas.

    `site` is the position among the network's sites of the one that was hit, if any. `window` is the
    (left, bottom, right, top) of the canvas that was in view.
    """

    x: float
    y: float
    site: int | None
    window: tuple[float, ...]


def clickable_map(figure: go.Figure, key: str, on_click: Callable[[Click], None]) -> None:
    """Draw a map that calls `on_click` wherever it is clicked."""
    listener_key = f"{key}_listener"

    def clicked() -> None:
        sent = st.session_state[listener_key].get("click")
        if sent:
            on_click(Click(x=sent["x"], y=sent["y"], site=sent["site"], window=tuple(sent["window"])))

    figure.update_layout(clickanywhere=True)
    with st.container(key=key, gap=None):
        chart(figure, key)
        _listener(key=listener_key, data=key, on_click_change=clicked)

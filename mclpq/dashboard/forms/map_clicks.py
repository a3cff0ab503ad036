"""Clicks anywhere on a map. Streamlit's own chart reports only those on a point, so a script listens to Plotly."""

from collections.abc import Callable
from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st

from mclpq.dashboard.chart import chart

# The chart is made anew whenever it changes, so the listener is put on whichever one is pressed.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  let plot = null;
  const send = ({ points, xvals, yvals, xaxes, yaxes }) => {
    const [across, up] = [xaxes[0].range, yaxes[0].range];
    setTriggerValue("click", {
      x: xvals[0],
      y: yvals[0],
      site: points.find((point) => point.customdata !== undefined)?.customdata ?? null,
      window: [across[0], up[0], across[1], up[1]],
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
    """Where on the canvas, on the site at which position if any, and with which (left, bottom, right, top) in view."""

    x: float
    y: float
    site: int | None
    window: tuple[float, ...]


def clickable_map(figure: go.Figure, key: str, on_click: Callable[[Click], None]) -> None:
    def clicked() -> None:
        if found := st.session_state[f"{key}_listener"].get("click"):
            on_click(Click(found["x"], found["y"], found["site"], tuple(found["window"])))

    with st.container(key=key, gap=None):
        chart(figure.update_layout(clickanywhere=True), key)
        _listener(key=f"{key}_listener", data=key, on_click_change=clicked)

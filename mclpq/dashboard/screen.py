"""The width of the browser's window, which Streamlit does not report."""

import streamlit as st

# Streamlit stacks its columns in a window up to this wide.
_NARROW_PIXELS = 640

# `data.narrow` is what the server believes. The script speaks only when that is wrong, so a wide window costs no rerun.
_SCRIPT = """
export default function ({ data, setStateValue }) {
  const query = window.matchMedia(`(max-width: ${data.pixels}px)`);
  const tell = () => query.matches !== data.narrow && setStateValue("narrow", query.matches);
  tell();
  query.onchange = tell;
  return () => (query.onchange = null);
}
"""
_watcher = st.components.v2.component("mclpq_screen", js=_SCRIPT)


def watch_width() -> None:
    """Have the browser say when its window is or stops being narrow. Call this once on a page."""

    def remember() -> None:
        st.session_state["narrow"] = bool(st.session_state["screen"].get("narrow"))

    _watcher(key="screen", data={"narrow": is_narrow(), "pixels": _NARROW_PIXELS}, on_narrow_change=remember)


def is_narrow() -> bool:
    """Return whether the window is as narrow as a phone's."""
    return st.session_state.get("narrow", False)

"""Small pieces that every page uses."""

import html
import inspect
import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from mclpq.common.errors import InputError
from mclpq.dashboard.state.workspace import Workspace
from mclpq.readers.cures import without_flags

# Streamlit makes links and emoji out of these even when their punctuation is escaped.
_SPECIAL = re.compile(r"(?<=\w:)(?=//)|(?<=www)(?=\.)|(?<=\w)(?=@)|(?<=:)(?=[\w+/-]+:)|(?<=[<-])(?=[->])")


def plain(text: object) -> str:
    """Markdown that shows exactly this text."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", _SPECIAL.sub("\u2060", " ".join(str(text).split())))


def lead(answer: str, *more: str) -> None:
    """The page's answer in a large sentence, then any that support it."""
    rest = f"<p style='margin:.25rem 0 0'>{html.escape(' '.join(more))}</p>" if more else ""
    st.html(f"<p style='font-size:1.2rem;font-weight:600;line-height:1.35;margin:0'>{html.escape(answer)}</p>{rest}")


def paragraph(text: str, opening: str = "") -> None:
    """Exactly this text, after a bold opening. A browser draws it sooner than Markdown."""
    bold = f"<b style='font-weight:600'>{html.escape(opening)}</b> " * bool(opening)
    st.html(f"<p style='margin:0'>{bold}{html.escape(text)}</p>")


def lead_first(sentences: str) -> None:
    """Lead with the first of these sentences."""
    first, stop, rest = sentences.partition(". ")
    lead(first + stop.strip(), *filter(None, [rest]))


def key_for(name: str, value: Any) -> str:
    """The key of a widget that is given `value` as its default. If the widget holds another, it gets a new key.

    A browser that draws a widget anew falls back to its default, so that must always be the value in force.
    """
    state = st.session_state
    version = state.get(f"version_{name}", 0)
    if state.get(f"{name}_{version}", value) != value:
        version = state[f"version_{name}"] = version + 1
    return f"{name}_{version}"


def bound(widget: Callable[..., Any], store: dict[str, Any], name: str, label: str, **options: Any) -> Any:
    """A widget whose value lives in `store`, where it outlasts page changes and reloads."""
    value = store[name]
    key, parameters = key_for(f"field_{name}", value), inspect.signature(widget).parameters

    def save() -> None:
        if st.session_state[key] is not None:
            store[name] = st.session_state[key]

    if "index" in parameters:
        options["index"] = options["options"].index(value)
    else:
        options["default" if "default" in parameters else "value"] = value
    widget(label, key=key, on_change=save, **options)
    return value


def choose(
    widget: Callable[..., Any],
    store: dict[str, Any],
    name: str,
    label: str,
    choices: dict[Any, str],
    default: Any = None,
    **options: Any,
) -> Any:
    """A bound choice among {value: what to call it}. It starts on `default`, or else the first."""
    if store.get(name) not in choices:
        store[name] = next(iter(choices)) if default is None else default
    return bound(widget, store, name, label, options=list(choices), format_func=choices.get, **options)


def number(
    store: dict[str, Any], name: str, label: str, low: float, high: float | None = None, step: float = 1, **options: Any
) -> Any:
    """A bound number. Its range widens to hold a value that came from a saved study."""
    value = store[name]
    kind = int if isinstance(value, int) else float
    limits = {"min_value": kind(min(low, value)), "max_value": None if high is None else kind(max(high, value))}
    return bound(
        st.number_input, store, name, label, step=kind(step), format="%d" if kind is int else "%g", **limits, **options
    )


def switch(store: dict[str, Any], name: str, label: str, default: bool = False, **options: Any) -> bool:
    store.setdefault(name, default)
    return bound(st.toggle, store, name, label, **options)


def guarded(space: Workspace, action: Callable[..., Any], *arguments: Any) -> Callable[[], None]:
    """A callback whose bad input becomes the message at the top of the page, and changes nothing."""

    def attempt() -> None:
        try:
            action(*arguments)
        except InputError as error:
            space.problem = without_flags(error)

    return attempt


def job_button(
    space: Workspace, label: str, action: Callable[..., Any], *arguments: Any, ready: bool = True, **options: Any
) -> None:
    """A button that starts a background job."""
    st.button(
        label, type="primary", on_click=guarded(space, action, *arguments), disabled=space.busy or not ready, **options
    )


def section(title: str, draw: Callable[..., object], *arguments: Any, expanded: bool = False, **options: Any) -> None:
    """A heading that opens. What is under it is drawn only then, which keeps a page quick."""
    if (heading := st.expander(title, expanded, on_change="rerun", **options)).open:
        with heading:
            draw(*arguments)


def explain(text: str, title: str = "How this is worked out") -> None:
    """The method, one click away."""
    section(title, st.markdown, text, key=f"explained_{text[:40]}")

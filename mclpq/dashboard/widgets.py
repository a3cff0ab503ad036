"""Text and controls that every page uses.

A control here is bound to a `store`: a dict of the workspace, such as its form or its view, in which the value is kept
under `name`. Further keyword `options` go to the Streamlit widget.
"""

import html
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from mclpq.common.errors import InputError
from mclpq.dashboard.state.workspace import Workspace
from mclpq.readers.cures import without_flags

# Streamlit makes links, emoji and arrows out of some text even when its punctuation is escaped. This matches the
# places, marked ^ in the examples, where an invisible character prevents that.
_INSIDE_AUTOMATIC_MARKUP = re.compile(
    r"""
      (?<=\w:)(?=//)        # https:^//example.org
    | (?<=www)(?=\.)        # www^.example.org
    | (?<=\w)(?=@)          # name^@example.org
    | (?<=:)(?=[\w+/-]+:)   # :^smile:
    | (?<=[<-])(?=[->])     # <^- and -^> and -^-
    """,
    re.VERBOSE,
)
_WORD_JOINER = "\u2060"
# Any one mark of ASCII punctuation, such as * or [. Markdown lets each be escaped with a backslash.
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def plain(text: object) -> str:
    """Return Markdown that shows exactly this text, on one line."""
    one_line = " ".join(str(text).split())
    unlinked = _INSIDE_AUTOMATIC_MARKUP.sub(_WORD_JOINER, one_line)
    return _PUNCTUATION.sub(r"\\\1", unlinked)


def lead(answer: str, *more: str) -> None:
    """Draw the page's answer as a large sentence, followed by any `more` that support it."""
    markup = f"<p style='font-size:1.2rem;font-weight:600;line-height:1.35;margin:0'>{html.escape(answer)}</p>"
    if more:
        markup += f"<p style='margin:.25rem 0 0'>{html.escape(' '.join(more))}</p>"
    st.html(markup)


def lead_first(sentences: str) -> None:
    """Draw the first of these sentences as the page's answer, and the rest below it."""
    first, full_stop, rest = sentences.partition(". ")
    answer = first + full_stop.strip()
    if rest:
        lead(answer, rest)
    else:
        lead(answer)


def paragraph(text: str, opening: str = "") -> None:
    """Draw exactly this text, after any bold `opening`. A browser draws it sooner than Markdown."""
    markup = html.escape(text)
    if opening:
        markup = f"<b style='font-weight:600'>{html.escape(opening)}</b> {markup}"
    st.html(f"<p style='margin:0'>{markup}</p>")


def key_for(name: str, value: Any) -> str:
    """Return the key for a widget that is given `value` as its default.

    A browser that draws a widget anew falls back to its default, so the default must always be the value in force.
    If the widget holds another value, because code has changed the stored one, it is replaced by way of a new key.
    """
    state = st.session_state
    version = state.get(f"version_{name}", 0)
    held = state.get(f"{name}_{version}", value)
    if held != value:
        version += 1
        state[f"version_{name}"] = version
    return f"{name}_{version}"


def bound(widget: Callable[..., Any], store: dict[str, Any], name: str, label: str, **options: Any) -> Any:
    """Draw a widget whose value lives in `store`, where it outlasts page changes and reloads. Return that value."""
    value = store[name]
    key = key_for(f"field_{name}", value)

    def save() -> None:
        entered = st.session_state[key]
        if entered is not None:
            store[name] = entered

    # Streamlit's widgets take their default in one of three ways.
    parameters = inspect.signature(widget).parameters
    if "index" in parameters:
        options["index"] = options["options"].index(value)
    elif "default" in parameters:
        options["default"] = value
    else:
        options["value"] = value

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
    """Draw a bound choice, and return the value chosen. It starts on `default`, or else on the first.

    `choices` maps each value to what the user sees.
    """
    if store.get(name) not in choices:
        store[name] = next(iter(choices)) if default is None else default
    return bound(widget, store, name, label, options=list(choices), format_func=choices.get, **options)


def choose_button(store: dict[str, Any], name: str, label: str, choices: dict[Any, str], **options: Any) -> Any:
    """Do as `choose` does, with a row of buttons of which exactly one is pressed."""
    return choose(st.segmented_control, store, name, label, choices, required=True, **options)


def as_choices(names: Iterable[str]) -> dict[str, str]:
    """Return `choices` in which each name stands for itself."""
    return {name: name for name in names}


def number(
    store: dict[str, Any], name: str, label: str, low: float, high: float | None = None, step: float = 1, **options: Any
) -> Any:
    """Draw a bound number, and return it. It takes only whole numbers if the stored value is an int.

    The range from `low` to `high` widens to hold a value that came from a saved study.
    """
    value = store[name]
    kind = int if isinstance(value, int) else float
    return bound(
        st.number_input,
        store,
        name,
        label,
        min_value=kind(min(low, value)),
        max_value=None if high is None else kind(max(high, value)),
        step=kind(step),
        format="%d" if kind is int else "%g",
        **options,
    )


def switch(store: dict[str, Any], name: str, label: str, default: bool = False, **options: Any) -> bool:
    """Draw a bound toggle, and return whether it is on."""
    store.setdefault(name, default)
    return bound(st.toggle, store, name, label, **options)


def attempt(space: Workspace, action: Callable[..., Any], *arguments: Any) -> None:
    """Call `action` with the arguments. An InputError becomes the message at the top of the page."""
    try:
        action(*arguments)
    except InputError as error:
        space.problem = without_flags(error)


def guarded(space: Workspace, action: Callable[..., Any], *arguments: Any) -> Callable[[], None]:
    """Return a callback for a widget, which will `attempt` the action."""
    return lambda: attempt(space, action, *arguments)


def job_button(
    space: Workspace, label: str, action: Callable[..., Any], *arguments: Any, ready: bool = True, **options: Any
) -> None:
    """Draw a button whose action starts a background job. It is disabled while one runs, and if not `ready`."""
    on_click = guarded(space, action, *arguments)
    st.button(label, type="primary", on_click=on_click, disabled=not (space.can_start and ready), **options)


def section(title: str, draw: Callable[..., object], *arguments: Any, expanded: bool = False, **options: Any) -> None:
    """Draw a heading that opens. `draw` is called with the arguments only when it is open, which keeps a page quick."""
    expander = st.expander(title, expanded=expanded, on_change="rerun", **options)
    if expander.open:
        with expander:
            draw(*arguments)


def explain(text: str) -> None:
    """Draw a closed section with this Markdown on the page's method."""
    section("How this is worked out", st.markdown, text, key=f"explained_{text[:40]}")

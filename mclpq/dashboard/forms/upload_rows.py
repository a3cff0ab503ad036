"""The controls that say which rows of an uploaded table count, and what the words in its column of statuses mean."""

from functools import partial

import streamlit as st

from mclpq.dashboard.forms import upload_answers as answers
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import key_for
from mclpq.readers import TableInfo
from mclpq.readers.points.status import STATUS_MEANINGS
from mclpq.readers.points.status_words import is_status_name
from mclpq.readers.tables.row_filters import ANY_VALUE

# A column with more different words is hardly one of statuses, and a control for each would fill the page.
_MOST_STATUS_WORDS = 20


def status_meanings(space: Workspace, index: int, info: TableInfo) -> None:
    """Draw a choice of status for each word of the table at `index` that does not name one itself."""
    words = [word for word in info.statuses if word and not is_status_name(word)]
    if not words:
        return

    with st.container(horizontal=True):
        for number, word in enumerate(words[:_MOST_STATUS_WORDS]):
            option = f"statuses.{word}"
            answers.select(
                space,
                label=answers.option_label(option),
                option=option,
                choices=list(STATUS_MEANINGS),
                shown=info.statuses[word],
                name=f"status_{index}_{number}",
                format_func=STATUS_MEANINGS.get,
            )


def row_filters(space: Workspace, index: int, info: TableInfo) -> None:
    """Draw the values that are kept in each column that rows are chosen by, and the choice of one more such column."""
    prefix = f"{info.purpose}:"
    filters = space.read_options.get("where", {})
    in_force = {key.removeprefix(prefix): kept for key, kept in filters.items() if key.startswith(prefix)}
    others = [header for header in info.categories if header not in in_force]

    def save(header: str, values: list[str]) -> None:
        answers.answer(space, f"where.{prefix}{header}", values or None)

    with st.container(horizontal=True):
        for header, kept in in_force.items():
            listed = [kept] if isinstance(kept, str) else kept
            shown = [value for value in listed if value != ANY_VALUE]
            answers.select_several(
                f"Keep the rows whose '{header}' is",
                choices=list(dict.fromkeys([*info.categories.get(header, ()), *shown])),
                shown=shown,
                name=f"where_{index}_{header}",
                save=partial(save, header),
                placeholder="Anything",
                format_func=lambda value: value or "(empty)",
            )

        if others:
            key = key_for(f"where_{index}", None)
            st.selectbox(
                "Keep only some rows, by",
                others,
                index=None,
                key=key,
                on_change=lambda: save(st.session_state[key], [ANY_VALUE]),
                placeholder="Choose a column",
                width=260,
            )

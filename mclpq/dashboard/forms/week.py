"""The controls that give a study its week: an example shape, a file or a grid, and the opening hours."""

import streamlit as st

from mclpq.dashboard.forms.arrivals_file import file_controls, held_file
from mclpq.dashboard.state.form import Form, open_hours
from mclpq.dashboard.state.week_form import (
    GRID_DAYS,
    edited_week,
    grid_of,
    set_week,
    shape_of,
    use_example,
    with_opening_hours,
)
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import guarded, key_for, number, plain, section
from mclpq.problem.week.opening_hours import describe_opening_hours, parse_opening_hours
from mclpq.problem.week.periods import MINUTES_IN_WEEK, Week
from mclpq.problem.week.shapes import SHAPES

_STEADY = "steady"
_OWN = "own"
_PATTERNS = {
    _STEADY: "At a steady rate",
    **{shape: f"Invented example: {shape}" for shape in SHAPES},
    _OWN: "My own week, from a file or the grid",
}
_HOURS_LABEL = "Hours open a week"


def hours_open(form: Form) -> None:
    """Ask for the hours open a week or, if the form has a week, show its hours."""
    if form["arrivals"] is None:
        number(form, "hours_per_week", _HOURS_LABEL, low=1, high=MINUTES_IN_WEEK // 60, step=5)
    else:
        st.text_input(_HOURS_LABEL, f"{open_hours(form):.4g}", disabled=True, help="From the opening hours below.")


def week_controls(space: Workspace) -> None:
    """Draw the choice of when people come. Only a week has more controls than that one."""
    pattern = _pick_pattern(space)
    if pattern == _OWN:
        file_controls(space)

    week = space.form["arrivals"]
    if week is None:
        return

    _opening_hours(space, week)
    sentences = []
    file = held_file(space)
    if file is None or file.reading.week is None:
        if week.name and pattern == _OWN:
            sentences.append(f"In use: {week.name}.")
        sentences += week.notes
    st.caption(plain(" ".join([*sentences, "You can edit the grid of days and hours at the foot of this page."])))


def week_grid(space: Workspace) -> None:
    """Draw the section in which the form's week is edited, if it has one. It needs the page's whole width."""
    week = space.form["arrivals"]
    if week is not None and space.form["standard"] != "none":
        section("Edit demand by day and hour", _grid, space, week, key="week_grid")


def _pick_pattern(space: Workspace) -> str:
    """Draw the list of `_PATTERNS`, and return the one in force. A user's own week is kept while another is tried."""
    form = space.form
    week = form["arrivals"]
    pattern = _STEADY if week is None else shape_of(week) or _OWN
    # Until there is a file, the form keeps the week that it had when one was asked for.
    if st.session_state.get("week_awaiting_file") == (week,):
        pattern = _OWN
    key = key_for("week_pattern", pattern)

    def save() -> None:
        """Put the week that was picked or read into the form, and remember it if it is the user's own."""
        st.session_state.pop("week_awaiting_file", None)
        if week is not None and shape_of(week) is None:
            space.view["own_week"] = week

        chosen = st.session_state[key]
        if chosen == _STEADY:
            set_week(form, None)
        elif chosen != _OWN:
            use_example(form, chosen)
        elif "own_week" in space.view:
            set_week(form, space.view["own_week"])
        else:
            st.session_state["week_awaiting_file"] = (week,)

    st.selectbox(
        "When do people come?",
        list(_PATTERNS),
        index=list(_PATTERNS).index(pattern),
        format_func=_PATTERNS.__getitem__,
        key=key,
        on_change=save,
        help="With a week, the limit on waiting must hold in the rush hour too, and staff can work in shifts.",
    )
    return pattern


def _opening_hours(space: Workspace, week: Week) -> None:
    """Draw the box for the opening hours. A file that is still held is read again with them."""
    hours = describe_opening_hours(week)
    key = key_for("opening_hours", hours)

    def save() -> None:
        text = st.session_state[key]
        parse_opening_hours(text)  # A mistake must not become one of the file's answers.
        file = held_file(space)
        if file is None:
            set_week(space.form, with_opening_hours(week, text))
        else:
            file.answer(space.form, "open", text)

    tip = "Such as: Mon-Fri 08:00-12:30, 13:30-18:00; Sat 09:00-13:00. Or 24/7."
    st.text_input("Opening hours", hours, key=key, on_change=guarded(space, save), help=tip)


def _grid(space: Workspace, week: Week) -> None:
    """Draw the week as a grid to edit. Edits are taken together, since each one would rescale every other cell."""
    key = f"grid_{hash(week)}"
    columns = dict.fromkeys(GRID_DAYS, st.column_config.NumberColumn(min_value=0, format="%.0f"))
    columns["_index"] = st.column_config.TextColumn(disabled=True)

    def save() -> None:
        edits = st.session_state[key]["edited_rows"]
        if edits:
            set_week(space.form, edited_week(week, edits))

    st.caption("100 is the average. Only proportions count, so you can paste visits an hour. An empty cell is closed.")
    with st.form("week_grid_form", border=False):
        st.data_editor(grid_of(week), key=key, column_config=columns, placeholder="", row_height=28)
        st.form_submit_button("Use this grid", on_click=guarded(space, save))

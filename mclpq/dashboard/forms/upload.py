"""Upload files, see how they were read, and correct that, before they replace the loaded network."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms import upload_answers as answers
from mclpq.dashboard.forms import upload_rows
from mclpq.dashboard.forms.population_grid import grid_choices
from mclpq.dashboard.forms.upload_slots import file_arguments, file_slots
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import guarded, plain
from mclpq.figures.maps import network_map
from mclpq.problem.region.network import Network
from mclpq.readers import AmbiguousInput, Reading, TableInfo, inspect_network
from mclpq.readers.cures import CurableInput, without_flags

# What to call each kind of table, after "read as".
_TABLE_KINDS = {"nodes": "places", "join": "a table to join", "matrix": "a matrix", "edges": "links"}
# A matrix can have thousands of columns, which would make its preview slow.
_MOST_PREVIEW_COLUMNS = 40


def upload_files(space: Workspace) -> None:
    """Draw the uploaders and, once there is a file of places, what was read and the controls to correct it."""
    file_slots(space)
    if "source" not in space.uploads:
        return
    grid_choices(space)
    if "roads" in space.uploads:
        answers.travel_choices(space)

    reading = _current_reading(space)
    network = reading.network
    if network is not None:
        _offer_network(space, reading, network)
        _show_notes(space, reading)
    elif isinstance(reading.error, AmbiguousInput):
        _ask_which(space, reading.error)
    else:
        _show_error(space, reading)

    for index, info in enumerate(reading.tables):
        _show_table(space, index, info, reading)
    answers.reading_options(space, reading)

    if network is not None and network is not space.network:
        chart(network_map(network, map_options(space, height=380)), "upload_map")


def _current_reading(space: Workspace) -> Reading:
    """Return what the reader makes of the uploads. They are read again only when they or an answer have changed."""
    options = _options_in_force(space)
    request = (dict(space.uploads), repr(options))

    earlier = None
    if space.reading is not None:
        last_request, earlier = space.reading
        if last_request == request:
            return earlier

    bar = st.empty()

    def show_progress(stage: str, done: int, total: int) -> None:
        fraction = min(done / total, 1.0) if total else 0.0
        bar.progress(fraction, stage)

    unit = options.pop("unit", "")
    with st.spinner("Reading"):
        reading = inspect_network(**options, **file_arguments(space), progress=show_progress, earlier=earlier)
        reading = _for_pages(reading, unit)
        space.reading = (request, reading)

    bar.empty()
    return reading


def _options_in_force(space: Workspace) -> dict[str, Any]:
    """Return the answers that the user has given, without those on travel if there are no roads to travel on."""
    options = {name: value for name, value in space.read_options.items() if value is not False and value != {}}
    if "roads" not in space.uploads:
        options.pop("mode", None)
        options.pop("speed_factor", None)
    return options


def _for_pages(reading: Reading, unit: str) -> Reading:
    """Return the reading with the user's `unit` if the files name none, and with no flags in the network's notes.

    The notes go on to other pages and the report, where a flag of the command line would mean nothing.
    """
    network = reading.network
    if network is None:
        return reading

    without_flag = {str(remark): remark.text for info in reading.tables for remark in info.remarks}
    notes = tuple(without_flag.get(note, note) for note in network.notes)
    return replace(reading, network=network.replace(notes=notes, unit=network.unit or unit))


def _ask_which(space: Workspace, error: AmbiguousInput) -> None:
    """Draw the reader's question, with the choices that answer it."""
    st.warning(plain(without_flags(error)))

    explained = {cure.value: f"{cure.value}  ({cure.purpose})" for cure in error.remark.cures if cure.purpose}
    width = 440 if explained else 260
    explained[""] = answers.NO_COLUMN
    answers.select(
        space,
        label=answers.option_label(error.option),
        option=error.option,
        choices=list(error.choices),
        shown=None,
        name="answer",
        width=width,
        format_func=lambda choice: explained.get(choice, choice),
    )


def _show_error(space: Workspace, reading: Reading) -> None:
    """Draw why the files could not be read, with a button for each cure."""
    error = reading.error
    assert error is not None
    st.error(plain(f"{without_flags(error)} The loaded network is unchanged."))
    if isinstance(error, CurableInput):
        with st.container(horizontal=True):
            answers.cure_buttons(space, error.remark.cures, "error")


def _offer_network(space: Workspace, reading: Reading, network: Network) -> None:
    """Draw the line that sums up the reading, and the button that takes it into use once the population is settled."""
    unsettled = next((info for info in reading.tables if info.uncounted), None)
    if unsettled is not None:
        _ask_for_population(space, unsettled)

    is_settled = unsettled is None
    is_in_use = network is space.network
    if is_settled:
        st.markdown(f"**{plain(network.notes[-1])}**")

    with st.container(horizontal=True, vertical_alignment="center"):
        use = guarded(space, space.use_network, network)
        st.button("Use this network", type="primary", on_click=use, disabled=is_in_use or not is_settled)
        if is_in_use:
            st.markdown("This network is now in use.")

    if is_settled:
        answers.main_choices(space, reading, network)


def _ask_for_population(space: Workspace, info: TableInfo) -> None:
    st.warning(plain(f"Which column of {info.file} has the number of people?"))
    answers.select(
        space,
        label="Number of people",
        option=f"columns.{info.purpose}:population",
        choices=[*info.uncounted, answers.NO_COLUMN],
        shown=None,
        name="answer",
        width=380,
        format_func=lambda column: "None: each place counts 1" if column == answers.NO_COLUMN else column,
    )


def _show_notes(space: Workspace, reading: Reading) -> None:
    """Draw the reader's notes. Those that can be acted on come first, each with its buttons."""
    curable = []
    others = []
    for info in reading.tables:
        for remark in info.remarks:
            if any(cure.option.endswith("population") for cure in remark.cures):
                continue  # the population has a control of its own
            if remark.cures:
                curable.append(remark)
            else:
                others.append(plain(remark.text))

    for index, remark in enumerate(curable):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(remark.text))
            answers.cure_buttons(space, remark.cures, str(index))

    if len(others) == 1:
        st.info(others[0])
    elif others:
        st.info("\n".join(f"- {text}" for text in others))


def _show_table(space: Workspace, index: int, info: TableInfo, reading: Reading) -> None:
    """Draw the first rows of one table, and the controls for how it is read."""
    kind = _TABLE_KINDS.get(info.kind, info.kind)
    title = plain(f"{info.file}, read as {kind}")
    with st.expander(f"**{title}**", expanded=len(reading.tables) == 1):
        if reading.network is None:
            for skipped in info.skipped:
                st.caption(plain(skipped))

        preview = info.preview.iloc[:, :_MOST_PREVIEW_COLUMNS]
        st.dataframe(preview.set_axis(_distinct(preview.columns), axis=1), height=180)
        answers.table_choices(space, index, info)
        upload_rows.status_meanings(space, index, info)
        upload_rows.row_filters(space, index, info)

    if reading.network is not None:
        st.caption(plain(info.account.removeprefix(f"{info.file}: ")))


def _distinct(headers: Iterable[Any]) -> list[str]:
    """Return the headers with spaces added to any that repeat, since a grid refuses two columns of one name."""
    seen: Counter[Any] = Counter()
    distinct = []
    for header in headers:
        padding = " " * seen[header]
        distinct.append(f"{header}{padding}")
        seen[header] += 1
    return distinct

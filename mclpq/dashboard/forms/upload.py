"""Upload files, see how they were read, and correct that, before they replace the loaded network."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms import upload_answers as answers
from mclpq.dashboard.forms.upload_slots import file_arguments, file_slots
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import guarded, plain
from mclpq.figures.maps import network_map
from mclpq.problem.region.network import Network
from mclpq.readers import AmbiguousInput, Reading, TableInfo, inspect_network
from mclpq.readers.cures import CurableInput, without_flags
from mclpq.readers.tables.column_use import USES

_KINDS = {"nodes": "places", "join": "a table to join", "matrix": "a matrix", "edges": "links"}


def upload_files(space: Workspace) -> None:
    file_slots(space)
    if "source" not in space.uploads:
        return
    if "roads" in space.uploads:
        answers.travel_choices(space)
    reading = _read(space)
    if (network := reading.network) is None:
        _ask(space, reading)
    else:
        _offer(space, reading, network)
        _show_notes(space, reading)
    for index, info in enumerate(reading.tables):
        _show_table(space, index, info, reading)
    answers.reading_options(space, reading)
    if network is not None and network is not space.network:
        chart(network_map(network, map_options(space, 380)), "upload_map")


def _read(space: Workspace) -> Reading:
    """The files are read again only when they or an answer have changed."""
    options = {name: value for name, value in space.read_options.items() if value is not False and value != {}}
    if "roads" not in space.uploads:
        options = {name: value for name, value in options.items() if name not in ("mode", "speed_factor")}
    request = dict(space.uploads), repr(options)
    if space.reading is None or space.reading[0] != request:
        bar = st.empty()

        def show(stage: str, done: int, total: int) -> None:
            bar.progress(min(done / total, 1.0) if total else 0.0, stage)

        earlier = None if space.reading is None else space.reading[1]
        with st.spinner("Reading"):
            unit = options.pop("unit", "")
            reading = inspect_network(**options, **file_arguments(space), progress=show, earlier=earlier)
            space.reading = request, _for_pages(reading, unit)
        bar.empty()
    return space.reading[1]


def _for_pages(reading: Reading, unit: str) -> Reading:
    """With the user's name for the unit, and notes that name no flags: they go on to other pages and the report."""
    if reading.network is None:
        return reading
    texts = {str(remark): remark.text for info in reading.tables for remark in info.remarks}
    notes = tuple(texts.get(note, note) for note in reading.network.notes)
    return replace(reading, network=reading.network.replace(notes=notes, unit=reading.network.unit or unit))


def _ask(space: Workspace, reading: Reading) -> None:
    error = reading.error
    assert error is not None
    if isinstance(error, AmbiguousInput):
        st.warning(plain(without_flags(error)))
        name = error.option.split(":")[-1].removeprefix("columns.").partition(".")[0]
        label = (USES | {"crs": "coordinate system"}).get(name, name).replace("_", " ").capitalize()
        said = {cure.value: f"{cure.value}  ({cure.purpose})" for cure in error.remark.cures if cure.purpose}
        looks = {"width": 440 if said else 260, "format_func": lambda choice: said.get(choice, choice)}
        answers.select(space, label, error.option, list(error.choices), None, "answer", **looks)
        return
    st.error(plain(f"{without_flags(error)} The loaded network is unchanged."))
    if isinstance(error, CurableInput):
        with st.container(horizontal=True):
            answers.cure_buttons(space, error.remark.cures, "error")


def _offer(space: Workspace, reading: Reading, network: Network) -> None:
    """What was read, and the button that takes it into use once the population is settled."""
    unsure = next((info for info in reading.tables if info.uncounted), None)
    if unsure is not None:
        st.warning(plain(f"Which column of {unsure.file} has the number of people?"))
        choices, option = [*unsure.uncounted, answers.NO_COLUMN], f"columns.{unsure.purpose}:population"
        looks = {"width": 380, "format_func": lambda name: "None: each place counts 1" if name == choices[-1] else name}
        answers.select(space, "Number of people", option, choices, None, "answer", **looks)
    people = "" if unsure else f" with {network.nodes.population.sum():,.0f} people"
    kept = int(network.sites.having("required").sum())
    counts = f"{len(network.nodes):,} places{people}, and {len(network.sites):,} possible sites"
    counts += f", {kept:,} of them open already" * bool(kept)
    with st.container(horizontal=True, vertical_alignment="center"):
        use, in_use = guarded(space, space.use_network, network), network is space.network
        st.button("Use this network", type="primary", on_click=use, disabled=in_use or unsure is not None)
        st.markdown(plain(f"Read {counts}." + " This network is now in use." * in_use))
    if unsure is None:
        answers.main_choices(space, reading, network)


def _show_notes(space: Workspace, reading: Reading) -> None:
    """Notes that can be acted on come first, each with its buttons."""
    remarks = [remark for info in reading.tables for remark in info.remarks]
    remarks = [remark for remark in remarks if not any(cure.option.endswith("population") for cure in remark.cures)]
    for index, remark in enumerate(remark for remark in remarks if remark.cures):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(plain(remark.text))
            answers.cure_buttons(space, remark.cures, str(index))
    if others := [remark.text for remark in remarks if not remark.cures]:
        st.info("\n".join("- " * (len(others) > 1) + plain(text) for text in others))


def _show_table(space: Workspace, index: int, info: TableInfo, reading: Reading) -> None:
    title = "**" + plain(f"{info.file}, read as {_KINDS.get(info.kind, info.kind)}") + "**"
    with st.expander(title, expanded=len(reading.tables) == 1):
        for skipped in info.skipped if reading.network is None else ():
            st.caption(plain(skipped))
        st.dataframe(info.preview.iloc[:, :40].set_axis(_distinct(info.preview.columns[:40]), axis=1), height=180)
        answers.table_choices(space, index, info)
    if reading.network is not None:
        st.caption(plain(info.account.removeprefix(f"{info.file}: ")))


def _distinct(headers: Any) -> list[str]:
    return [f"{header}{' ' * list(headers[:place]).count(header)}" for place, header in enumerate(headers)]

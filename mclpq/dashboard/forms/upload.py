"""Upload files, see how they were read, and correct that, before they replace the loaded network."""

import io
import zipfile
from typing import Any

import streamlit as st

from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import chart, guarded, key_for, plain, switch
from mclpq.figures.maps import network_map
from mclpq.readers import TEMPLATES, AmbiguousInput, Reading, TableInfo, Upload, inspect_network

_FILES = {
    "source": "Places, or any file that holds a whole network",
    "sites": "Candidate sites",
    "distances": "Distances or travel times",
    "edges": "Roads",
}
_OPTIONS = {
    "decimal": ("Decimal mark", [".", ","]),
    "coordinates": ("x and y are", ["planar", "degrees"]),
    "layout": ("A lone file holds", ["places", "pairs", "edges", "matrix"]),
    "encoding": ("Text encoding", ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman"]),
}
_NO_COLUMN, _AUTOMATIC = "(none)", "(automatic)"


def upload_files(space: Workspace) -> None:
    _file_slot(space, "source")
    with st.expander("More files: candidate sites, distances or roads", expanded=len(space.uploads) > 1):
        for role, column in zip(list(_FILES)[1:], st.columns(3), strict=True):
            with column:
                _file_slot(space, role)
    if "source" not in space.uploads:
        st.caption("CSV, Excel, GeoJSON, GraphML, edge lists and matrices are all read.")
        st.download_button("Download templates", _templates(), "mclpq-templates.zip", on_click="ignore")
        return
    reading = _read(space)
    if (network := reading.network) is None:
        _ask(space, reading)
    else:
        people = network.nodes.population.sum()
        counts = f"{len(network.nodes):,} places with {people:,.0f} people, and {len(network.sites):,} possible sites"
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(
                "Use this network",
                type="primary",
                on_click=guarded(space, space.use_network, network),
                disabled=network is space.network,
            )
            st.markdown(plain(f"Read {counts}." + " This network is now in use." * (network is space.network)))
        for note in network.notes:
            st.info(plain(note))
    for index, info in enumerate(reading.tables):
        _show_table(space, index, info, () if network is None else network.notes)
    _options(space, reading)
    if network is not None and network is not space.network:
        chart(network_map(network, map_options(space, 380)), "upload_map")


def _file_slot(space: Workspace, role: str) -> None:
    """Files are kept in the workspace, since the uploader forgets them on a page change or reload."""
    if (held := space.uploads.get(role)) is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{_FILES[role]}: {held.name}"), width="content")
            st.button("Remove", key=f"remove_{role}", on_click=guarded(space, space.uploads.pop, role, None))
        return

    def keep() -> None:
        if (file := st.session_state[f"file_{role}"]) is not None:
            space.uploads[role] = Upload(file.name, file.getvalue())
            if role == "source":
                space.read_options.clear()

    st.file_uploader(_FILES[role], key=f"file_{role}", on_change=keep)


def _read(space: Workspace) -> Reading:
    arguments: dict[str, Any] = space.read_options | space.uploads
    request = dict(space.uploads), repr(space.read_options)
    if space.reading is None or space.reading[0] != request:
        with st.spinner("Reading"):
            space.reading = request, inspect_network(**arguments)
    return space.reading[1]


def _select(space: Workspace, label: str, option: str, choices: list[str], shown: str | None, name: str) -> None:
    """A choice of one reading option, such as `decimal` or `columns.population`."""

    shown = shown if shown in choices else None
    key = key_for(name, shown)

    def save() -> None:
        keyword, _, role = option.partition(".")
        store, entry = (space.read_options.setdefault(keyword, {}), role) if role else (space.read_options, keyword)
        store.pop(entry, None)
        if (choice := st.session_state[key]) not in (None, _AUTOMATIC):
            store[entry] = "" if choice == _NO_COLUMN else choice

    index = None if shown is None else choices.index(shown)
    st.selectbox(plain(label), choices, index, key=key, on_change=save, placeholder="Choose", width=170)


def _ask(space: Workspace, reading: Reading) -> None:
    if isinstance(error := reading.error, AmbiguousInput):
        st.warning(plain(error))
        _select(
            space, error.option.removeprefix("columns.").capitalize(), error.option, list(error.choices), None, "answer"
        )
    else:
        st.error(plain(f"{error} The loaded network is unchanged."))


def _show_table(space: Workspace, index: int, info: TableInfo, notes: tuple[str, ...]) -> None:
    st.markdown("**" + plain(f"{info.file}, read as {'places' if info.kind == 'nodes' else info.kind}") + "**")
    for skipped in info.skipped:
        if not any(skipped in note for note in notes):
            st.caption(plain(skipped))
    st.dataframe(info.preview.iloc[:, :40].set_axis(_distinct(info.preview.columns[:40]), axis=1), height=180)
    with st.container(horizontal=True):
        for role in info.open_roles:
            label = role.replace("_", " ").capitalize()
            _select(
                space,
                label,
                f"columns.{role}",
                [*info.headers, _NO_COLUMN],
                info.roles.get(role, _NO_COLUMN),
                f"role_{index}_{role}",
            )


def _distinct(headers: Any) -> list[str]:
    return [f"{header}{' ' * list(headers[:place]).count(header)}" for place, header in enumerate(headers)]


def _options(space: Workspace, reading: Reading) -> None:
    sheets = list(dict.fromkeys(sheet for info in reading.tables for sheet in info.sheets))
    with (
        st.expander("Reading options", expanded=len(sheets) > 1),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        for option, (label, choices) in (({"sheet": ("Sheet", sheets)} if sheets else {}) | _OPTIONS).items():
            shown = space.read_options.get(option, _AUTOMATIC)
            _select(space, label, option, [_AUTOMATIC, *choices], shown, f"option_{option}")
        switch(space.read_options, "directed", "Roads are one-way")


def _templates() -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in TEMPLATES.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return output.getvalue()

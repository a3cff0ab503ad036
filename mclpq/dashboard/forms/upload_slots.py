"""The places to drop files. They are kept in the workspace, since an uploader forgets them on a reload."""

import io
import zipfile
from typing import Any

import streamlit as st

from mclpq.common.errors import InputError, examples
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import guarded, plain
from mclpq.readers import TEMPLATES, Upload
from mclpq.readers.gis import bundle

_FILES = {
    "source": ("Places, or any file that holds a whole network", "Drop a Shapefile's parts together, or as a ZIP."),
    "sites": ("Candidate sites", "Without them, a centre can go at any place."),
    "join": ("Tables to join, such as a census", "More columns for the places. Rows are matched by code or name."),
    "distances": ("Distances or travel times", "A matrix, or a row for each place and site."),
    "roads": ("OpenStreetMap roads (.osm.pbf)", "Travel times are worked out from them."),
    "edges": ("Your own list of links", "A row for each link: from, to and length."),
}
_ONLY_WITH = {
    "roads": ("mode", "speed_factor"),
    "edges": ("directed", "no_route", "unit"),
    "distances": ("no_route", "unit"),
}


def file_slots(space: Workspace) -> None:
    _slot(space, "source")
    with st.expander("More files: candidate sites, a census, travel times or roads", expanded=len(space.uploads) > 1):
        for roles in (("sites", "join"), ("distances", "roads", "edges")):
            for role, column in zip(roles, st.columns(len(roles)), strict=True):
                with column:
                    _slot(space, role)
    if "source" not in space.uploads:
        st.caption("CSV, Excel, GeoPackage, Shapefile, GeoJSON, KML, Parquet, GraphML and matrices are all read.")
        st.download_button("Download templates", _templates(), "mclpq-templates.zip", on_click="ignore")


def file_arguments(space: Workspace) -> dict[str, Any]:
    """The uploads as arguments of `read_network`."""
    joins = [file for key, file in space.uploads.items() if key.startswith("join")]
    return {key: file for key, file in space.uploads.items() if key in _FILES} | {"join": joins}


def _slot(space: Workspace, role: str) -> None:
    label, about = _FILES[role]
    held = [key for key in space.uploads if key.partition("_")[0] == role]
    # A new key empties the uploader, which would otherwise hand over the same files again.
    version = st.session_state.get(f"slot_{role}", 0)
    key = f"file_{role}_{version}"

    def keep() -> None:
        st.session_state[f"slot_{role}"] = version + 1
        _keep(space, role, bundle(Upload(file.name, file.getvalue()) for file in st.session_state[key]))

    if role == "join" or not held:
        st.file_uploader(label, accept_multiple_files=True, key=key, on_change=guarded(space, keep), help=about)
    for each in held:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{'Joined' if role == 'join' else label}: {space.uploads[each].name}"), width="content")
            st.button("Remove", key=f"remove_{each}", on_click=_remove, args=(space, each))


def _keep(space: Workspace, role: str, files: list[Upload]) -> None:
    if role == "join":
        last = max((int(key.removeprefix("join_")) for key in space.uploads if key.startswith("join_")), default=0)
        space.uploads.update({f"join_{number}": file for number, file in enumerate(files, start=last + 1)})
    elif len(files) > 1:
        names = examples(file.name for file in files)
        raise InputError(f"This takes one file, or the parts of one Shapefile, but got {names}. See 'More files'.")
    elif files:
        space.uploads[role] = files[0]
        if role == "source":
            space.read_options.clear()


def _remove(space: Workspace, key: str) -> None:
    """The answers about a file go with it."""
    role, options = key.partition("_")[0], space.read_options
    space.uploads.pop(key, None)
    for option in _ONLY_WITH.get(role, ()):
        options.pop(option, None)
    for option in ("columns", "sheet", "layer", "crs"):
        if isinstance(options.get(option), dict):
            options[option] = {name: value for name, value in options[option].items() if name.split(":")[0] != role}


def _templates() -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in TEMPLATES.items():
            archive.writestr(zipfile.ZipInfo(name), content.encode("utf-8-sig"))
    return output.getvalue()

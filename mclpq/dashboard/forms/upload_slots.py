"""The places to drop files. The files are kept in the workspace, since an uploader forgets them on a reload.

A file's key in `Workspace.uploads` is its role, which is an argument of `read_network`. There can be several tables
to join, so their keys are "join_1", "join_2" and so on.
"""

import io
import zipfile
from typing import Any

import streamlit as st

from mclpq.common.errors import InputError, examples
from mclpq.dashboard.forms.population_grid import WHERE_TO_GET_A_GRID
from mclpq.dashboard.forms.upload_answers import PER_FILE_KEYWORDS
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import guarded, plain
from mclpq.readers import TEMPLATES, Upload
from mclpq.readers.gis import bundle
from mclpq.readers.grids import bundle_grid

# The label and the help of each role's uploader.
_ROLES = {
    "source": ("Places, or any file that holds a whole network", "Drop a Shapefile's parts together, or as a ZIP."),
    "sites": ("Candidate sites", "Without them, a centre can go at any place."),
    "join": ("Tables to join, such as a census", "More columns for the places. Rows are matched by code or name."),
    "distances": ("Distances or travel times", "A matrix, or a row for each place and site."),
    "roads": ("OpenStreetMap roads (.osm.pbf)", "Travel times are worked out from them."),
    "edges": ("Your own list of links", "A row for each link: from, to and length."),
}
_ROWS_OF_MORE_FILES = (("sites", "join"), ("distances", "roads", "edges"))
# The reading options that mean something only with a file of this role.
_OPTIONS_OF_ROLE = {
    "sites": ("statuses",),
    "roads": ("mode", "speed_factor"),
    "edges": ("directed", "no_route", "unit"),
    "distances": ("no_route", "unit"),
}


def file_slots(space: Workspace) -> None:
    """Draw an uploader for each role, and the files that are held."""
    _slot(space, "source")
    with st.expander("More files: candidate sites, a census, travel times or roads", expanded=len(space.uploads) > 1):
        for roles in _ROWS_OF_MORE_FILES:
            for role, column in zip(roles, st.columns(len(roles)), strict=True):
                with column:
                    _slot(space, role)

    if "source" not in space.uploads:
        st.caption("CSV, Excel, GeoPackage, Shapefile, GeoJSON, KML, Parquet, GraphML and matrices are all read.")
        st.caption(WHERE_TO_GET_A_GRID)
        st.download_button("Download templates", _templates_zip(), "mclpq-templates.zip", on_click="ignore")


def file_arguments(space: Workspace) -> dict[str, Any]:
    """Return the uploads as keyword arguments of `read_network`."""
    arguments: dict[str, Any] = {key: file for key, file in space.uploads.items() if key in _ROLES}
    arguments["join"] = [space.uploads[key] for key in _keys_of(space, "join")]
    return arguments


def _role_of(key: str) -> str:
    return key.partition("_")[0]


def _keys_of(space: Workspace, role: str) -> list[str]:
    return [key for key in space.uploads if _role_of(key) == role]


def _slot(space: Workspace, role: str) -> None:
    """Draw a role's uploader, if it can take another file, and a line with a Remove button for each file it holds."""
    label, about = _ROLES[role]
    held = _keys_of(space, role)

    # A new key empties the uploader, which would otherwise hand over the same files again.
    version = st.session_state.get(f"slot_{role}", 0)
    uploader_key = f"file_{role}_{version}"

    def keep() -> None:
        st.session_state[f"slot_{role}"] = version + 1
        dropped = [Upload(file.name, file.getvalue()) for file in st.session_state[uploader_key]]
        _keep(space, role, bundle(bundle_grid(dropped)))

    if role == "join" or not held:
        on_change = guarded(space, keep)
        st.file_uploader(label, accept_multiple_files=True, key=uploader_key, on_change=on_change, help=about)

    heading = "Joined" if role == "join" else label
    for key in held:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"{heading}: {space.uploads[key].name}"), width="content")
            st.button("Remove", key=f"remove_{key}", on_click=_remove, args=(space, key))


def _keep(space: Workspace, role: str, files: list[Upload]) -> None:
    """Put files into the workspace. A new file of places clears every answer, since those were about the old one."""
    if role == "join":
        numbers = [int(key.removeprefix("join_")) for key in space.uploads if key.startswith("join_")]
        for number, file in enumerate(files, start=max(numbers, default=0) + 1):
            space.uploads[f"join_{number}"] = file
    elif len(files) > 1:
        names = examples(file.name for file in files)
        raise InputError(f"This takes one file, or the parts of one Shapefile, but got {names}. See 'More files'.")
    elif files:
        space.uploads[role] = files[0]
        if role == "source":
            space.read_options.clear()


def _remove(space: Workspace, key: str) -> None:
    """Remove a file, and the answers about it."""
    space.uploads.pop(key, None)

    role = _role_of(key)
    options = space.read_options
    for option in _OPTIONS_OF_ROLE.get(role, ()):
        options.pop(option, None)

    # An entry starts with the role of its file, as in "sites" and "sites:id".
    for keyword in PER_FILE_KEYWORDS:
        entries = options.get(keyword)
        if isinstance(entries, dict):
            options[keyword] = {entry: value for entry, value in entries.items() if entry.split(":")[0] != role}


def _templates_zip() -> bytes:
    """Return the template files as a ZIP. Its entries have no date, so that it is the same on every page."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, content in TEMPLATES.items():
            archive.writestr(zipfile.ZipInfo(name), content.encode("utf-8-sig"))
    return output.getvalue()

"""The controls that correct how files are read. Each stands for a flag of the command line."""

from typing import Any

import streamlit as st

from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, key_for, number, plain, switch
from mclpq.problem.region.network import Network
from mclpq.readers import Reading, TableInfo
from mclpq.readers.cures import Cure
from mclpq.readers.tables.column_use import USES
from mclpq.readers.trips.lengths import UNIT_NAMES

NO_COLUMN, _AUTOMATIC = "(none)", "(automatic)"
_OPTIONS = {
    "decimal": ("Decimal mark", [".", ","]),
    "coordinates": ("x and y are", ["planar", "degrees"]),
    "layout": ("A lone file holds", ["places", "pairs", "edges", "matrix"]),
    "encoding": ("Text encoding", ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman"]),
}
_BY_FILE = ("columns", "sheet", "layer", "crs")
_UNITS = {unit: UNIT_NAMES[unit] for unit in ("min", "s", "h", "km", "m", "mi")}
_MODES = {"drive": "Car", "walk": "Foot", "cycle": "Bicycle"}


def answer(space: Workspace, option: str, value: Any) -> None:
    """Set an option such as `decimal`, `sheet.sites` or `columns.places:id`. None leaves it to the reader."""
    store, entry = _entry(space, option)
    store.pop(entry, None)
    if value is not None:
        store[entry] = value


def select(
    space: Workspace, label: str, option: str, choices: list[str], shown: str | None, name: str, **looks: Any
) -> None:
    """A choice of one reading option."""
    shown = shown if shown in choices else None
    key = key_for(name, shown)

    def save() -> None:
        choice = st.session_state[key]
        answer(space, option, {NO_COLUMN: "", _AUTOMATIC: None}.get(choice, choice))

    index = None if shown is None else choices.index(shown)
    looks.setdefault("width", 170)
    st.selectbox(plain(label), choices, index, key=key, on_change=save, placeholder="Choose", **looks)


def cure_buttons(space: Workspace, cures: tuple[Cure, ...], name: str) -> None:
    for index, cure in enumerate(cures):
        label = plain(cure.purpose[:1].upper() + cure.purpose[1:] or f"Use '{cure.value}'")
        st.button(label, key=f"cure_{name}_{index}", on_click=answer, args=(space, cure.option, cure.value))


def main_choices(space: Workspace, reading: Reading, network: Network) -> None:
    """The population and the group, where the places have columns to spare, and a unit that no file names."""
    places = next((info for info in reading.tables if info.kind == "nodes"), None)
    with st.container(horizontal=True):
        if places is not None:
            taken = [header for role, header in places.roles.items() if role not in ("name", "population")]
            spare = [header for header in places.headers if header not in taken]
            people, group = places.roles.get("population", NO_COLUMN), network.nodes.group_name or NO_COLUMN
            if set(spare) - {people}:
                choices = [*spare, NO_COLUMN]
                select(space, "Number of people", "columns.places:population", choices, people, "people", width=300)
                about = "A column of the places, such as the district. Results are then given for each of its values."
                choices = list(dict.fromkeys([NO_COLUMN, *spare, group]))
                select(space, "Group", "group", choices, group, "group", width=380, help=about)
        if network.distances is not None and network.unit == space.read_options.get("unit", ""):
            select(space, "The distances are in", "unit", list(_UNITS), network.unit, "unit", format_func=_UNITS.get)


def travel_choices(space: Workspace) -> None:
    space.read_options.setdefault("speed_factor", 1.0)
    with st.container(horizontal=True):
        choose(st.selectbox, space.read_options, "mode", "Travel by", _MODES, width=170)
        about = "1 is an empty road. 0.7 is 30% slower, as in traffic."
        number(space.read_options, "speed_factor", "Speed factor", 0.05, 5, 0.1, help=about, width=170)


def table_choices(space: Workspace, index: int, info: TableInfo) -> None:
    """The sheet or layer of one table, its coordinate system, and the column for each role."""
    with st.container(horizontal=True):
        for option, choices in (("sheet", info.sheets), ("layer", info.layers)):
            if len(choices) > 1:
                select(
                    space, option.title(), f"{option}.{info.purpose}", list(choices), info.sheet, f"{option}_{index}"
                )
        for role in info.open_roles:
            label = "Key" if info.kind == "join" else USES.get(role, role).replace("_", " ").capitalize()
            choices, shown = (*info.headers, NO_COLUMN), info.roles.get(role, NO_COLUMN)
            select(space, label, f"columns.{info.purpose}:{role}", list(choices), shown, f"role_{index}_{role}")


def reading_options(space: Workspace, reading: Reading) -> None:
    with (
        st.expander("Reading options", expanded="coordinate system" in str(reading.error)),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        for purpose in ("places", "sites")[: 1 + ("sites" in space.uploads)]:
            _text(space, f"Coordinate system of the {purpose}", f"crs.{purpose}", "such as EPSG:27700", 220)
        for option, (label, choices) in _OPTIONS.items():
            shown = space.read_options.get(option, _AUTOMATIC)
            select(space, label, option, [_AUTOMATIC, *choices], shown, f"option_{option}")
        _text(space, "Code for no route", "no_route", "such as 0", 170)
        switch(space.read_options, "directed", "Links are one-way")
        switch(space.read_options, "skip_bad_rows", "Leave out rows with no position or population")


def _text(space: Workspace, label: str, option: str, example: str, width: int) -> None:
    store, entry = _entry(space, option, create=False)
    value = store.get(entry, "")
    key = key_for(f"option_{option}", value)

    def save() -> None:
        answer(space, option, st.session_state[key].strip() or None)

    st.text_input(label, value, key=key, on_change=save, placeholder=example, width=width)


def _entry(space: Workspace, option: str, create: bool = True) -> tuple[dict[str, Any], str]:
    """Where an option is kept. A sheet, layer or system that names no file is the places'."""
    keyword, _, key = option.partition(".")
    if keyword not in _BY_FILE:
        return space.read_options, keyword
    store = space.read_options.setdefault(keyword, {}) if create else space.read_options.get(keyword, {})
    return store, key or "places"

"""The controls that correct how files are read. Each stands for a flag of the command line.

An *option* names what is answered: a keyword of `read_network` such as "decimal", or a keyword and an entry of it,
such as "sheet.sites" or "columns.places:id". The answers are kept in the workspace's `read_options`.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, key_for, number, plain, switch
from mclpq.problem.region.network import Network
from mclpq.readers import Reading, TableInfo
from mclpq.readers.cures import Cure
from mclpq.readers.points.compound_keys import BETWEEN_PARTS
from mclpq.readers.tables.column_use import USES
from mclpq.readers.trips.lengths import UNIT_NAMES

NO_COLUMN = "(none)"
AUTOMATIC = "(automatic)"
# The keywords whose value is a dict, with an entry for each file or each of its columns or roles.
PER_FILE_KEYWORDS = ("columns", "sheet", "layer", "crs", "separator", "where")

# The options that the reader usually works out by itself, each with its label and its choices.
_OVERRIDES = {
    "decimal": ("Decimal mark", [".", ","]),
    "coordinates": ("x and y are", ["planar", "degrees"]),
    "layout": ("A lone file holds", ["places", "pairs", "edges", "matrix"]),
    "repeats": ("A repeated place counts", ["once", "each"]),
    "totals": ("Rows that look like totals", ["drop", "keep"]),
    "encoding": ("Text encoding", ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac-roman"]),
}
_UNITS = {unit: UNIT_NAMES[unit] for unit in ("min", "s", "h", "km", "m", "mi")}
_TRAVEL_MODES = {"drive": "Car", "walk": "Foot", "cycle": "Bicycle"}


def answer(space: Workspace, option: str, value: Any) -> None:
    """Set an option. None leaves it to the reader."""
    keyword, entry = _split(option)
    if entry is None:
        store = space.read_options
        name = keyword
    else:
        store = space.read_options.setdefault(keyword, {})
        name = entry

    store.pop(name, None)
    if value is not None:
        store[name] = value


def option_label(option: str) -> str:
    """Return a label for an option: "Population" for "columns.places:population", or "Sheet" for "sheet.sites"."""
    keyword, _, word = option.partition(".")
    if keyword == "statuses":
        return f"'{word}' means"
    if keyword in ("repeats", "totals"):
        return _OVERRIDES[keyword][0]

    after_file = option.split(":")[-1]
    name = after_file.removeprefix("columns.").partition(".")[0]
    if name == "crs":
        return "Coordinate system"
    return _role_label(name)


def select(
    space: Workspace,
    *,
    label: str,
    option: str,
    choices: list[str],
    shown: str | None,
    name: str,
    width: int = 170,
    **widget_options: Any,
) -> None:
    """Draw a list of choices that answers one option.

    `shown` is the choice in force, if any. `name` must be unique among the page's widgets.
    """
    if shown not in choices:
        shown = None
    key = key_for(name, shown)

    def save() -> None:
        choice = st.session_state[key]
        if choice == NO_COLUMN:
            answer(space, option, "")
        elif choice == AUTOMATIC:
            answer(space, option, None)
        else:
            answer(space, option, choice)

    st.selectbox(
        plain(label),
        choices,
        index=None if shown is None else choices.index(shown),
        key=key,
        on_change=save,
        placeholder="Choose",
        width=width,
        **widget_options,
    )


def cure_buttons(space: Workspace, cures: tuple[Cure, ...], name: str) -> None:
    """Draw a button that applies each cure. `name` must be unique among the page's rows of such buttons."""
    for index, cure in enumerate(cures):
        text = cure.purpose or f"Use '{cure.value}'"
        label = plain(text[0].upper() + text[1:])
        st.button(label, key=f"cure_{name}_{index}", on_click=answer, args=(space, cure.option, cure.value))


def main_choices(space: Workspace, reading: Reading, network: Network) -> None:
    """Draw the choices that matter most: the columns of people and of groups, and a unit if no file names one."""
    places = next((info for info in reading.tables if info.kind == "nodes"), None)
    with st.container(horizontal=True):
        if places is not None:
            _people_and_group(space, places, network)

        unit_is_users = network.unit == space.read_options.get("unit", "")
        if network.distances is not None and unit_is_users:
            select(
                space,
                label="The distances are in",
                option="unit",
                choices=list(_UNITS),
                shown=network.unit,
                name="unit",
                format_func=_UNITS.get,
            )


def travel_choices(space: Workspace) -> None:
    """Draw the choices of how people travel on an uploaded road map."""
    options = space.read_options
    options.setdefault("speed_factor", 1.0)
    with st.container(horizontal=True):
        choose(st.selectbox, options, "mode", "Travel by", _TRAVEL_MODES, width=170)
        about = "1 is an empty road. 0.7 is 30% slower, as in traffic."
        number(options, "speed_factor", "Speed factor", low=0.05, high=5, step=0.1, help=about, width=170)


def table_choices(space: Workspace, index: int, info: TableInfo) -> None:
    """Draw the choices for the table at `index`: its sheet, layer or separator, and the column for each role."""
    with st.container(horizontal=True):
        for keyword, names in (("sheet", info.sheets), ("layer", info.layers)):
            if len(names) > 1:
                select(
                    space,
                    label=keyword.title(),
                    option=f"{keyword}.{info.purpose}",
                    choices=list(names),
                    shown=info.sheet,
                    name=f"{keyword}_{index}",
                )

        if info.has_separator:
            option = f"separator.{info.purpose}"
            _text_option(space, "Separator", option=option, example="such as ; or tab", width=170, suffix=f"_{index}")
        if info.kind == "join":
            _key_choice(space, index, info)
            return

        for role in info.open_roles:
            select(
                space,
                label=_role_label(role),
                option=f"columns.{info.purpose}:{role}",
                choices=[*info.headers, NO_COLUMN],
                shown=info.roles.get(role, NO_COLUMN),
                name=f"role_{index}_{role}",
            )


def select_several(
    label: str, *, choices: list[str], shown: list[str], name: str, save: Callable[[list[str]], None], **options: Any
) -> None:
    """Draw a list from which several can be chosen, and which gives them to `save`. See `select` for the arguments."""
    key = key_for(name, shown)
    st.multiselect(
        plain(label), choices, shown, key=key, on_change=lambda: save(st.session_state[key]), width=380, **options
    )


def _key_choice(space: Workspace, index: int, info: TableInfo) -> None:
    """Draw the choice of the column, or the columns, on which a table is joined."""
    option = "columns.join:id"
    choices = list(info.uses)

    # The user's choice is shown even if it matched nothing, so that another column can be added to it.
    shown: list[str] = []
    for key in (info.roles.get("id", ""), _answer_given(space, option)):
        parts = [key] if key in choices else key.split(BETWEEN_PARTS)
        if set(parts) <= set(choices):
            shown = parts

    def save(headers: list[str]) -> None:
        answer(space, option, BETWEEN_PARTS.join(headers) or None)

    about = "Choose several if the code is in parts, such as a state and a county."
    select_several("Key", choices=choices, shown=shown, name=f"key_{index}", save=save, help=about)


def reading_options(space: Workspace, reading: Reading) -> None:
    """Draw the options that are seldom needed. Their section opens by itself if a coordinate system is missing."""
    files = ["places", "sites"] if "sites" in space.uploads else ["places"]
    with (
        st.expander("Reading options", expanded="coordinate system" in str(reading.error)),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        for file in files:
            label = f"Coordinate system of the {file}"
            _text_option(space, label, option=f"crs.{file}", example="such as EPSG:27700", width=220)

        for option, (label, choices) in _OVERRIDES.items():
            select(
                space,
                label=label,
                option=option,
                choices=[AUTOMATIC, *choices],
                shown=space.read_options.get(option, AUTOMATIC),
                name=f"option_{option}",
            )

        _text_option(space, "Code for no route", option="no_route", example="such as 0", width=170)
        switch(space.read_options, "directed", "Links are one-way")
        switch(space.read_options, "skip_bad_rows", "Leave out rows with no position or population")


def _people_and_group(space: Workspace, places: TableInfo, network: Network) -> None:
    """Draw the choices of the columns of people and of groups, if the places have columns to spare."""
    taken = [header for role, header in places.roles.items() if role not in ("name", "population")]
    spare = [header for header in places.headers if header not in taken]
    people = places.roles.get("population", NO_COLUMN)
    if all(header == people for header in spare):
        return

    select(
        space,
        label="Number of people",
        option="columns.places:population",
        choices=[*spare, NO_COLUMN],
        shown=people,
        name="people",
        width=300,
    )

    group = network.nodes.group_name or NO_COLUMN
    select(
        space,
        label="Group",
        option="group",
        choices=list(dict.fromkeys([NO_COLUMN, *spare, group])),
        shown=group,
        name="group",
        width=380,
        help="A column of the places, such as the district. Results are then given for each of its values.",
    )


def _text_option(space: Workspace, label: str, option: str, example: str, width: int, suffix: str = "") -> None:
    """Draw a box of text that answers one option. Left empty, it leaves the option to the reader.

    `suffix` tells apart several boxes for the same option.
    """
    value = _answer_given(space, option)
    key = key_for(f"option_{option}{suffix}", value)

    def save() -> None:
        answer(space, option, st.session_state[key].strip() or None)

    st.text_input(label, value, key=key, on_change=save, placeholder=example, width=width)


def _answer_given(space: Workspace, option: str) -> Any:
    """Return the user's answer for an option, or "" if there is none."""
    keyword, entry = _split(option)
    if entry is None:
        return space.read_options.get(keyword, "")
    return space.read_options.get(keyword, {}).get(entry, "")


def _role_label(role: str) -> str:
    return USES.get(role, role).replace("_", " ").capitalize()


def _split(option: str) -> tuple[str, str | None]:
    """Return an option's keyword, and its entry if that keyword has entries. One that names no file is the places'."""
    keyword, _, entry = option.partition(".")
    if keyword not in (*PER_FILE_KEYWORDS, "statuses"):
        return keyword, None
    return keyword, entry or "places"

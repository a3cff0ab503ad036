"""The controls for named futures: their list, a file of them, and a dialog in which the user makes one."""

from functools import partial

import numpy as np
import streamlit as st

from mclpq.analysis.futures import descriptions, hardly_differ, is_numbered
from mclpq.analysis.wording import count
from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError
from mclpq.dashboard.chart import box_chart
from mclpq.dashboard.state.form_fitting import MOVING_TOGETHER
from mclpq.dashboard.state.named_futures import add_future, remove_future
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options
from mclpq.dashboard.widgets import bound, guarded, number, paragraph, plain
from mclpq.figures.maps.place_picker import place_picker_map
from mclpq.problem.region.network import Nodes
from mclpq.problem.scenarios import Scenarios
from mclpq.readers import Upload, read_scenarios
from mclpq.readers.cures import without_flags
from mclpq.results.study import Study

# Only the last so many named futures are listed. Each has a button, and many buttons make a page slow.
_MOST_LISTED = 15
# With more places than this, a list of their names is too slow to draw, and they are picked on the map or by group.
_MOST_PLACES_LISTED = 2000
_MOST_PERCENT = 1000
_MAP_HEIGHT = 340


def listed_futures(space: Workspace) -> None:
    """Draw the workspace's own scenarios, and the box that takes a file of them."""
    if space.scenarios is not None:
        _list(space, space.scenarios)
    st.file_uploader(
        "A file with id, then a column a scenario",
        key="scenario_file",
        on_change=guarded(space, _load_file, space),
        help="Optional rows with the ids probability and call_rate_factor. There is a template under Your data.",
    )


def new_future_button(space: Workspace) -> None:
    """Draw the button that opens the dialog for a new future."""
    if st.button("Add a future of my own", icon=":material/add:", width="stretch"):
        st.session_state["new_future"] = {"future_name": "", "future_percent": 20.0, "groups": [], "places": []}
        _new_future(space)


def offer_regional_shifts(space: Workspace, study: Study) -> None:
    """If drawn scenarios hardly differ, draw a button that runs again with regional shifts and growth."""

    def run_again() -> None:
        space.form.update(MOVING_TOGETHER)
        space.run()

    can_shift_more = space.form["regional_shift"] < MOVING_TOGETHER["regional_shift"]
    if space.own_scenarios is None and can_shift_more and hardly_differ(study):
        st.button("Run with districts that rise and fall", on_click=guarded(space, run_again), disabled=space.busy)


def _list(space: Workspace, scenarios: Scenarios) -> None:
    """Draw each named scenario with its description and a button that removes it, and count the others."""
    described = zip(scenarios.names, descriptions(space.network, scenarios), strict=True)
    listed = [(name, description) for name, description in described if not is_numbered(name)][-_MOST_LISTED:]

    for row, (name, description) in enumerate(listed):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(f"**{plain(name)}**  \n{plain(description)}", width="stretch")
            remove = guarded(space, remove_future, space, name)
            st.button(":material/close:", key=f"remove_future_{row}", type="tertiary", help="Remove", on_click=remove)

    others = len(scenarios) - len(listed)
    if others:
        st.caption(f"In use: {count(len(scenarios), 'scenario')} in all.")


def _load_file(space: Workspace) -> None:
    """Read the uploaded scenarios into the workspace, with the options that its other files were read with."""
    file = st.session_state["scenario_file"]
    if file is None:
        return
    options = {name: space.read_options.get(name) for name in ("columns", "decimal", "skip_bad_rows")}
    space.scenarios = read_scenarios(Upload(file.name, file.getvalue()), space.network, **options)


@st.dialog("Add a future of my own", width="medium")
def _new_future(space: Workspace) -> None:
    """Ask for a name, places and their change, and add that future to the workspace."""
    entries = st.session_state["new_future"]
    nodes = space.network.nodes

    def pick(places: list[int]) -> None:
        entries["places"] = sorted({*entries["places"], *places})

    with st.container(horizontal=True):
        bound(st.text_input, entries, "future_name", "Name", placeholder="New housing in the east", max_chars=60)
        number(entries, "future_percent", "Change in people (%)", low=-100, high=_MOST_PERCENT, step=5, width=180)
    if nodes.group is not None:
        label = plain(f"Groups of {nodes.group_name or 'places'}")
        bound(st.multiselect, entries, "groups", label, options=sorted(set(nodes.group)))
    if len(nodes) <= _MOST_PLACES_LISTED:
        bound(
            st.multiselect,
            entries,
            "places",
            "Places",
            options=range(len(nodes)),
            format_func=partial(_label_of, nodes),
            placeholder="Choose here, or drag a box on the map",
        )

    is_picked = _picked(nodes, entries["places"], entries["groups"])
    box_chart(place_picker_map(space.network, is_picked, map_options(space, _MAP_HEIGHT)), "future_map", pick)
    if is_picked.any():
        people = nodes.population[is_picked].sum()
        paragraph(f"Picked: {count(int(is_picked.sum()), 'place')}, with {people:,.0f} people. The rest stay as today.")
    else:
        paragraph("Drag a box round the places that change.")

    with st.container(horizontal=True):
        is_done = st.button("Add this future", type="primary")
        st.button("Clear the places", on_click=entries.update, kwargs={"places": [], "groups": []})
    if is_done:
        try:
            add_future(space, entries["future_name"], is_picked, entries["future_percent"])
        except InputError as error:
            st.error(plain(without_flags(error)))
        else:
            st.rerun()


def _label_of(nodes: Nodes, place: int) -> str:
    return nodes.labels[place]


def _picked(nodes: Nodes, places: list[int], groups: list[str]) -> Bools:
    """Which places are among these positions or in one of these groups, with shape (nodes,)."""
    is_picked = np.zeros(len(nodes), dtype=bool)
    is_picked[places] = True
    if nodes.group is not None:
        is_picked |= np.isin(nodes.group, groups)
    return is_picked

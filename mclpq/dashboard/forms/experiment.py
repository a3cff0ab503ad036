"""Choose or build an experiment's design, and start it."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import streamlit as st

from mclpq.analysis.wording import count
from mclpq.common.errors import InputError
from mclpq.dashboard.state.form import to_settings
from mclpq.dashboard.state.storage import require_room
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import bound, choose, job_button, number, plain
from mclpq.experiments.design import PRESETS, read_design
from mclpq.problem.settings import Settings

_OWN_DESIGN = "own"
_USUAL_REPLICATIONS = 2
# The settings that the user's own grid can vary, with their labels.
_FACTORS = {
    "centers": "Centres",
    "max_distance": "Longest trip",
    "scenarios": "Scenarios",
    "iterations": "GRASP iterations",
}


def experiment_form(space: Workspace) -> None:
    """Draw the choice of design, and the button that runs it."""
    designs = {_OWN_DESIGN: "My own grid, on the loaded network"}
    for preset in PRESETS:
        designs[preset] = read_design(preset).name

    space.view.setdefault("replications", _USUAL_REPLICATIONS)
    with st.container(horizontal=True):
        name = choose(st.selectbox, space.view, "design", "Design", designs, width=380)
        replications = number(space.view, "replications", "Replications", low=1, high=1000, width=160)

    is_own = name == _OWN_DESIGN
    try:
        design = _own_design(space) if is_own else name
        runs = len(read_design(design, replications).cells())
    except InputError as error:
        st.error(plain(error))
        return

    def keep(results: pd.DataFrame) -> None:
        space.experiment = results

    # The folder comes from the workspace, never from the page.
    network = space.network if is_own else None
    arguments = (design, space.experiments_folder, replications, network)
    label = f"Run the experiment ({count(runs, 'run')})"

    def start() -> None:
        if space.files.folder is not None:
            require_room(space.files.folder.parent, further_bytes=0)
        space.start("mclpq:run_experiment", arguments, keep)

    job_button(space, label, start)


def _own_design(space: Workspace) -> dict[str, Any]:
    """Draw a list of values for each factor, and return the design. Raises an InputError if a list is not numbers."""
    settings = to_settings(space.form | {"budgeted": False})

    texts = {}
    with st.container(horizontal=True):
        for name, label in _FACTORS.items():
            space.view.setdefault(f"grid_{name}", _usual_list(settings, name))
            texts[name] = bound(st.text_input, space.view, f"grid_{name}", label)
    st.caption("List values between commas. The other settings come from the Plan page, and scenarios are drawn.")

    grid = {name: _numbers_in(text) for name, text in texts.items()}
    return {"base": asdict(settings), "grids": [grid]}


def _usual_list(settings: Settings, name: str) -> str:
    """Return the text that a factor's list starts with: the setting in force, and for the centres one fewer too."""
    value = getattr(settings, name)
    if name == "centers":
        return f"{max(value - 1, 1):g}, {value:g}"
    return f"{value:g}"


def _numbers_in(text: str) -> list[float]:
    try:
        return [float(value) for value in text.split(",")]
    except ValueError as error:
        raise InputError("One of the lists has something that is not a number. Write them as in: 3, 4, 5.") from error

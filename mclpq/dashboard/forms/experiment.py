"""Choose or build an experiment's design, and start it."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from mclpq.analysis.wording import count
from mclpq.common.errors import InputError
from mclpq.dashboard.state.form import to_settings
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import bound, choose, job_button, number, plain
from mclpq.experiments.design import PRESETS, read_design

_OWN = "own"
_VARIABLE = {
    "centers": "Centres",
    "max_distance": "Longest trip",
    "scenarios": "Scenarios",
    "iterations": "GRASP iterations",
}


def experiment_form(space: Workspace) -> None:
    view = space.view
    view.setdefault("replications", 2)
    designs = {_OWN: "My own grid, on the loaded network"} | {name: read_design(name).name for name in PRESETS}
    with st.container(horizontal=True):
        name = choose(st.selectbox, view, "design", "Design", designs, width=380)
        replications = number(view, "replications", "Replications", 1, 1000, width=160)
    try:
        design = _own_design(space) if name == _OWN else name
        runs = len(read_design(design, replications).cells())
    except InputError as error:
        st.error(plain(error))
        return
    # The folder comes from the workspace, never from the page.
    folder = space.experiments_folder
    arguments = design, folder, replications, space.network if name == _OWN else None
    job_button(
        space,
        f"Run the experiment ({count(runs, 'run')})",
        space.start,
        "mclpq:run_experiment",
        arguments,
        lambda results: setattr(space, "experiment", results),
    )


def _own_design(space: Workspace) -> dict[str, Any]:
    settings, texts = to_settings(space.form | {"budgeted": False}), {}
    with st.container(horizontal=True):
        for name, label in _VARIABLE.items():
            usual = [max(settings.centers - 1, 1), settings.centers] if name == "centers" else [getattr(settings, name)]
            space.view.setdefault(f"grid_{name}", ", ".join(f"{value:g}" for value in usual))
            texts[name] = bound(st.text_input, space.view, f"grid_{name}", label)
    st.caption("List values between commas. The other settings come from the Plan page, and scenarios are drawn.")
    try:
        grid = {name: [float(value) for value in text.split(",")] for name, text in texts.items()}
    except ValueError as error:
        raise InputError("One of the lists has something that is not a number. Write them as in: 3, 4, 5.") from error
    return {"base": asdict(settings), "grids": [grid]}

"""The ways to load a network: a sample, a generator or a saved study."""

import streamlit as st

from mclpq.common.limits import MAX_NODES
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, guarded, number, plain
from mclpq.exports.study_file import load_study
from mclpq.samples.catalogue import catalogue
from mclpq.samples.generators import generate_network

_KINDS = {"uniform": "Scattered evenly", "clustered": "In clusters", "grid": "On a grid", "roads": "Joined by roads"}
_GENERATOR = {"made_nodes": 50, "made_size": 50.0, "made_low": 500, "made_high": 5000, "made_seed": 0}


def pick_sample(space: Workspace) -> None:
    name = choose(
        st.selectbox, space.view, "sample", "Sample", {name: entry["title"] for name, entry in catalogue().items()}
    )
    st.caption(plain(catalogue()[name]["about"] + " It comes with settings that suit it."))
    st.button("Use this sample", type="primary", on_click=space.use_sample, args=(name,))


def generate(space: Workspace) -> None:
    view = space.view
    view.update(_GENERATOR | view)
    with st.container(horizontal=True):
        kind = choose(st.selectbox, view, "made_kind", "Pattern", _KINDS)
        nodes = number(view, "made_nodes", "Places", 1, MAX_NODES, 5)
        size = number(view, "made_size", "Width (km)", 0.1, step=5)
        people = (
            number(view, "made_low", "Fewest people", 0, 10**9, 100),
            number(view, "made_high", "Most people", 0, 10**9, 100),
        )
        seed = number(view, "made_seed", "Seed", 0)

    def make() -> None:
        space.use_network(generate_network(kind, nodes, seed=seed, size=size, population=people))

    st.button("Generate", type="primary", on_click=guarded(space, make))


def open_study(space: Workspace) -> None:
    def load() -> None:
        if (file := st.session_state["study_file"]) is not None:
            space.open_study(load_study(file.getvalue()))

    st.file_uploader(
        "A study file (.mclpq)",
        key="study_file",
        on_change=guarded(space, load),
        help="It opens whole; nothing is solved again.",
    )

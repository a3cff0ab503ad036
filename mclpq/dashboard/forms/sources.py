"""The ways to load a network other than from data files: a sample, a generator or a saved study."""

import streamlit as st

from mclpq.common.limits import MAX_NODES
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, guarded, number, plain
from mclpq.exports.study_file import load_study
from mclpq.samples.catalogue import catalogue
from mclpq.samples.generators import generate_network

_PATTERNS = {
    "uniform": "Scattered evenly",
    "clustered": "In clusters",
    "grid": "On a grid",
    "roads": "Joined by roads",
}
_GENERATOR_DEFAULTS = {"made_nodes": 50, "made_size": 50.0, "made_low": 500, "made_high": 5000, "made_seed": 0}
_MOST_PEOPLE = 10**9


def pick_sample(space: Workspace) -> None:
    """Draw the choice of a bundled network, and the button that loads it."""
    samples = catalogue()
    titles = {name: entry["title"] for name, entry in samples.items()}
    name = choose(st.selectbox, space.view, "sample", "Sample", titles)

    st.caption(plain(samples[name]["about"] + " It comes with settings that suit it."))
    st.button("Use this sample", type="primary", on_click=space.use_sample, args=(name,))


def generate(space: Workspace) -> None:
    """Draw the controls for a made-up network, and the button that loads it."""
    view = space.view
    for name, default in _GENERATOR_DEFAULTS.items():
        view.setdefault(name, default)

    with st.container(horizontal=True):
        pattern = choose(st.selectbox, view, "made_kind", "Pattern", _PATTERNS)
        places = number(view, "made_nodes", "Places", low=1, high=MAX_NODES, step=5)
        width = number(view, "made_size", "Width (km)", low=0.1, step=5)
        fewest = number(view, "made_low", "Fewest people", low=0, high=_MOST_PEOPLE, step=100)
        most = number(view, "made_high", "Most people", low=0, high=_MOST_PEOPLE, step=100)
        seed = number(view, "made_seed", "Seed", low=0)

    def load() -> None:
        network = generate_network(pattern, places, seed=seed, size=width, population=(fewest, most))
        space.use_network(network)

    st.button("Generate", type="primary", on_click=guarded(space, load))


def open_study(space: Workspace) -> None:
    """Draw an uploader for a study file, which opens as a new run."""

    def load() -> None:
        file = st.session_state["study_file"]
        if file is not None:
            space.open_study(load_study(file.getvalue()))

    st.file_uploader(
        "A study file (.mclpq)",
        key="study_file",
        on_change=guarded(space, load),
        help="It opens whole; nothing is solved again.",
    )

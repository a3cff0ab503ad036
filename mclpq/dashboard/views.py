"""Parts of a result that several pages show."""

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.analysis.verdict import proof, situation_sentence
from mclpq.dashboard.widgets import chart, choose, lead, plain, switch, table
from mclpq.dashboard.workspace import Workspace
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.network import Network
from mclpq.result import Finding, Plan, Study


def scoped(space: Workspace, name: str) -> str:
    """A name in the view for a choice that starts afresh with each run."""
    return f"{name}_{space.current.number if space.current else 0}"


def pick_scenario(space: Workspace, study: Study, plan: Plan, name: str = "scenario") -> int:
    """A scenario picker that starts on the plan's worst case."""
    labels = {
        s: label + " (worst case)" * (s == plan.worst_scenario)
        for s, label in enumerate(study.scenarios.names)
    }
    return choose(
        st.selectbox, space.view, scoped(space, name), "Scenario", labels, plan.worst_scenario, width=220
    )


def map_options(space: Workspace, network: Network, height: int, layers: bool = True) -> MapOptions:
    """Switches for the map's layers, which hold on every page."""
    view = space.view
    with st.container(horizontal=True, width="content"):
        help_ = "Your browser fetches it from OpenStreetMap."
        base_map = network.geographic and switch(view, "base_map", "Base map", True, help=help_)
        ranges = layers and switch(view, "ranges", "Ranges", True)
        trips = layers and switch(view, "trips", "Trips", True)
    return MapOptions(base_map, ranges, trips, height=height)


def quiet_options(space: Workspace, height: int) -> MapOptions:
    """The same layers, with no switches."""
    return MapOptions(
        *(space.view.get(name, True) for name in ("base_map", "ranges", "trips")), height=height
    )


def show_situation(space: Workspace, situation: Situation, key: str) -> None:
    """A sentence, the map and the table of centres."""
    st.markdown(plain(situation_sentence(situation)))
    chart(plan_maps({"": situation}, quiet_options(space, 420)), key)
    table(situation.centres)


def show_proof(study: Study) -> None:
    st.markdown("**What is proven.** " + plain(" ".join(proof(study))))


def finding_of(study: Study, kind: str, invitation: str) -> Finding | None:
    """Lead the page with a finding, or if there is none yet with what the page can do."""
    finding = next((found for found in study.findings if found.kind == kind), None)
    lead(invitation if finding is None else finding.summary)
    return finding

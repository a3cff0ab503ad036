"""Parts of a result that several pages show."""

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.analysis.verdict import proof, situation_sentence
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import chart, choose, lead, plain, switch, table
from mclpq.figures.map_parts import MapOptions
from mclpq.figures.maps import plan_maps
from mclpq.problem.network import Network
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study


def scoped(space: Workspace, name: str) -> str:
    """A name in the view for a choice that starts afresh with each run."""
    return f"{name}_{space.current.number if space.current else 0}"


def pick_scenario(space: Workspace, study: Study, plan: Plan, name: str = "scenario") -> int:
    """A scenario picker that starts on the plan's worst case."""
    labels = {s: label + " (worst case)" * (s == plan.worst_scenario) for s, label in enumerate(study.scenarios.names)}
    return choose(st.selectbox, space.view, scoped(space, name), "Scenario", labels, plan.worst_scenario, width=220)


def layer_switches(space: Workspace, network: Network, of_plan: bool = True) -> None:
    """Switches for the map's layers, which hold on every page."""
    with st.container(horizontal=True, width="content"):
        if network.geographic:
            switch(space.view, "base_map", "Base map", True, help="Your browser fetches it from OpenStreetMap.")
        if of_plan:
            switch(space.view, "ranges", "Ranges", True)
            switch(space.view, "trips", "Trips", True)


def map_options(space: Workspace, height: int) -> MapOptions:
    """The layers as they were last switched, in the browser's theme."""
    layers = {name: space.view.get(name, True) for name in ("base_map", "ranges", "trips")}
    return MapOptions(height=height, dark=st.context.theme.type == "dark", **layers)


def show_situation(space: Workspace, situation: Situation, key: str) -> None:
    """A sentence, the map and the table of centres."""
    st.markdown(plain(situation_sentence(situation)))
    chart(plan_maps({"": situation}, map_options(space, 420)), key)
    table(situation.centres)


def show_proof(study: Study) -> None:
    st.markdown("**What is proven.** " + plain(" ".join(proof(study))))


def finding_of(study: Study, kind: str, invitation: str) -> Finding | None:
    """Lead the page with a finding, or if there is none yet with what the page can do."""
    finding = next((found for found in study.findings if found.kind == kind), None)
    lead(invitation if finding is None else finding.summary)
    return finding

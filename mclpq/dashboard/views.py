"""Parts of a result that several pages show."""

from collections import ChainMap
from functools import partial
from typing import Any

import streamlit as st

from mclpq.analysis import brief
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.rota import rota, rota_sentence
from mclpq.analysis.verdict import proof, situation_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.widgets import choose, lead, paragraph, plain, switch
from mclpq.exports.summary import plan_headings
from mclpq.exports.tables import shown_tables
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.maps.options import COLOURINGS, suit_lines
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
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
    with st.container(horizontal=True, width="content", vertical_alignment="bottom"):
        if of_plan:
            choose(st.selectbox, space.view, "colour_by", "Colour by", COLOURINGS, width=150)
            # Until the user has had a say, these follow the network.
            store: Any = ChainMap(space.view, dict.fromkeys(("ranges", "trips"), suit_lines(network)))
            switch(store, "ranges", "Ranges")
            switch(store, "trips", "Trips")
        if network.geographic:
            switch(space.view, "base_map", "Base map", True, help="Your browser fetches it from OpenStreetMap.")


def map_options(space: Workspace, height: int = MapOptions.height) -> MapOptions:
    """The layers as they were last switched, in the browser's theme."""
    layers = {name: space.view[name] for name in ("base_map", "ranges", "trips", "colour_by") if name in space.view}
    layers.setdefault("base_map", True)
    return MapOptions(height=height, dark=st.context.theme.type == "dark", **layers)


def show_situation(space: Workspace, situation: Situation, key: str) -> None:
    """A sentence, the map and the table of centres."""
    paragraph(situation_sentence(situation))
    chart(partial(plan_maps, {"": situation}, map_options(space)), key)
    table(situation.centres)


def show_proof(study: Study) -> None:
    paragraph(" ".join(proof(study)), "What is proven.")


def finding_of(study: Study, kind: str, invitation: str) -> Finding | None:
    """Lead the page with a finding, or if there is none yet with what the page can do."""
    finding = next((found for found in study.findings if found.kind == kind), None)
    lead(invitation if finding is None else finding.summary)
    return finding


def show_tables(finding: Finding, *names: str) -> None:
    """A finding's tables, or those named. A few plans go side by side."""
    tables = shown_tables(finding)
    for name in filter(tables.__contains__, names or tables):
        if len(tables) > 1:
            st.markdown(f"**{plain(name)}**")
        if headings := plan_headings(tables[name]):
            plans_table(tables[name], *headings)
        else:
            table(tables[name])


def show_warnings(study: Study) -> None:
    for warning in brief.warnings(study):
        st.warning(plain(warning))


def show_rota(instance: Instance, plan: Plan, opening: str = "The rota.", narrow: bool = False) -> None:
    """Each centre's staff, people and waits, if there is a queue."""
    if plan.servers is not None:
        paragraph(rota_sentence(instance, plan), opening)
        table(rota(instance, plan).drop(columns=["Id", *["Worst scenario"] * narrow]))


def first_of(data: Any) -> int:
    """The number that a clicked point carries."""
    return int(data[0] if isinstance(data, list) else data)

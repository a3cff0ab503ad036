"""Parts of a result that several pages show."""

import html
from collections import ChainMap
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from mclpq.analysis.futures import scenario_labels, with_labels
from mclpq.analysis.key_figures import KeyFigure
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.rota import rota, rota_sentence
from mclpq.analysis.verdict import proof, situation_sentence
from mclpq.dashboard.chart import chart, is_dark
from mclpq.dashboard.screen import is_narrow
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.widgets import choose, lead_first, paragraph, plain, switch
from mclpq.exports.summary import plan_headings
from mclpq.exports.tables import shown_tables
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.maps.options import COLOURINGS, suit_lines
from mclpq.figures.maps.tiles import tile_address
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

# The entries of a workspace's view that are also fields of `MapOptions`.
_PHONE_MAP_WIDTH = 320
_MAP_LAYERS = ("base_map", "ranges", "trips", "colour_by")

# Key figures stand in one row, or two by two where that would be too tight. The colours suit both themes.
STYLE = """
.mclpq-figures { container-type: inline-size }
.mclpq-figures dl { display: grid; grid-auto-flow: column; grid-auto-columns: 1fr; gap: .6rem; margin: 0; padding: 0 }
@container (width < 560px) { .mclpq-figures dl { grid-auto-flow: row; grid-template-columns: 1fr 1fr } }
.mclpq-figures dl > div { padding: .55rem .8rem; border: 1px solid #8884; border-radius: .5rem }
.mclpq-figures :is(dt, dd) { margin: 0; padding: 0; font-size: .875rem; font-weight: 400; line-height: 1.35 }
.mclpq-figures .value { font-size: 1.9rem; font-weight: 600; line-height: 1.2 }
.mclpq-figures .note { opacity: .7 }
.mclpq-figures .better { font-weight: 600; color: color-mix(in srgb, #00A070 75%, currentColor) }
.mclpq-figures .worse { font-weight: 600; color: color-mix(in srgb, #E8590C 80%, currentColor) }
"""
_CHANGE_CLASSES = {True: "better", False: "worse", None: "note"}


def per_run(space: Workspace, name: str) -> str:
    """Return the name under which the view keeps a choice that starts afresh with each run."""
    number = 0 if space.current is None else space.current.number
    return f"{name}_{number}"


def pick_scenario(space: Workspace, study: Study, plan: Plan, name: str = "scenario") -> int:
    """Draw a choice of scenario that starts on the plan's worst case, and return the index of the one chosen."""
    labels = dict(enumerate(scenario_labels(study.instance)))
    labels[plan.worst_scenario] += ", worst case"
    return choose(
        st.selectbox, space.view, per_run(space, name), "Scenario", labels, default=plan.worst_scenario, width=400
    )


def layer_switches(space: Workspace, network: Network, of_plan: bool = True) -> None:
    """Draw the switches for the map's layers, which hold on every page. Without `of_plan`, only the base map's."""
    with st.container(horizontal=True, width="content", vertical_alignment="bottom"):
        if of_plan:
            choose(st.selectbox, space.view, "colour_by", "Colour by", COLOURINGS, width=150)

            # These two follow the network until the user sets them. Only then are they written to the view.
            lines_suit = suit_lines(network)
            store: Any = ChainMap(space.view, {"ranges": lines_suit, "trips": lines_suit})
            switch(store, "ranges", "Ranges")
            switch(store, "trips", "Trips")

        if network.geographic:
            host = urlsplit(tile_address()).hostname
            switch(space.view, "base_map", "Base map", default=True, help=f"Your browser fetches it from `{host}`.")


def map_options(space: Workspace, height: int = MapOptions.height) -> MapOptions:
    """Return the options for a map `height` pixels tall: the layers as last switched, in the browser's theme."""
    layers = {name: space.view[name] for name in _MAP_LAYERS if name in space.view}
    layers.setdefault("base_map", True)
    width = _PHONE_MAP_WIDTH if is_narrow() else MapOptions.width
    return MapOptions(height=height, width=width, dark=is_dark(), **layers)


def worst_situation(study: Study, plan: Plan) -> Situation:
    """Return a plan of the study as it stands in its worst scenario."""
    return Situation.of(study.instance, plan, plan.worst_scenario)


def show_situation(space: Workspace, situation: Situation, key: str) -> None:
    """Draw one plan in one scenario: a sentence, the map and the table of centres."""
    paragraph(situation_sentence(situation))
    chart(partial(plan_maps, {"": situation}, map_options(space)), key)
    show_centres(situation)


def show_centres(situation: Situation) -> None:
    """Draw the table of centres in one scenario, without the columns that say nothing in it."""
    centres = situation.centres.drop(columns="Id")
    for name, usual in (("Kept or new", "new"), ("Standard", "met")):
        if name in centres and (centres[name] == usual).all():
            del centres[name]
    table(centres.rename(columns={"Utilisation %": "Busy %"}))


def show_key_figures(figures: list[KeyFigure]) -> None:
    """Draw each figure large, in a box with its label, its note and any change from today."""
    boxes = []
    for figure in figures:
        lines = [
            f"<dt>{html.escape(figure.label)}</dt>",
            f"<dd class=value>{html.escape(figure.value)}</dd>",
            f"<dd class=note>{html.escape(figure.note)}</dd>",
        ]
        if figure.change:
            lines.append(f"<dd class={_CHANGE_CLASSES[figure.is_better]}>{html.escape(figure.change)}</dd>")
        boxes.append(f"<div>{''.join(lines)}</div>")
    st.html(f"<div class=mclpq-figures><dl>{''.join(boxes)}</dl></div>")


def show_proof(study: Study) -> None:
    """Say what is proven about the study's plans."""
    paragraph(" ".join(proof(study)), opening="What is proven.")


def finding_of(study: Study, kind: str) -> Finding | None:
    """Return the study's finding of this kind, if the question has been asked."""
    return next((finding for finding in study.findings if finding.kind == kind), None)


def lead_with_finding(study: Study, kind: str, invitation: str) -> Finding | None:
    """Lead with the summary of a finding, and return it. If there is none yet, lead with the `invitation`."""
    finding = finding_of(study, kind)
    lead_first(invitation if finding is None else finding.summary)
    return finding


def ask_on_opening(space: Workspace, kind: str, question: str, *arguments: Any) -> None:
    """Start a page's usual question by itself, once a run, unless the study has a finding of this `kind` already.

    `question` and `arguments` are as for `Workspace.ask`.
    """
    asked = per_run(space, f"asked_{question}")
    if space.current is None or space.view.get(asked):
        return

    if space.is_asking(question) or finding_of(space.current.study, kind) is not None:
        space.view[asked] = True
    elif space.ask_unprompted(question, *arguments):
        space.view[asked] = True
        st.rerun()  # The job's bar belongs above what has been drawn.


def show_tables(finding: Finding, instance: Instance | None = None) -> None:
    """Draw a finding's tables, under their names if there are several. A few plans go side by side.

    Tables that name scenarios need the `instance`, from which their labels come.
    """
    tables = shown_tables(finding)
    for name, frame in tables.items():
        if len(tables) > 1:
            st.markdown(f"**{plain(name)}**")

        headings = plan_headings(frame)
        if headings:
            plans_table(frame, *headings)
        else:
            table(frame if instance is None else with_labels(frame, instance))


def show_rota(instance: Instance, plan: Plan, opening: str = "The staff.") -> None:
    """Draw each centre's staff, people and waits, if there is a queue."""
    if plan.servers is None:
        return

    paragraph(rota_sentence(instance, plan), opening)
    table(with_labels(rota(instance, plan), instance).drop(columns="Id"))


def clicked_index(custom_data: Any) -> int:
    """Return the index that a clicked point carries, as its custom data or as the first entry of that."""
    if isinstance(custom_data, list):
        return int(custom_data[0])
    return int(custom_data)

"""The shortlist of plans that are nearly as good, and the question "Why not here?"."""

from typing import Any

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.shortlist import site_kinds
from mclpq.dashboard.chart import chart
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import (
    clicked_index,
    finding_of,
    map_options,
    per_run,
    show_situation,
    show_tables,
    worst_situation,
)
from mclpq.dashboard.widgets import as_choices, attempt, choose, explain, job_button, lead, lead_first, number
from mclpq.figures.maps import candidates_map, plan_maps
from mclpq.results.study import Finding, Study

_USUAL_PLANS_LISTED = 5


def nearly_as_good(space: Workspace, study: Study) -> None:
    """Draw this part of the Compare page."""
    shortlist = topics(study).get("shortlist")
    if shortlist is None:
        lead_first("Other plans may be nearly as good. List them, or ask about a site.")
    else:
        lead_first(shortlist.summary)

    _controls(space, study)

    answer = finding_of(study, "why_not")
    if answer is not None:
        lead(answer.title, answer.summary)
    _candidates_map(space, study)
    if answer is not None and answer.tables:
        _show_why_not(space, study, answer)

    if shortlist is not None:
        _show_shortlist(space, study, shortlist)

    explain(
        "Every plan on the shortlist has other sites, and gets the same effort as the GRASP plan, which comes first. "
        "A site that is in all of them is a safe choice; between those that can be swapped, other reasons may decide. "
        "*Why not here?* searches for the best plan that must include the site."
    )


def _controls(space: Workspace, study: Study) -> None:
    """Draw the row of controls that ask for a shortlist, or about one site."""
    sites = study.network.sites
    labels = dict(zip(sites.ids, sites.labels, strict=True))
    space.view.setdefault("listed", _USUAL_PLANS_LISTED)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = number(space.view, "listed", "Plans to list", low=2, high=50, width=130)
        job_button(space, "Run again with a shortlist", _run_with_shortlist, space, count, ready=not space.out_of_date)

        name = per_run(space, "why_not")
        site = choose(st.selectbox, space.view, name, "Click a site, or choose it here", labels, width=260)
        job_button(space, "Why not here?", space.ask, "why_not", site)


def _run_with_shortlist(space: Workspace, count: int) -> None:
    space.form["shortlist"] = count
    space.run()


def _candidates_map(space: Workspace, study: Study) -> None:
    """Draw the map of all sites. A click on one asks why the plan does not use it."""
    name = per_run(space, "why_not")

    def ask_about(custom_data: Any) -> None:
        site = study.network.sites.ids[clicked_index(custom_data)]
        space.view[name] = site
        attempt(space, space.ask, "why_not", site)

    figure = candidates_map(study.network, site_kinds(study).tolist(), map_options(space, height=480))
    chart(figure, "candidates", on_click=ask_about)


def _show_why_not(space: Workspace, study: Study, answer: Finding) -> None:
    """Draw the answer's plans side by side, in the worst scenario of the last, and then its tables."""
    scenario = list(answer.plans.values())[-1].worst_scenario
    situations = {name: Situation.of(study.instance, plan, scenario) for name, plan in answer.plans.items()}
    chart(plan_maps(situations, map_options(space, height=420)), "why_not")
    show_tables(answer)


def _show_shortlist(space: Workspace, study: Study, shortlist: Finding) -> None:
    """Draw the shortlist's tables, and the map of whichever of its plans is chosen."""
    show_tables(shortlist)
    names = as_choices(shortlist.plans)
    name = choose(st.selectbox, space.view, per_run(space, "listed_plan"), "Show", names, width=200)
    show_situation(space, worst_situation(study, shortlist.plans[name]), "listed")

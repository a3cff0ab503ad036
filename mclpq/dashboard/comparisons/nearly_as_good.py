"""The shortlist, and why not here?"""

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.shortlist import site_kinds
from mclpq.dashboard.chart import chart
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import first_of, map_options, scoped, show_situation, show_tables
from mclpq.dashboard.widgets import choose, explain, guarded, job_button, lead, lead_first, number
from mclpq.figures.maps import candidates_map, plan_maps
from mclpq.results.study import Study


def nearly_as_good(space: Workspace, study: Study) -> None:
    shortlist, sites, view = topics(study).get("shortlist"), study.network.sites, space.view
    lead_first(shortlist.summary if shortlist else "Other plans may be nearly as good. List them, or ask about a site.")
    view.setdefault("listed", 5)
    key = scoped(space, "why_not")

    def ask_about(position: int) -> None:
        view[key] = sites.ids[position]
        space.ask("why_not", sites.ids[position])

    with st.container(horizontal=True, vertical_alignment="bottom"):
        count = number(view, "listed", "Plans to list", 2, 50, width=130)
        job_button(space, "Run again with a shortlist", _run_with_shortlist, space, count, ready=not space.out_of_date)
        site = choose(
            st.selectbox,
            view,
            key,
            "Click a site, or choose it here",
            dict(zip(sites.ids, sites.labels, strict=True)),
            width=260,
        )
        job_button(space, "Why not here?", space.ask, "why_not", site)
    answer = next((found for found in study.findings if found.kind == "why_not"), None)
    if answer is not None:
        lead(answer.title, answer.summary)
    figure = candidates_map(study.network, site_kinds(study).tolist(), map_options(space, 480))
    chart(figure, "candidates", lambda data: guarded(space, ask_about, first_of(data))())
    if answer is not None and answer.tables:
        worst = list(answer.plans.values())[-1].worst_scenario
        situations = {name: Situation.of(study.instance, plan, worst) for name, plan in answer.plans.items()}
        chart(plan_maps(situations, map_options(space, 420)), "why_not")
        show_tables(answer)
    if shortlist is not None:
        show_tables(shortlist)
        name = choose(
            st.selectbox,
            view,
            scoped(space, "listed_plan"),
            "Show",
            {name: name for name in shortlist.plans},
            width=200,
        )
        plan = shortlist.plans[name]
        show_situation(space, Situation.of(study.instance, plan, plan.worst_scenario), "listed")
    explain(
        "Every plan on the shortlist has other sites, and gets the same effort as the GRASP plan, which comes first. "
        "A site that is in all of them is a safe choice; between those that can be swapped, other reasons may decide. "
        "*Why not here?* searches for the best plan that must include the site."
    )


def _run_with_shortlist(space: Workspace, count: int) -> None:
    space.form["shortlist"] = count
    space.run()

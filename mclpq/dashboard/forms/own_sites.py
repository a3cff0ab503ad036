"""The controls beside the map for a plan of the user's own: its sites and staff, and what to do with it."""

import numpy as np
import streamlit as st

from mclpq.analysis.questions.new_sites import in_range, on_network
from mclpq.common.limits import MAX_SERVERS
from mclpq.dashboard.shell import link
from mclpq.dashboard.state.draft import Draft
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import per_run
from mclpq.dashboard.widgets import guarded, key_for, number, plain, switch
from mclpq.problem.region.new_sites import why_no_new_sites
from mclpq.results.study import Finding, Study


def draft_of(space: Workspace, study: Study, sites: tuple[str, ...]) -> Draft:
    """Return the draft for the run on show. A new one starts with these sites chosen."""
    new = Draft(base=study.network, network=study.network, chosen=list(sites))
    return space.view.setdefault(per_run(space, "draft"), new)


def site_list(space: Workspace, draft: Draft, study: Study) -> None:
    """Draw the list of chosen sites, how many people they reach, and a way to type in a new site."""
    sites = draft.network.sites
    key = key_for("own_sites", draft.chosen)
    st.multiselect(
        "Your sites",
        options=sites.ids,
        default=draft.chosen,
        format_func=lambda site: sites.labels[sites.position[site]],
        key=key,
        on_change=lambda: draft.choose(st.session_state[key]),
        wrap=True,
    )

    if draft.chosen and study.final is not None:
        mean_population = study.scenarios.probabilities @ study.scenarios.populations
        longest_trip = study.settings.max_distance
        yours = mean_population @ in_range(draft.network, draft.chosen, longest_trip)
        theirs = mean_population @ in_range(draft.network, study.final.sites, longest_trip)
        st.caption(f"On average {yours:,.0f} people live in range of these, and {theirs:,.0f} of the GRASP plan's.")

    if not why_no_new_sites(draft.network):
        _typed_site_form(space, draft)


def own_staff(space: Workspace, draft: Draft, study: Study) -> dict[str, int] | None:
    """Draw the controls for staff. Return the staff by site id, or None if the user leaves that to the solver."""
    if study.final is None or study.final.servers is None:
        return None
    if not switch(space.view, "own_staff", "Set the staff myself"):
        return None

    if study.settings.staff_hours is not None:
        st.caption("These are all-day teams, on duty in every open hour. Switch this off to get rotas.")

    sites = draft.network.sites
    teams = _all_day_teams(study)
    staff = {}
    for site in draft.chosen:
        name = per_run(space, f"staff_{site}")
        space.view.setdefault(name, teams.get(site, study.settings.servers))
        label = plain(f"Staff at {sites.labels[sites.position[site]]}")
        staff[site] = number(space.view, name, label, low=1, high=MAX_SERVERS)
    return staff


def try_draft(space: Workspace, draft: Draft, staff: dict[str, int] | None) -> None:
    """Start `assess_plan` on the chosen sites. When the answer comes, the study takes the added sites with it."""
    run = space.current
    assert run is not None
    network = draft.network

    def keep(finding: Finding) -> None:
        run.study = on_network(run.study, network).with_finding(finding)

    arguments = (on_network(run.study, network), draft.chosen, staff)
    space.start("mclpq:assess_plan", arguments, deliver=keep)


def offer_to_next_run(space: Workspace, draft: Draft) -> None:
    """Draw a button that makes the draft's sites the candidates, unless other data has been loaded since the run."""
    if space.current is None or space.network not in (space.current.network, draft.offered):
        return

    def offer() -> None:
        draft.offered = draft.next_network()
        space.network = draft.offered

    if not draft.is_taken_up(space.network):
        about = "Sites that you added, moved or opened become candidates, and those that you removed are excluded."
        st.button("Use these sites in the next run", on_click=offer, help=about, width="stretch")
    elif space.network is draft.offered:
        link("plan", "Run again with these sites")


def _all_day_teams(study: Study) -> dict[str, int]:
    """Return the final plan's staff by site id. A rota becomes the largest all-day team within its hours."""
    plan = study.final
    week = study.settings.arrivals
    assert plan is not None and plan.servers is not None
    if week is None or plan.on_duty is None:
        return plan.servers
    return {site: int(np.average(rota, weights=week.minutes)) for site, rota in plan.on_duty.items()}


def _typed_site_form(space: Workspace, draft: Draft) -> None:
    """Draw a form that adds a site by its name and coordinates."""
    if draft.network.geographic:
        x_label, y_label = "Longitude", "Latitude"
        labels = [y_label, x_label]  # people write the latitude first
    else:
        x_label, y_label = "x", "y"
        labels = [x_label, y_label]

    def add() -> None:
        state = st.session_state
        point = (state[f"typed_{x_label}"], state[f"typed_{y_label}"])
        draft.add(point, name=state["typed_name"])
        draft.window = None

    with st.popover("Add a site by its position", width="stretch"), st.form("typed_site", border=False):
        st.text_input("Name", key="typed_name", placeholder=draft.next_name)
        for label in labels:
            st.number_input(label, value=None, format="%f", key=f"typed_{label}")
        st.form_submit_button("Add the site", on_click=guarded(space, add))

"""The controls for a plan of the user's own: a map to click on, and a list."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from mclpq.analysis.questions.new_sites import in_range, on_network
from mclpq.common.limits import MAX_SERVERS
from mclpq.dashboard.forms.map_clicks import Click, clickable_map
from mclpq.dashboard.shell import link
from mclpq.dashboard.state.draft import Draft
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options, scoped
from mclpq.dashboard.widgets import choose, guarded, key_for, number, plain, switch
from mclpq.figures.maps.canvas import canvas_of
from mclpq.figures.maps.sites import ADDED, EXCLUDED, MOVING, POSSIBLE, YOURS, picker_map
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.new_sites import why_no_new_sites
from mclpq.results.study import Finding, Study

_TOOLS = {
    "toggle": ("Open or close", "Click a site to open or close its centre."),
    "add": ("Add", "Click anywhere to add a site, with a centre."),
    "move": ("Move", "Click a site, then click where it should go."),
    "remove": ("Remove", "Click a site to drop it as a candidate."),
}


def draft_of(space: Workspace, study: Study, sites: tuple[str, ...]) -> Draft:
    """The draft for the run on show. It starts with these sites."""
    return space.view.setdefault(scoped(space, "draft"), Draft(study.network, study.network, list(sites)))


def site_map(space: Workspace, draft: Draft) -> None:
    """The map, and a choice of what a click does."""
    refusal = why_no_new_sites(draft.network)
    tools = {tool: name for tool, (name, _) in _TOOLS.items() if not refusal or tool in ("toggle", "remove")}
    with st.container(horizontal=True, vertical_alignment="center"):
        hidden: dict[str, Any] = {"label_visibility": "collapsed", "required": True}
        tool = choose(st.segmented_control, space.view, scoped(space, "tool"), "A click will", tools, **hidden)
        draft.moving = draft.moving if tool == "move" else ""
        st.caption("Now click where it should go." if draft.moving else _TOOLS[tool][1])
        if draft.window is not None:
            st.button("Reset view", type="tertiary", on_click=setattr, args=(draft, "window", None))
    sites = draft.network.sites
    kinds = np.where(sites.having("excluded"), EXCLUDED, POSSIBLE).astype(object)
    for kind, ids in ((ADDED, draft.added), (EXCLUDED, draft.removed), (YOURS, draft.chosen), (MOVING, [draft.moving])):
        kinds[[sites.position[site] for site in ids if site]] = kind
    figure = picker_map(draft.network, kinds.tolist(), replace(map_options(space, 520), window=draft.window))
    clickable_map(figure, "picker", lambda click: guarded(space, apply_click, draft, tool, click)())
    if refusal:
        st.caption(refusal)
    elif isinstance(roads := draft.network.distances, Graph) and roads.joinable is None and tool in ("add", "move"):
        st.caption("Your trips follow a list of edges, so a site goes to the nearest place or junction.")


def apply_click(draft: Draft, tool: str, click: Click) -> None:
    ids, point = draft.network.sites.ids, canvas_of(draft.network).coordinates(click.x, click.y)
    site = ids[click.site] if click.site is not None and click.site < len(ids) else ""
    draft.window = click.window
    if tool == "add":
        draft.add(point)
    elif tool == "move" and draft.moving and not _on_mark(draft, click):
        draft.move(draft.moving, point)
    elif tool == "move":
        draft.moving = "" if draft.moving else site
    elif site:
        (draft.remove if tool == "remove" else draft.toggle)(site)


def site_list(space: Workspace, draft: Draft, study: Study) -> None:
    """The chosen sites, and at once how many people they reach."""
    sites, key = draft.network.sites, key_for("own_sites", draft.chosen)
    st.multiselect(
        "Your sites",
        sites.ids,
        draft.chosen,
        format_func=lambda site: sites.labels[sites.position[site]],
        key=key,
        on_change=lambda: draft.choose(st.session_state[key]),
        wrap=True,
    )
    if draft.chosen and study.final is not None:
        people, reach = study.scenarios.probabilities @ study.scenarios.populations, study.settings.max_distance
        yours, theirs = (people @ in_range(draft.network, ids, reach) for ids in (draft.chosen, study.final.sites))
        st.caption(f"On average {yours:,.0f} people live in range of these, and {theirs:,.0f} of the GRASP plan's.")
    if not why_no_new_sites(draft.network):
        _typed_site(space, draft)


def own_staff(space: Workspace, draft: Draft, study: Study) -> dict[str, int] | None:
    """The staff of each chosen site, if the user wants to set it."""
    if (
        study.final is None
        or study.final.servers is None
        or not switch(space.view, "own_staff", "Set the staff myself")
    ):
        return None
    sites, staff = draft.network.sites, {}
    for site in draft.chosen:
        space.view.setdefault(
            key := scoped(space, f"staff_{site}"), study.final.servers.get(site, study.settings.servers)
        )
        staff[site] = number(space.view, key, plain(f"Staff at {sites.labels[sites.position[site]]}"), 1, MAX_SERVERS)
    return staff


def try_draft(space: Workspace, draft: Draft, *more: Any) -> None:
    """Start `assess_plan`, with any `more` of its arguments. The study takes the added sites with the answer."""
    run, network = space.current, draft.network
    assert run is not None

    def keep(finding: Finding) -> None:
        run.study = on_network(run.study, network).with_finding(finding)

    space.start("mclpq:assess_plan", (on_network(run.study, network), draft.chosen, *more), keep)


def offer_to_next_run(space: Workspace, draft: Draft) -> None:
    """A button that makes the draft's sites the candidates, unless other data has been loaded since."""

    def offer() -> None:
        space.network = draft.offered = draft.next_network()

    if space.current is None or space.network not in (space.current.network, draft.offered):
        return
    if not draft.is_taken_up(space.network):
        about = "Sites that you added, moved or opened become candidates, and those that you removed are excluded."
        st.button("Use these sites in the next run", on_click=offer, help=about, width="stretch")
    elif space.network is draft.offered:
        link("plan", "Run again with these sites")


def _on_mark(draft: Draft, click: Click) -> bool:
    """Whether a click is on the very site that is being moved, and not just near it."""
    mark = canvas_of(draft.network).sites[draft.network.sites.position[draft.moving]]
    return bool(np.hypot(*(mark - (click.x, click.y))) < (click.window[3] - click.window[1]) / 80)


def _typed_site(space: Workspace, draft: Draft) -> None:
    names = ("Longitude", "Latitude") if draft.network.geographic else ("x", "y")

    def add() -> None:
        name, x, y = (st.session_state[f"typed_{field}"] for field in ("name", *names))
        draft.add((x, y), name)
        draft.window = None

    with st.popover("Add a site by its position", width="stretch"), st.form("typed_site", border=False):
        st.text_input("Name", key="typed_name", placeholder=draft.next_name)
        for name in reversed(names) if draft.network.geographic else names:
            st.number_input(name, value=None, format="%f", key=f"typed_{name}")
        st.form_submit_button("Add the site", on_click=guarded(space, add))

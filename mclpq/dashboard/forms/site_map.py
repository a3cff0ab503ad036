"""The map on which the user opens, adds, moves and removes the sites of a draft."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import streamlit as st

from mclpq.dashboard.forms.map_clicks import Click, clickable_map
from mclpq.dashboard.state.draft import Draft
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import map_options, per_run
from mclpq.dashboard.widgets import attempt, choose_button
from mclpq.figures.maps.canvas import canvas_of
from mclpq.figures.maps.sites import ADDED, EXCLUDED, MOVING, POSSIBLE, YOURS, picker_map
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.new_sites import why_no_new_sites

# A click this near to the site being moved, as a share of the height in view, puts it down where it was. It is about
# the radius of the site's marker; a larger share would rule out short moves.
_MARKER_SHARE_OF_VIEW = 1 / 80


class _Tool(NamedTuple):
    """One thing that a click can do. Not every network can take the new sites that some tools make."""

    label: str
    hint: str
    makes_sites: bool


_TOOLS = {
    "toggle": _Tool("Open or close", "Click a site to open or close its centre.", makes_sites=False),
    "add": _Tool("Add", "Click anywhere to add a site, with a centre.", makes_sites=True),
    "move": _Tool("Move", "Click a site, then click where it should go.", makes_sites=True),
    "remove": _Tool("Remove", "Click a site to drop it as a candidate.", makes_sites=False),
}


def site_map(space: Workspace, draft: Draft) -> None:
    """Draw a choice of what a click does, and the map."""
    refusal = why_no_new_sites(draft.network)
    tool = _pick_tool(space, draft, can_make_sites=not refusal)

    options = replace(map_options(space, height=520), window=draft.window)
    figure = picker_map(draft.network, _site_kinds(draft), options)
    clickable_map(figure, "picker", on_click=lambda click: attempt(space, _apply_click, draft, tool, click))

    distances = draft.network.distances
    follows_edge_list = isinstance(distances, Graph) and distances.joinable is None
    if refusal:
        st.caption(refusal)
    elif follows_edge_list and _TOOLS[tool].makes_sites:
        st.caption("Your trips follow a list of edges, so a site goes to the nearest place or junction.")


def _pick_tool(space: Workspace, draft: Draft, can_make_sites: bool) -> str:
    """Draw the row above the map, and return the key of the chosen tool."""
    labels = {name: tool.label for name, tool in _TOOLS.items() if can_make_sites or not tool.makes_sites}
    with st.container(horizontal=True, vertical_alignment="center"):
        tool = choose_button(space.view, per_run(space, "tool"), "A click will", labels, label_visibility="collapsed")
        if tool != "move":
            draft.moving = ""

        st.caption("Now click where it should go." if draft.moving else _TOOLS[tool].hint)
        if draft.window is not None:
            st.button("Reset view", type="tertiary", on_click=setattr, args=(draft, "window", None))

    return tool


def _site_kinds(draft: Draft) -> list[str]:
    """Return how to mark each site of the draft's network."""
    sites = draft.network.sites
    kinds = [EXCLUDED if excluded else POSSIBLE for excluded in sites.excluded]

    for site in draft.added:
        kinds[sites.position[site]] = ADDED
    for site in draft.removed:
        kinds[sites.position[site]] = EXCLUDED
    for site in draft.chosen:
        kinds[sites.position[site]] = YOURS
    if draft.moving:
        kinds[sites.position[draft.moving]] = MOVING

    return kinds


def _apply_click(draft: Draft, tool: str, click: Click) -> None:
    """Change the draft as the tool says. The map stays where the user had panned or zoomed it."""
    ids = draft.network.sites.ids
    site = ids[click.site] if click.site is not None and click.site < len(ids) else ""
    point = canvas_of(draft.network).coordinates(click.x, click.y)
    draft.window = click.window

    if tool == "add":
        draft.add(point)
    elif tool == "move":
        if not draft.moving:
            draft.moving = site
        elif _is_on_moving_site(draft, click):
            draft.moving = ""
        else:
            draft.move(draft.moving, point)
    elif tool == "remove" and site:
        draft.remove(site)
    elif tool == "toggle" and site:
        draft.toggle(site)


def _is_on_moving_site(draft: Draft, click: Click) -> bool:
    """Return whether a click is on the very site that is being moved, and not just near it."""
    position = draft.network.sites.position[draft.moving]
    x, y = canvas_of(draft.network).sites[position]
    distance = np.hypot(x - click.x, y - click.y)

    _, bottom, _, top = click.window
    return bool(distance < (top - bottom) * _MARKER_SHARE_OF_VIEW)

"""Ask whether any of today's centres may close, and which must not."""

from itertools import compress

import streamlit as st

from mclpq.dashboard.forms.controls import setting
from mclpq.dashboard.state.form_fitting import fit_closures
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import key_for
from mclpq.problem.settings import DECLARATIONS


def closures(space: Workspace) -> None:
    """If there are centres today, ask how many may close; and if any may, which must stay."""
    sites = space.network.sites
    fit_closures(space.form, space.network)
    if not sites.has_today:
        return

    setting(space, "may_close")
    if space.form["may_close"]:
        _centres_to_keep(space)


def centres_in_all(space: Workspace) -> None:
    """Ask for the number of centres, which may be fewer than today's by as many as may close."""
    form = space.form
    fit_closures(form, space.network)
    centres_today = int(space.network.sites.exists_today.sum())
    fewest = max(centres_today - form["may_close"], len(form["keep"]), 1)
    form["centers"] = max(form["centers"], fewest)
    setting(space, "centers", label="Centres in all", low=fewest, tip=f"Today has {centres_today}.")


def _centres_to_keep(space: Workspace) -> None:
    """Draw a list in which to pick from today's centres."""
    form = space.form
    sites = space.network.sites
    key = key_for("keep", list(form["keep"]))
    (control,) = DECLARATIONS["keep"].controls
    st.multiselect(
        control.label,
        options=list(compress(sites.ids, sites.exists_today)),
        default=list(form["keep"]),
        format_func=lambda site: sites.labels[sites.position[site]],
        key=key,
        on_change=lambda: form.update(keep=tuple(st.session_state[key])),
        placeholder="Any may close",
        wrap=True,
    )

"""The settings that say what there is to plan with: centres, staff or money."""

import numpy as np
import streamlit as st

from mclpq.dashboard.forms.closures import centres_in_all
from mclpq.dashboard.forms.controls import optional_limit, setting
from mclpq.dashboard.state.form import Form, open_hours
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, key_for, switch
from mclpq.problem.region.network import Sites

_SHARING = {"equal": "The same everywhere", "shared": "Shared out where needed"}
_SHARING_WITH_A_WEEK = _SHARING | {"rota": "Shared out by the hour, in shifts"}


def how_many_centres(space: Workspace) -> None:
    """Ask for the number of centres or, if there are some today, for how many more."""
    centres_today = int(space.network.sites.exists_today.sum())
    if space.form["budgeted"]:
        st.text_input("Centres", "By the budget", disabled=True)
    elif centres_today and space.form["may_close"]:
        centres_in_all(space)
    elif centres_today:
        _new_centres(space.form, centres_today)
    else:
        setting(space, "centers")


def how_many_staff(space: Workspace) -> None:
    """Ask for the staff at each centre, or for the staff or their hours in all, unless a budget chooses that."""
    form = space.form
    if form["budgeted"]:
        st.text_input("Staff in all", "By the budget", disabled=True)
    elif form["sharing"] == "rota":
        _start_hours_from_staff(form)
        setting(space, "staff_hours")
    elif form["sharing"] == "shared":
        setting(space, "total_servers")
    else:
        setting(space, "servers")


def staff_sharing(space: Workspace) -> None:
    """Ask how the staff are to be shared out. If today's are known and stay put, offer to move them."""
    form = space.form
    if not form["budgeted"]:
        choices = _SHARING if form["arrivals"] is None else _SHARING_WITH_A_WEEK
        choose(st.selectbox, form, "sharing", "Is the staff the same everywhere, or shared out?", choices)

    if form["budgeted"] or form["sharing"] != "equal":
        _sharing_limits(space)
    elif _knows_todays_staff(space.network.sites):
        st.button("Let the plan move today's staff", on_click=_move_todays_staff, args=(space,))


def budget(space: Workspace) -> None:
    """Offer to work to a budget, and ask for it and for the prices."""
    if not switch(space.form, "budgeted", "Let a budget choose the centres and staff"):
        return
    setting(space, "budget")
    setting(space, "site_cost")
    if space.form["standard"] != "none":
        setting(space, "server_cost")


def _new_centres(form: Form, centres_today: int) -> None:
    """Draw a box for the centres to add. The form keeps the total, with today's included."""
    form["centers"] = max(form["centers"], centres_today)
    new_centres = form["centers"] - centres_today
    key = key_for("new_centres", new_centres)

    def save() -> None:
        form["centers"] = centres_today + (st.session_state[key] or 0)

    st.number_input(
        "New centres",
        min_value=0,
        value=new_centres,
        key=key,
        on_change=save,
        help=f"Beside today's {centres_today}. With 0, today is assessed alone.",
    )


def _sharing_limits(space: Workspace) -> None:
    """Ask for the limits on sharing out the staff or their hours."""
    if space.form["sharing"] == "rota" and not space.form["budgeted"]:
        setting(space, "min_shift")
        optional_limit(space, "max_servers", label="Most on duty at one centre")
    else:
        optional_limit(space, "max_servers")

    sites = space.network.sites
    if _knows_todays_staff(sites):
        setting(space, "move_staff")
    elif sites.has_today:
        setting(space, "servers", label="Staff at each centre today", tip="Used only to judge today.")


def _start_hours_from_staff(form: Form) -> None:
    """If no staff-hours have been entered, start from those that the staff in all would work as all-day teams."""
    if not form["staff_hours"]:
        form["staff_hours"] = float(form["total_servers"] * open_hours(form))


def _knows_todays_staff(sites: Sites) -> bool:
    """Whether the data gives the staff of at least one of today's centres."""
    if sites.servers is None:
        return False
    return not np.isnan(sites.servers[sites.exists_today]).all()


def _move_todays_staff(space: Workspace) -> None:
    """Set the form to share out the staff that today's centres and the new ones have between them."""
    form = space.form
    sites = space.network.sites
    assert sites.servers is not None

    staff_today = np.nan_to_num(sites.servers[sites.exists_today], nan=form["servers"])
    new_centres = max(form["centers"] - len(staff_today), 0)
    total = int(staff_today.sum()) + form["servers"] * new_centres
    form.update(sharing="shared", move_staff=True, total_servers=total)

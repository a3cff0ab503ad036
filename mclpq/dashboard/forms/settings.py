"""The layout of the settings on the Plan page. Each setting's label and range are declared in `Settings`."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from mclpq.dashboard.forms.closures import closures
from mclpq.dashboard.forms.controls import setting
from mclpq.dashboard.forms.far_visitors import far_visitors
from mclpq.dashboard.forms.futures import listed_futures, new_future_button
from mclpq.dashboard.forms.resources import budget, how_many_centres, how_many_staff, staff_sharing
from mclpq.dashboard.forms.short_trips import short_trips
from mclpq.dashboard.forms.week import hours_open, week_controls
from mclpq.dashboard.state.form import Form, example_rates
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, number, plain, section, switch
from mclpq.problem.rules import FIXED, RULES

_STANDARDS = {"wait": "Average wait", "queue": "Length of the queue", "time": "Time to be done", "none": "No limit"}
_SOURCES = {
    "around": "Drawn round today's populations",
    "between": "Drawn between two limits",
    "file": "Named futures, or my file",
}
_MINUTES_LABELS = {"wait": "Average wait (min)", "time": "Wait and visit (min)"}
_PAPERS_METHOD = {"allocation": FIXED.name, "regret": "paper", "risk": "worst", "absolute_regret": False}

# A function that draws one control, in whichever column it is called.
_Draw = Callable[[], object]


def settings_form(space: Workspace) -> None:
    """Draw the few everyday settings, then the rest under headings that open."""
    form = space.form
    has_queue = form["standard"] != "none"

    # One container, so that the headings keep their places, and stay open, when the number of controls changes.
    with st.container():
        controls: list[_Draw] = [partial(how_many_centres, space), partial(setting, space, "max_distance")]
        if has_queue:
            controls += [partial(how_many_staff, space), *_limit_controls(space)]
        _in_pairs(controls)
        closures(space)
        _example_rates_warning(form)

    # These controls are drawn even when folded away, since some of them keep the form's entries in step.
    with st.expander("Visits and waiting", expanded=bool(form["rates_from"])):
        _queue(space)
    if has_queue:
        with st.expander("The week and the staff"):
            week_controls(space)
            staff_sharing(space)
    with st.expander("Who goes where"):
        _who_goes_where(space)

    # The key changes with the switch, so that the section opens when a study with a budget is loaded.
    section("Work to a budget", budget, space, expanded=form["budgeted"], key=f"budget_{form['budgeted']}")
    section("Demand scenarios", _scenarios, space, key="scenarios")
    section("How plans are judged", _judging, space, key="judging")
    section("Advanced", _advanced, space, key="advanced")


def _in_pairs(controls: list[_Draw]) -> None:
    """Draw these controls two to a row."""
    for first in range(0, len(controls), 2):
        columns = st.columns(2, vertical_alignment="bottom")
        for column, draw in zip(columns, controls[first:], strict=False):
            with column:
                draw()


def _queue(space: Workspace) -> None:
    """Draw the choice of waiting standard and, if there is one, the rates."""
    choose(st.selectbox, space.form, "standard", "Limit on waiting", _STANDARDS)
    if space.form["standard"] != "none":
        _in_pairs(_rate_controls(space))


def _who_goes_where(space: Workspace) -> None:
    """Draw the rule by which people reach a centre, any floor for groups, and the wish for shorter trips."""
    form = space.form
    network = space.network
    if form["standard"] != "none" or network.sites.capacity is not None:
        setting(space, "allocation")
        if RULES[form["allocation"]].is_walk_in:
            far_visitors(space)

    if network.nodes.group is not None:
        tip = f"The least share served in each group of {network.nodes.group_name}. 0 sets no floor."
        setting(space, "group_floor", tip=plain(tip))
    short_trips(space)


def _example_rates_warning(form: Form) -> None:
    warning = example_rates(form)
    if warning:
        with st.container(border=True):
            st.markdown(":orange[**These are examples.**] " + plain(warning))
            st.button("They are right for my service", on_click=form.update, kwargs={"rates_from": ""})


def _limit_controls(space: Workspace) -> list[_Draw]:
    """The limit of the chosen standard, and its reliability if it takes one."""
    form = space.form
    standard = form["standard"]

    controls: list[_Draw] = []
    if standard == "queue" or form["raw"]:
        controls.append(partial(setting, space, f"max_{standard}"))
    else:
        controls.append(partial(number, form, f"minutes_{standard}", _MINUTES_LABELS[standard], low=0, step=5))

    if standard != "wait":
        controls.append(partial(setting, space, "reliability"))
    return controls


def _rate_controls(space: Workspace) -> list[_Draw]:
    """The rates as the queue model takes them, or else the planner's figures from which they follow."""
    form = space.form
    if form["raw"]:
        return [partial(setting, space, "service_rate"), partial(setting, space, "call_rate")]
    return [
        partial(number, form, "minutes_per_visit", "Minutes per visit", low=0.01, step=5),
        partial(number, form, "visits_per_year", "Visits a person a year", low=0, step=0.25),
        partial(hours_open, form),
    ]


def _scenarios(space: Workspace) -> None:
    """Draw the choice of where scenarios come from, and the settings of that source."""
    source = choose(st.selectbox, space.form, "source", "Future populations", _SOURCES)
    if source == "file":
        listed_futures(space)
    else:
        _draws(space, source)
    new_future_button(space)


def _draws(space: Workspace, source: str) -> None:
    """Draw the settings from which scenarios are drawn."""
    setting(space, "scenarios")
    if source == "around":
        setting(space, "spread")
    else:
        setting(space, "population_range")

    st.caption("Places that vary on their own mostly cancel out. These move them together:")
    setting(space, "growth")
    setting(space, "regional_shift")
    if space.form["regional_shift"]:
        setting(space, "region_size")
    setting(space, "rate_spread")


def _judging(space: Workspace) -> None:
    """Draw the settings that rank one plan above another."""
    form = space.form
    if _plans_can_fail(form):
        setting(space, "hold")
    setting(space, "regret")
    setting(space, "risk")
    if form["risk"] == "reliable":
        setting(space, "alpha")
    setting(space, "absolute_regret")
    setting(space, "split_large")
    st.button("Use the paper's method", on_click=form.update, args=(_PAPERS_METHOD,))


def _plans_can_fail(form: Form) -> bool:
    """Whether a scenario could overload a centre, or leave a group below its floor."""
    return RULES[form["allocation"]].may_overload or form["group_floor"] > 0


def _advanced(space: Workspace) -> None:
    """Draw the switch to raw rates, and the solver's settings."""
    tip = "Rates and limits in one unit of time, as researchers give them."
    switch(space.form, "raw", "Enter raw rates", help=tip)
    setting(space, "time_limit")
    setting(space, "gap")
    setting(space, "iterations")
    setting(space, "gamma")
    setting(space, "seed")

"""Coverage against the number of centres or another limit, what a budget buys, and the fewest centres for a target."""

from typing import Any

import numpy as np
import streamlit as st

from mclpq.analysis.questions.sweep import axis, can_vary, usual_range
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.trips import mean_trip_sentence
from mclpq.analysis.verdict import headline
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import (
    ask_on_opening,
    clicked_index,
    lead_with_finding,
    per_run,
    show_situation,
    worst_situation,
)
from mclpq.dashboard.widgets import choose, explain, job_button, lead_first, number, paragraph, plain
from mclpq.figures.findings import curve_chart
from mclpq.figures.topics import splits_chart
from mclpq.results.study import Finding, Study

# Each point is a short study, so more of them make a smoother curve and a longer wait.
CURVE_POINTS = 7
USUAL_TARGET_PERCENT = 90.0


def pick_setting(space: Workspace, study: Study) -> str:
    """Draw the choice of what to vary, and return the name of that setting."""
    labels = {}
    for setting in can_vary(study):
        labels[setting], _ = axis(study, setting)
    if "give_up" in labels:
        labels["give_up"] = f"Shorter trips: {labels['give_up'].lower()}"

    default = "budget" if "budget" in labels else None
    return choose(st.selectbox, space.view, per_run(space, "varied"), "Vary", labels, default=default, width=310)


def pick_values(space: Workspace, study: Study, setting: str) -> list[float]:
    """Draw the two ends of the curve, and return evenly spaced values between them, in the setting's own unit."""
    low_name = per_run(space, f"{setting}_low")
    high_name = per_run(space, f"{setting}_high")
    usual_low, usual_high = usual_range(study, setting)
    space.view.setdefault(low_name, usual_low)
    space.view.setdefault(high_name, usual_high)

    least = 1 if setting in ("centers", "total_servers", "staff_hours") else 0
    low = number(space.view, low_name, "From", low=least, width=140)
    high = number(space.view, high_name, "To", low=0, width=140)

    values = np.linspace(low, high, CURVE_POINTS)
    if isinstance(low, int):
        return np.round(values).tolist()

    _, to_axis_unit = axis(study, setting)
    return (values / to_axis_unit).tolist()


def show_curve(space: Workspace, study: Study, setting: str, finding: Finding) -> None:
    """Draw the curve and, once it is complete, the plan at a chosen point."""
    curve = finding.tables["Curve"]
    name = per_run(space, f"{setting}_point")

    def pick_point(custom_data: Any) -> None:
        space.view[name] = clicked_index(custom_data)

    is_growing = space.is_asking("sweep")
    chart(curve_chart(finding), "curve", on_click=pick_point)
    if is_growing:
        return

    axis_label, _ = axis(study, setting)
    points = {row: f"{axis_label}: {value:,.10g}" for row, value in enumerate(curve[axis_label])}
    label = "Click a point to see its plan"
    row = choose(st.selectbox, space.view, name, label, points, default=len(points) // 2, width=400)
    show_point(space, finding.studies[row])


def show_point(space: Workspace, point: Study) -> None:
    """Draw the plan of one point of the curve, or why it has none."""
    if point.final is None:
        st.info(plain(headline(point)))
        return

    paragraph(mean_trip_sentence(point, point.final))
    show_situation(space, worst_situation(point, point.final), "point")
    st.button("Open this plan as a run of its own", on_click=space.open_study, args=(point,))


def show_budget_splits(space: Workspace, study: Study, budget: Finding) -> None:
    """Draw the ways to split the budget between centres and staff, and the plan of a chosen one."""
    lead_first(budget.summary)
    splits = budget.tables["Splits"]
    name = per_run(space, "split")

    def pick_split(custom_data: Any) -> None:
        space.view[name] = clicked_index(custom_data)

    chart(splits_chart(splits), "splits", on_click=pick_split)

    best_row = int(splits["Chosen"].argmax())
    row = choose(st.selectbox, space.view, name, "Split", dict(enumerate(budget.plans)), default=best_row, width=270)
    show_situation(space, worst_situation(study, study.splits[row]), "split")


def show_fewest_centers(space: Workspace, study: Study) -> None:
    """Draw the question of how few centres reach a target, and its answer if there is one."""
    finding = lead_with_finding(study, "fewest_centers", "Or set a target, and find the fewest centres that reach it.")

    space.view.setdefault("target", USUAL_TARGET_PERCENT)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        percent = number(space.view, "target", "People served in every scenario (%)", low=1, high=100, width=270)
        job_button(space, "Find the fewest centres", space.ask, "fewest_centers", percent / 100)

    if finding is not None:
        for plan in finding.plans.values():
            show_situation(space, worst_situation(study, plan), "fewest")


space = open_page("How many centres and staff do we need?")
study = need_study(space, "what more centres would buy", with_plan=False)
answer_area = st.container()

with st.container(horizontal=True, vertical_alignment="bottom"):
    setting = pick_setting(space, study)
    values = pick_values(space, study, setting)
    job_button(space, "Draw the curve", space.ask, "sweep", setting, values)
ask_on_opening(space, f"sweep_{setting}", "sweep", setting, values)

with answer_area:
    invitation = "See how many people you could serve with more centres, staff or money, or with other trips or waits."
    sweep = lead_with_finding(study, f"sweep_{setting}", invitation)
if sweep is not None:
    show_curve(space, study, setting, sweep)

budget = topics(study).get("budget")
if budget is not None:
    st.divider()
    show_budget_splits(space, study, budget)

st.divider()
show_fewest_centers(space, study)

explain(
    "Each point is a short study on the same scenarios, with no time spent on proofs. A scenario that "
    "overloads a plan counts as serving nobody. The search for the fewest centres aims at the target itself, so it can "
    "beat the curve; it does not prove that fewer would not do."
)

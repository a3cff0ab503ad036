"""Each centre's demand, staff and waits by day and hour, and its shifts."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL, TODAY
from mclpq.analysis.topics.week import centre_weeks, hardest_first, own_shifts, shift_table, week_summary
from mclpq.analysis.wording import week_text
from mclpq.dashboard.chart import chart
from mclpq.dashboard.screen import is_narrow
from mclpq.dashboard.shell import link, need_plan, need_study, open_page
from mclpq.dashboard.state.week_form import use_example
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import table
from mclpq.dashboard.views import per_run
from mclpq.dashboard.widgets import choose, explain, job_button, lead, lead_first, paragraph, plain
from mclpq.exports.tables import to_excel
from mclpq.figures.week import week_chart
from mclpq.results.plan import Plan
from mclpq.results.study import Study


def run_with_example(space: Workspace) -> None:
    """Give the form an example week, and start the study."""
    use_example(space.form, "morning rush")
    space.run()


def offer_a_week(space: Workspace) -> None:
    """Say that the study on show has no week, and offer to run one that has."""
    if space.form["standard"] == "none":
        lead("Rush hours matter only to a queue, and these settings have no limit on waiting.")
        link("plan", "Set a limit on waiting")
        return

    lead("This result has no rush hours: it takes people to arrive evenly.")
    with st.container(horizontal=True, vertical_alignment="center"):
        if space.form["arrivals"] is None:
            job_button(space, "Try an example morning rush", run_with_example, space)
            link("plan", "Give your own week")
        else:
            job_button(space, "Run with the week on Plan", space.run)


def pick_plan(space: Workspace, study: Study) -> Plan:
    """Return the plan to show, and draw the choice if there is both a final plan and today's."""
    candidates = {FINAL: study.final, TODAY: study.today}
    plans = {name: plan for name, plan in candidates.items() if plan is not None}
    if len(plans) == 1 or study.today is study.final:
        return next(iter(plans.values()))

    labels = {FINAL: "The plan", TODAY: "Today"}
    return plans[choose(st.selectbox, space.view, per_run(space, "week_plan"), "Plan", labels, width=160)]


def show_week(space: Workspace, study: Study) -> None:
    """Draw the answer, then one centre's chart and shifts. It starts on the centre that is hardest pressed."""
    instance = study.instance
    answer_area = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        centres = centre_weeks(instance, pick_plan(space, study))
        labels = {centre.site: centre.label for centre in centres}
        hardest = hardest_first(centres)[0].site
        site = choose(st.selectbox, space.view, per_run(space, "centre"), "Centre", labels, default=hardest, width=300)
        st.download_button(
            "Every centre's shifts",
            lambda: to_excel({"Shifts": shift_table(centres)}),
            "shifts.xlsx",
            on_click="ignore",
            icon=":material/download:",
        )
    with answer_area:
        lead_first(week_summary(instance, centres))

    centre = next(centre for centre in centres if centre.site == site)
    chart(partial(week_chart, instance, centre, narrow=is_narrow()), "week")

    shifts = own_shifts(centre)
    hours = shifts["Staff-hours"].sum()
    paragraph(f"{hours:,.6g} staff-hours a week at {centre.label}.", opening="The shifts.")
    table(shifts)


space = open_page("The week")
study = need_study(space, "waits and shifts by day and hour", with_plan=False)
week = study.settings.arrivals

if week is None:
    offer_a_week(space)
else:
    if study.today is None:
        need_plan(study)
    show_week(space, study)
    st.caption(plain(f"The week: {week_text(week)}."))
    explain(
        "Every centre follows the same pattern of arrivals, and its queue is worked out minute by minute from each "
        "opening. The limit must hold for someone who comes at any moment. A *usual week* has the centre's mean demand "
        "over the scenarios, and its *busiest scenario* is the one that sends it the most. The staff are the same in "
        "both. A shift is listed under the day on which it starts, and has no breaks in it."
    )

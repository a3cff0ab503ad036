"""The final plan beside one other: a plan of the same study, or the final plan of another run."""

from functools import partial

import pandas as pd
import streamlit as st

from mclpq.analysis import comparison, verdict
from mclpq.analysis.comparison import FINAL, INITIAL, LEAST_REGRET, TODAY
from mclpq.analysis.distinct_plans import has_rival, nearest_rival
from mclpq.analysis.futures import scenario_label, with_labels
from mclpq.analysis.matrix_cell import row_plan
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.trips import gave_up_for_trips
from mclpq.dashboard.chart import chart
from mclpq.dashboard.comparisons.sides import Side, are_same, centres_table, holding_sentence, results_sentence
from mclpq.dashboard.screen import is_narrow
from mclpq.dashboard.state.run import Run
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.views import layer_switches, map_options, per_run, pick_scenario, show_proof, show_rota
from mclpq.dashboard.widgets import choose, job_button, lead, paragraph, section
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.maps import plan_maps, separate_plan_maps
from mclpq.results.plan import Plan
from mclpq.results.study import Study

_NEAREST_RIVAL = "Nearest rival"
_SCENARIO_BEST = "Scenario's own best"
_EQUAL_STAFF = "Same sites with equal staff"
# What a sentence calls each of the plans that can be compared.
_SUBJECTS = {
    INITIAL: "the initial plan",
    _NEAREST_RIVAL: "the nearest rival",
    LEAST_REGRET: "the least-regret plan",
    TODAY: "today's network",
    _SCENARIO_BEST: "this scenario's own plan",
    _EQUAL_STAFF: "the plan with equal staff",
}

# Sizes of a map in pixels.
_PHONE_MAP_HEIGHT = 350
_MAP_HEIGHT = 440


def side_by_side(space: Workspace, study: Study) -> None:
    """Draw this part of the Compare page."""
    assert space.current is not None and study.final is not None
    other_runs = {
        run.number: run for run in reversed(space.runs) if run is not space.current and run.study.final is not None
    }
    answer_area = st.container()

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices = _rivals(study, other_runs)
        label = "Compare the GRASP plan with"
        choice = choose(st.selectbox, space.view, per_run(space, "rival"), label, choices, width=260)
        scenario = pick_scenario(space, study, study.final)
        with st.popover("Layers"):
            layer_switches(space, study.network)

    with answer_area:
        if choice in other_runs:
            sides = _lead_between_runs(other_runs[choice], space.current)
        else:
            sides = _lead_within_study(space, study, choice, scenario)

    _show_maps(space, sides, scenario)
    table(centres_table(*sides))
    if choice in other_runs:
        _show_settings_that_differ(*sides)

    section("All the figures", _show_figures, sides, key="figures")
    title = "Regret in each scenario"
    if verdict.gained(study):
        title += ", and GRASP's progress"
    section(title, _show_charts, study, sides, key="charts")
    section("How this is worked out", _show_method, study, key="compare_method")


def _rivals(study: Study, other_runs: dict[int, Run]) -> dict[str | int, str]:
    """Return the choices of what to compare with: plans of this study by name, and other runs by number."""
    is_offered = {
        INITIAL: True,
        _NEAREST_RIVAL: has_rival(study),
        LEAST_REGRET: gave_up_for_trips(study),
        TODAY: study.today is not None and study.today is not study.final,
        _SCENARIO_BEST: len(study.scenarios) > 1,
        _EQUAL_STAFF: study.settings.shares_staff,
    }
    choices: dict[str | int, str] = {name: name for name, offered in is_offered.items() if offered}
    for number, run in other_runs.items():
        choices[number] = run.label
    return choices


def _lead_between_runs(other: Run, current: Run) -> list[Side]:
    """Draw the sentences on two runs' final plans, and return those as the two sides."""
    sides = []
    for run in (other, current):
        assert run.study.final is not None
        sides.append(Side(f"Run {run.number}", f"run {run.number}", run.study, run.study.final))

    lead(holding_sentence(*sides), verdict.contrast({side.heading: side.study for side in sides}))
    return sides


def _lead_within_study(space: Workspace, study: Study, name: str, scenario: int) -> list[Side]:
    """Draw the sentences on the plan of this name and the final plan, and return those as the two sides.

    The initial plan stands in for one that does not exist, or has not been worked out.
    """
    assert study.initial is not None and study.final is not None
    ours = Side(FINAL, "the GRASP plan", study, study.final)

    plan = _rival_plan(study, name, scenario)
    if plan is None:
        if name == _EQUAL_STAFF:
            job_button(space, "Work out the plan with equal staff", space.ask, "compare_baselines")
        else:
            lead("This scenario has no plan of its own, so the initial plan is shown.")
        return [Side(INITIAL, _SUBJECTS[INITIAL], study, study.initial), ours]

    rival = Side(name, _SUBJECTS[name], study, plan)
    if are_same(plan, study.final):
        lead(holding_sentence(rival, ours))
        _offer_another_plan(space, study)
    else:
        lead(holding_sentence(rival, ours), results_sentence(rival, ours))
    return [rival, ours]


def _offer_another_plan(space: Workspace, study: Study) -> None:
    """Draw a button that leads to the nearest rival or, if the study has none, to the search for a shortlist."""
    if not has_rival(study):
        label = "Look for a rival"
        change = {"compared": "What else is nearly as good?"}
    else:
        label = "Show the nearest rival"
        change = {per_run(space, "rival"): _NEAREST_RIVAL}
    st.button(label, type="primary", on_click=space.view.update, args=(change,))


def _rival_plan(study: Study, name: str, scenario: int) -> Plan | None:
    """Return the study's plan of this name, or None if it has none or it has not been worked out."""
    if name == _NEAREST_RIVAL:
        return nearest_rival(study)
    if name == _SCENARIO_BEST:
        return row_plan(study, scenario)
    if name == _EQUAL_STAFF:
        return next((finding.plans[name] for finding in study.findings if name in finding.plans), None)
    return {INITIAL: study.initial, LEAST_REGRET: study.least_regret, TODAY: study.today}[name]


def _show_maps(space: Workspace, sides: list[Side], scenario: int) -> None:
    """Draw the two maps: side by side, or on a phone one above the other.

    A run that lacks this scenario is shown in its worst, and a title names any scenario but the one chosen.
    """
    chosen_label = scenario_label(sides[-1].study.instance, scenario)
    situations = {}
    for side in sides:
        shown = scenario if scenario < len(side.study.scenarios) else side.plan.worst_scenario
        label = scenario_label(side.study.instance, shown)
        title = f"{side.heading}: holds in {side.holds}" if label == chosen_label else f"{side.heading}, in {label}"
        situations[title] = Situation.of(side.study.instance, side.plan, shown)

    if is_narrow():
        for number, figure in enumerate(separate_plan_maps(situations, map_options(space, _PHONE_MAP_HEIGHT))):
            chart(figure, f"map_{number}")
    else:
        chart(partial(plan_maps, situations, map_options(space, height=_MAP_HEIGHT)), "maps")


def _show_figures(sides: list[Side]) -> None:
    """Draw the table of measures, and each plan's staff and waits."""
    measures = [comparison.measures_table(side.study.instance, {side.heading: side.plan}) for side in sides]
    plans_table(pd.concat(measures))

    for side in sides:
        show_rota(side.study.instance, side.plan, opening=f"The staff: {side.heading}.")


def _show_settings_that_differ(rival: Side, ours: Side) -> None:
    differences = comparison.differences(rival.study, ours.study)
    if not differences:
        st.markdown("The two runs have the same data and settings.")
        return

    st.markdown("**Settings that differ**")
    rows = [(name, *values) for name, values in differences.items()]
    table(pd.DataFrame(rows, columns=["Setting", rival.heading, ours.heading]))


def _show_charts(study: Study, sides: list[Side]) -> None:
    """Draw each plan's regret by scenario, and below it the search's progress if GRASP gained anything."""
    tables = []
    for side in sides:
        by_scenario = comparison.by_scenario(side.study.instance, {side.heading: side.plan})
        tables.append(with_labels(by_scenario, side.study.instance))
    chart(regret_chart(pd.concat(tables)), "regret")

    if verdict.gained(study):
        chart(progress_chart(study), "progress")


def _show_method(study: Study) -> None:
    st.markdown(
        "The *initial plan* is the safest of the plans made for single scenarios. GRASP builds many more plans, partly "
        "at random, and improves each by moving one centre, or some staff, at a time. The *nearest rival* is the "
        "runner-up of the shortlist, or else the best other plan on the Regret page, with other sites if any has them. "
        "Regret is taken over the scenarios in which a plan holds. Everyone's mean trip counts people with no centre "
        "as going to the nearest; the other trips are those of the people served."
    )
    paragraph(verdict.improvement(study))
    show_proof(study)

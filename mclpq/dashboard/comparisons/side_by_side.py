"""The final plan beside one other: a plan of the same study, or the final plan of another run."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from mclpq.analysis import comparison, verdict
from mclpq.analysis.comparison import FINAL, INITIAL, LEAST_REGRET, TODAY
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.analysis.futures import scenario_label, with_labels
from mclpq.analysis.matrix_cell import row_plan
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics.trips import gave_up_for_trips, trade
from mclpq.analysis.wording import fails, listed, on_average, percent, some_scenarios
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import link
from mclpq.dashboard.state.run import Run
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.views import layer_switches, map_options, per_run, pick_scenario, show_proof, show_rota
from mclpq.dashboard.widgets import choose, explain, job_button, lead, section
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.maps import plan_maps
from mclpq.results.plan import Plan
from mclpq.results.study import Study

_SCENARIO_BEST = "Scenario's own best"
_EQUAL_STAFF = "Same sites with equal staff"
# What a sentence calls each of the plans that can be compared.
_IN_A_SENTENCE = {TODAY: "today's network", _SCENARIO_BEST: "that scenario's own plan", _EQUAL_STAFF: "equal staff"}
_MOST_SITES_NAMED = 8


@dataclass(frozen=True)
class _Side:
    """One side of the comparison: a plan, and the study that it belongs to."""

    study: Study
    plan: Plan


def side_by_side(space: Workspace, study: Study) -> None:
    """Draw this part of the Compare page."""
    assert space.current is not None and study.final is not None
    answer_area = st.container()
    runs_with_plan = {run.number: run for run in reversed(space.runs) if run.study.final is not None}

    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices = _rivals(space, study, runs_with_plan)
        label = "Compare the GRASP plan with"
        rival = choose(st.selectbox, space.view, per_run(space, "rival"), label, choices, width=300)
        scenario = pick_scenario(space, study, study.final)
        layer_switches(space, study.network)

    other_run = runs_with_plan.get(rival)
    if other_run is None:
        sides, sentence = _within_study(space, study, rival, scenario)
    else:
        sides, sentence = _between_runs(other_run, space.current)

    with answer_area:
        if len(sides) > 1:
            lead(sentence, *_site_changes(sides))
        else:
            lead(sentence, "Choose another plan to compare it with.")

    _show_sides(space, sides, scenario)
    if other_run is not None:
        _show_settings_that_differ(other_run.study, study, headings=list(sides))

    title = "Regret in each scenario"
    if verdict.gained(study):
        title += ", and GRASP's progress"
    section(title, _show_charts, study, sides, key="charts")

    show_proof(study)
    if len(runs_with_plan) < 2:
        link("plan", "Change a setting and run again, to compare two runs")
    explain(
        "The *initial plan* is the safest of the plans made for single scenarios. GRASP builds many more plans, partly "
        "at random, and improves each by moving one centre, or some staff, at a time. Its plan never ranks below the "
        "initial one, unless you prefer shorter trips. Regret and coverage are taken over the scenarios in which a "
        "plan holds, so read them beside the number of scenarios overloaded. Everyone's mean trip counts people with "
        "no centre as going to the nearest; the other trips are those of the people served."
    )


def _rivals(space: Workspace, study: Study, runs: dict[int, Run]) -> dict[str | int, str]:
    """Return the choices of what to compare with: plans of this study by name, and other runs by number."""
    choices: dict[str | int, str] = {}
    if gave_up_for_trips(study):
        choices[LEAST_REGRET] = "The plan with the least regret"
    if verdict.gained(study):
        choices[INITIAL] = "The initial plan of this run"
    else:
        choices[""] = "Nothing"

    if study.today is not None and study.today is not study.final:
        choices[TODAY] = "Today"
    if len(study.scenarios) > 1:
        choices[_SCENARIO_BEST] = "The best plan for this scenario alone"
    if study.settings.shares_staff:
        choices[_EQUAL_STAFF] = "The same sites with equal staff"

    for number, run in runs.items():
        if run is not space.current:
            choices[number] = run.label
    return choices


def _between_runs(other: Run, current: Run) -> tuple[dict[str, _Side], str]:
    """Return the two runs' final plans by their headings, and a sentence that compares them."""
    studies = {f"Run {run.number}": run.study for run in (other, current)}
    sides = {name: _Side(study, study.final) for name, study in studies.items() if study.final is not None}
    return sides, verdict.contrast(studies)


def _within_study(space: Workspace, study: Study, rival: str, scenario: int) -> tuple[dict[str, _Side], str]:
    """Return the rival plan, if there is one, and the final plan by their headings, and a sentence on them."""
    assert study.final is not None
    final = _Side(study, study.final)
    other = _rival_plan(study, rival, scenario)
    if other is None:
        if rival == _EQUAL_STAFF:
            job_button(space, "Work out the plan with equal staff", space.ask, "compare_baselines")
        return {FINAL: final}, verdict.improvement(study)

    sides = {rival: _Side(study, other), FINAL: final}
    if rival == INITIAL:
        return sides, verdict.improvement(study)
    if rival == LEAST_REGRET:
        return sides, f"The GRASP plan {trade(study, other, study.final)}"
    return sides, _served_by_each(study, other, _IN_A_SENTENCE[rival])


def _rival_plan(study: Study, rival: str, scenario: int) -> Plan | None:
    """Return the study's plan of this name, or None if it has none or it has not been worked out."""
    if rival == INITIAL:
        return study.initial
    if rival == LEAST_REGRET:
        return study.least_regret
    if rival == TODAY:
        return study.today
    if rival == _SCENARIO_BEST:
        return row_plan(study, scenario)
    if rival == _EQUAL_STAFF:
        for finding in study.findings:
            if _EQUAL_STAFF in finding.plans:
                return finding.plans[_EQUAL_STAFF]
    return None


def _served_by_each(study: Study, other: Plan, other_name: str) -> str:
    """Return a sentence on the share of people that each plan serves, and another if the `other` ever fails."""
    assert study.final is not None
    instance = study.instance

    def share_served(plan: Plan) -> str:
        return percent(share_of_people(instance, mean_served(instance, plan)), 1)

    ours = share_served(study.final)
    theirs = share_served(other)
    text = f"The GRASP plan serves {ours} and {other_name} {theirs}{on_average(instance)}."
    if not other.feasible.all():
        text += f" That {fails(instance)} in {some_scenarios(instance, other.infeasible_scenarios)}."
    return text


def _site_changes(sides: dict[str, _Side]) -> list[str]:
    """Return a sentence for each way in which the two plans' sites compare, such as "Kept: A and B."."""
    before, after = [comparison.site_labels(side.study.instance, side.plan.sites) for side in sides.values()]
    changes = comparison.site_changes(before, after)
    return [f"{change}: {listed(sites, _MOST_SITES_NAMED)}." for change, sites in changes.items() if sites]


def _show_sides(space: Workspace, sides: dict[str, _Side], scenario: int) -> None:
    """Draw the maps, the table of measures and the staff. A run that lacks this scenario is shown in its worst."""
    situations = {}
    for name, side in sides.items():
        shown = scenario if scenario < len(side.study.scenarios) else side.plan.worst_scenario
        title = f"{name}, in {scenario_label(side.study.instance, shown)}"
        situations[title] = Situation.of(side.study.instance, side.plan, shown)
    chart(partial(plan_maps, situations, map_options(space, height=480)), "maps")

    measures = [comparison.measures_table(side.study.instance, {name: side.plan}) for name, side in sides.items()]
    plans_table(pd.concat(measures))

    for name, side in sides.items():
        show_rota(side.study.instance, side.plan, opening=f"The staff: {name}.")


def _show_settings_that_differ(other: Study, study: Study, headings: list[str]) -> None:
    differences = comparison.differences(other, study)
    if not differences:
        st.markdown("The two runs have the same data and settings.")
        return

    st.markdown("**Settings that differ**")
    rows = [(name, *values) for name, values in differences.items()]
    table(pd.DataFrame(rows, columns=["Setting", *headings]))


def _show_charts(study: Study, sides: dict[str, _Side]) -> None:
    """Draw each plan's regret by scenario, and beside it the search's progress if GRASP gained anything."""
    if not verdict.gained(study):
        with st.container():
            _show_regret(sides)
        return

    left, right = st.columns(2)
    with left:
        _show_regret(sides)
    with right:
        st.markdown("**GRASP's progress**")
        chart(progress_chart(study), "progress")


def _show_regret(sides: dict[str, _Side]) -> None:
    st.markdown("**Regret in each scenario**")
    tables = []
    for name, side in sides.items():
        instance = side.study.instance
        tables.append(with_labels(comparison.by_scenario(instance, {name: side.plan}), instance))
    chart(regret_chart(pd.concat(tables)), "regret")

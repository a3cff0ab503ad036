"""The final plan beside one other."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from mclpq.analysis import comparison, verdict
from mclpq.analysis.comparison import FINAL, INITIAL, TODAY
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.analysis.matrix_cell import row_plan
from mclpq.analysis.situation import Situation
from mclpq.analysis.wording import fails, listed, on_average, percent, some_scenarios
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import link
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.views import layer_switches, map_options, pick_scenario, scoped, show_proof, show_rota
from mclpq.dashboard.widgets import choose, explain, job_button, lead, section
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.maps import plan_maps
from mclpq.results.plan import Plan
from mclpq.results.study import Study

_OWN, _EQUAL = "Scenario's own best", "Same sites with equal staff"


@dataclass(frozen=True)
class _Side:
    study: Study
    plan: Plan


def side_by_side(space: Workspace, study: Study) -> None:
    assert space.current is not None and study.final is not None
    answer, others = st.container(), {run.number: run for run in reversed(space.runs) if run.study.final is not None}
    choices: dict[str | int, str] = (
        {INITIAL: "The initial plan of this run"} if verdict.gained(study) else {"": "Nothing"}
    )
    choices |= {TODAY: "Today"} if study.today not in (None, study.final) else {}
    choices |= {_OWN: "The best plan for this scenario alone"} if len(study.scenarios) > 1 else {}
    choices |= {_EQUAL: "The same sites with equal staff"} if study.settings.total_servers else {}
    choices |= {number: run.label for number, run in others.items() if run is not space.current}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rival = choose(
            st.selectbox, space.view, scoped(space, "rival"), "Compare the GRASP plan with", choices, width=300
        )
        scenario = pick_scenario(space, study, study.final)
        layer_switches(space, study.network)
    if isinstance(rival, int):
        runs = {f"Run {run.number}": run.study for run in (others[rival], space.current)}
        sides = {name: _Side(each, each.final) for name, each in runs.items() if each.final is not None}
        sentence = verdict.contrast(runs)
    else:
        other = _rival_plan(space, study, rival, scenario)
        sides = ({} if other is None else {rival: _Side(study, other)}) | {FINAL: _Side(study, study.final)}
        sentence = verdict.improvement(study) if other is None or rival == INITIAL else _against(study, rival, other)
    with answer:
        lead(sentence, *_site_changes(sides) if len(sides) > 1 else ["Choose another plan to compare it with."])
    _show(space, sides, scenario)
    if isinstance(rival, int):
        differences = comparison.differences(others[rival].study, study)
        st.markdown("**Settings that differ**" if differences else "The two runs have the same data and settings.")
        if differences:
            table(pd.DataFrame([(name, *values) for name, values in differences.items()], columns=["Setting", *sides]))
    title = "Regret in each scenario" + ", and GRASP's progress" * verdict.gained(study)
    section(title, _charts, study, sides, key="charts")
    show_proof(study)
    if len(others) < 2:
        link("plan", "Change a setting and run again, to compare two runs")
    explain(
        "The *initial plan* is the safest of the plans made for single scenarios. GRASP builds many more plans, partly "
        "at random, and improves each by moving one centre, or some staff, at a time. Its plan never ranks below the "
        "initial one. Regret and coverage are taken over the scenarios in which a plan holds, so read them beside the "
        "number of scenarios overloaded. Trips are those of the people served."
    )


def _rival_plan(space: Workspace, study: Study, rival: str, scenario: int) -> Plan | None:
    if rival == _OWN:
        return row_plan(study, scenario)
    if rival == _EQUAL:
        plan = next((found.plans[_EQUAL] for found in study.findings if _EQUAL in found.plans), None)
        if plan is None:
            job_button(space, "Work out the plan with equal staff", space.ask, "compare_baselines")
        return plan
    return {INITIAL: study.initial, TODAY: study.today}.get(rival)


def _against(study: Study, name: str, other: Plan) -> str:
    instance, subject = (
        study.instance,
        {TODAY: "today's network", _OWN: "that scenario's own plan"}.get(name, "equal staff"),
    )
    assert study.final is not None
    ours, theirs = (percent(share_of_people(instance, mean_served(instance, plan)), 1) for plan in (study.final, other))
    failing = f" That {fails(instance)} in {some_scenarios(instance, other.infeasible_scenarios)}."
    return f"The GRASP plan serves {ours} and {subject} {theirs}{on_average(instance)}." + failing * (
        not other.feasible.all()
    )


def _site_changes(sides: dict[str, _Side]) -> list[str]:
    changes = comparison.site_changes(
        *(comparison.site_labels(side.study.instance, side.plan.sites) for side in sides.values())
    )
    return [f"{change}: {listed(sites, 8)}." for change, sites in changes.items() if sites]


def _show(space: Workspace, sides: dict[str, _Side], scenario: int) -> None:
    situations = {}
    for name, side in sides.items():
        shown = scenario if scenario < len(side.study.scenarios) else side.plan.worst_scenario
        situations[f"{name}, in {side.study.scenarios.names[shown]}"] = Situation.of(
            side.study.instance, side.plan, shown
        )
    chart(partial(plan_maps, situations, map_options(space, 480)), "maps")
    plans_table(
        pd.concat(comparison.measures_table(side.study.instance, {name: side.plan}) for name, side in sides.items())
    )
    for name, side in sides.items():
        if side.plan.servers is not None:
            show_rota(side.study.instance, side.plan, f"The rota: {name}.")


def _charts(study: Study, sides: dict[str, _Side]) -> None:
    left, right = st.columns(2) if verdict.gained(study) else (st.container(), None)
    with left:
        st.markdown("**Regret in each scenario**")
        tables = (comparison.by_scenario(side.study.instance, {name: side.plan}) for name, side in sides.items())
        chart(regret_chart(pd.concat(tables)), "regret")
    if right is not None:
        with right:
            st.markdown("**GRASP's progress**")
            chart(progress_chart(study), "progress")

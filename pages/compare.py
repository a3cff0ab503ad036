"""The initial and GRASP plans side by side, or any two runs."""

import pandas as pd
import streamlit as st

from mclpq.analysis import comparison, verdict
from mclpq.analysis.situation import Situation
from mclpq.dashboard.shell import link, need_study, open_page
from mclpq.dashboard.views import layer_switches, map_options, pick_scenario, show_proof
from mclpq.dashboard.widgets import chart, choose, explain, lead, plans_table, table
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.maps import plan_maps

space = open_page("Compare plans")
study, answer = need_study(space, "the initial and GRASP plans side by side"), st.container()
others = {run.number: run for run in reversed(space.runs) if run is not space.current and run.study.final is not None}
assert space.current is not None and study.initial is not None and study.final is not None
with st.container(horizontal=True, vertical_alignment="bottom"):
    choices = {0: "The initial plan of this run"} | {number: run.label for number, run in others.items()}
    rival = others.get(choose(st.selectbox, space.view, "rival", "Compare the GRASP plan with", choices, width=330))
    scenario = pick_scenario(space, study, study.final)
    layer_switches(space, study.network)

sides = {comparison.INITIAL: (study, study.initial), comparison.FINAL: (study, study.final)}
if rival is not None and rival.study.final is not None:
    sides = {
        f"Run {rival.number}": (rival.study, rival.study.final),
        f"Run {space.current.number}": (study, study.final),
    }
changes = comparison.site_changes(
    *(comparison.site_labels(owner.instance, plan.sites) for owner, plan in sides.values())
)
with answer:
    sentence = (
        verdict.improvement(study)
        if rival is None
        else verdict.contrast({name: owner for name, (owner, _) in sides.items()})
    )
    lead(sentence, *(f"{change}: {verdict.listed(sites, 8)}." for change, sites in changes.items() if sites))

situations = {}
for name, (owner, plan) in sides.items():
    shown = scenario if scenario < len(owner.scenarios) else plan.worst_scenario
    situations[f"{name}, in {owner.scenarios.names[shown]}"] = Situation.of(owner.instance, plan, shown)
chart(plan_maps(situations, map_options(space, 380)), "maps")
plans_table(pd.concat(comparison.measures_table(owner.instance, {name: plan}) for name, (owner, plan) in sides.items()))
if rival is not None:
    differences = comparison.differences(rival.study, study)
    st.markdown("**Settings that differ**" if differences else "The two runs have the same data and settings.")
    if differences:
        table(pd.DataFrame([(name, *values) for name, values in differences.items()], columns=["Setting", *sides]))
left, right = st.columns(2)
with left:
    st.markdown("**Regret in each scenario**")
    chart(
        regret_chart(
            pd.concat(comparison.by_scenario(owner.instance, {name: plan}) for name, (owner, plan) in sides.items())
        ),
        "regret",
    )
with right:
    st.markdown("**GRASP's progress**")
    chart(progress_chart(study), "progress")
show_proof(study)
if not others:
    link("plan", "Change a setting and run again, to compare two runs")
explain(
    "The *initial plan* is the safest of the plans made for single scenarios. GRASP builds many more plans, partly at "
    "random, and improves each by moving one centre at a time. Its plan never ranks below the initial one. Regret and "
    "coverage are taken over the scenarios in which a plan holds, so read them beside the number of scenarios "
    "overloaded."
)

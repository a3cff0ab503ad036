"""The map and the tables of one plan in any scenario."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL, INITIAL, LEAST_REGRET, TODAY, named_plans
from mclpq.analysis.situation import SERVED, Situation
from mclpq.analysis.topics.trips import gave_up_for_trips
from mclpq.analysis.unserved import outcome_label
from mclpq.analysis.verdict import gained, situation_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.tables import table
from mclpq.dashboard.views import layer_switches, map_options, pick_scenario, show_centres, show_rota
from mclpq.dashboard.widgets import as_choices, choose_button, explain, lead, section
from mclpq.figures.maps import plan_maps
from mclpq.results.plan import Plan
from mclpq.results.study import Study


def plans_to_show(study: Study) -> dict[str, Plan]:
    """Return the final plan by its name, after today's, the least-regret and the initial plan where they differ."""
    plans = named_plans(study)
    if not gained(study):
        del plans[INITIAL]
    if study.least_regret is not None and gave_up_for_trips(study):
        plans = {LEAST_REGRET: study.least_regret} | plans
    if study.today is not None and study.today is not study.final:
        plans = {TODAY: study.today} | plans
    return plans


def show_unserved(situation: Situation) -> None:
    """Draw a section that lists the places that are not served, the largest first."""
    places = situation.places
    unserved = places[places["Outcome"] != SERVED].drop(columns=["Centre id", "Centre", "Distance"])
    unserved["Outcome"] = unserved["Outcome"].map(partial(outcome_label, situation.instance))
    unserved = unserved.dropna(axis="columns", how="all") if len(unserved) else unserved
    largest_first = unserved.sort_values("People", ascending=False)
    section(f"Places not served ({len(unserved):,})", table, largest_first, key="unserved")


space = open_page("Who goes where?")
study = need_study(space, "the map")
plans = plans_to_show(study)
answer_area = st.container()

with st.container(horizontal=True, vertical_alignment="bottom"):
    name = FINAL
    if len(plans) > 1:
        name = choose_button(space.view, "plan", "Plan", as_choices(plans), default=FINAL)
    plan = plans[name]
    scenario = pick_scenario(space, study, plan)
    layer_switches(space, study.network)

situation = Situation.of(study.instance, plan, scenario)
with answer_area:
    lead(situation_sentence(situation))

chart(partial(plan_maps, {"": situation}, map_options(space)), "map")
show_centres(situation)
if plan.servers is not None:
    section("Staff and waits over all the scenarios", show_rota, study.instance, plan, key="rota")
show_unserved(situation)

explain(
    "Each place is its own area, if your data has shapes, or else a dot sized by its population. A *catchment* is "
    "the places that go to one centre. The dotted outline is a centre's range, and a trip is drawn straight whatever "
    "its route. A place is *out of range* if no open centre is near enough, and is *turned away* if adding its people "
    "to any in range would break the waiting limit. *Busy* is the share of time that staff are serving. Waits "
    "follow the standard queue formulas (M/M/c), which assume that people arrive at random."
)

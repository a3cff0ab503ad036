"""A plan in any scenario."""

from functools import partial

import streamlit as st

from mclpq.analysis.comparison import FINAL, INITIAL, TODAY, named_plans
from mclpq.analysis.situation import SERVED, Situation
from mclpq.analysis.verdict import gained, situation_sentence
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.tables import table
from mclpq.dashboard.views import layer_switches, map_options, pick_scenario, show_rota
from mclpq.dashboard.widgets import choose, explain, lead, section
from mclpq.figures.maps import plan_maps

space = open_page("Who goes where?")
study = need_study(space, "the map")
plans, answer = named_plans(study), st.container()
if not gained(study):
    del plans[INITIAL]
if study.today is not None and study.today is not study.final:
    plans = {TODAY: study.today} | plans
with st.container(horizontal=True, vertical_alignment="bottom"):
    name = choose(
        st.segmented_control, space.view, "plan", "Plan", {name: name for name in plans}, FINAL, required=True
    )
    situation = Situation.of(study.instance, plans[name], pick_scenario(space, study, plans[name]))
    layer_switches(space, study.network)
with answer:
    lead(situation_sentence(situation))
chart(partial(plan_maps, {"": situation}, map_options(space)), "map")
table(situation.centres)
show_rota(study.instance, plans[name])
unserved = situation.places[situation.places["Outcome"] != SERVED]
listed = unserved[["Id", "Place", "People", "Outcome"]].sort_values("People", ascending=False)
section(f"Places not served ({len(unserved):,})", table, listed, key="unserved")
explain(
    "Each place is its own area, if your data has shapes, or else a dot sized by its population. A *catchment* is "
    "the places that go to one centre. The dotted outline is a centre's range, and a trip is drawn straight whatever "
    "its route. A place is *too far* if no open centre is in range, and finds the *centres full* if adding its people "
    "to any in range would break the waiting limit. *Utilisation* is the share of time that staff are busy. Waits "
    "follow the standard queue formulas (M/M/c), which assume that people arrive at random."
)

"""Any set of sites, beside the GRASP plan."""

import streamlit as st

from mclpq.analysis.situation import Situation
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.views import finding_of, map_options, pick_scenario, scoped
from mclpq.dashboard.widgets import bound, chart, explain, job_button, plans_table
from mclpq.figures.charts import regret_chart
from mclpq.figures.maps import network_map, plan_maps

space = open_page("What about my plan?")
study, view, key = (need_study(space, "how your own choice of sites compares"), space.view, scoped(space, "mine"))
assert study.final is not None
finding = finding_of(study, "own_plan", "Pick your own sites, on the map or from the list, and see how they compare.")
sites, yours = study.network.sites, finding.plans["Your plan"] if finding else None
view.setdefault(key, list((yours or study.final).sites))


def toggle(position: int | list[int]) -> None:
    site = sites.ids[position[0] if isinstance(position, list) else position]
    view[key] = [other for other in view[key] if other != site] + [site] * (site not in view[key])


left, right = st.columns([2, 3])
with left:
    chosen = bound(
        st.multiselect,
        view,
        key,
        "Your sites",
        options=sites.ids,
        wrap=True,
        format_func=lambda site: sites.labels[sites.position[site]],
    )
    job_button(space, "Try my plan", space.ask, "assess_plan", chosen, ready=bool(chosen))
    if yours is not None and set(yours.sites) != set(chosen):
        st.warning("Your sites have changed since the result on this page. Try them to update it.")
    st.caption("Click a site on the map to add or remove it.")
with right:
    chart(network_map(study.network, map_options(space, 320), chosen), "picker", toggle)

if finding is not None and yours is not None:
    plans_table(finding.tables["Plans"])
    chart(regret_chart(finding.tables["By scenario"]), "regret")
    scenario = pick_scenario(space, study, yours, "my_scenario")
    situations = {name: Situation.of(study.instance, plan, scenario) for name, plan in finding.plans.items()}
    chart(plan_maps(situations, map_options(space, 380)), "maps")
explain(
    "Your sites get the same treatment as GRASP's: people are allocated to them as well as the study's rule allows, in "
    "every scenario. Regret is measured against the best plan found for each scenario with the study's number of "
    "centres."
)

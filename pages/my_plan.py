"""Any set of sites, old or new, beside the GRASP plan."""

import streamlit as st

from mclpq.analysis.futures import with_labels
from mclpq.analysis.own_choice import warnings
from mclpq.analysis.situation import Situation
from mclpq.dashboard.chart import chart
from mclpq.dashboard.forms.own_sites import draft_of, offer_to_next_run, own_staff, site_list, try_draft
from mclpq.dashboard.forms.site_map import site_map
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.tables import plans_table
from mclpq.dashboard.views import layer_switches, lead_with_finding, map_options, pick_scenario, show_rota
from mclpq.dashboard.widgets import explain, job_button, plain, section
from mclpq.figures.charts import regret_chart
from mclpq.figures.maps import plan_maps
from mclpq.readers.cures import without_flags
from mclpq.results.study import Finding, Study

YOUR_PLAN = "Your plan"


def show_comparison(space: Workspace, study: Study, finding: Finding) -> None:
    """Draw the plan that was last tried beside the GRASP plan."""
    yours = finding.plans[YOUR_PLAN]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = pick_scenario(space, study, yours, name="my_scenario")
        layer_switches(space, study.network)

    situations = {name: Situation.of(study.instance, plan, scenario) for name, plan in finding.plans.items()}
    chart(plan_maps(situations, map_options(space, height=480)), "maps")
    for warning in warnings(study.instance, yours):
        st.warning(plain(without_flags(warning)))

    plans_table(finding.tables["Plans"])
    if yours.servers is not None:
        section("Your plan's staff and waits", show_rota, study.instance, yours, key="own_rota")
    section("Regret in each scenario", show_regrets, study, finding, key="own_regrets")


def show_regrets(study: Study, finding: Finding) -> None:
    """Draw both plans' regret in each scenario."""
    chart(regret_chart(with_labels(finding.tables["By scenario"], study.instance)), "regret")


space = open_page("What about my plan?")
study = need_study(space, "how your own choice of sites compares")
assert study.final is not None

invitation = "Pick your own sites, on the map or from the list, and see how they compare."
finding = lead_with_finding(study, "own_plan", invitation)
last_plan = study.final if finding is None else finding.plans[YOUR_PLAN]
draft = draft_of(space, study, last_plan.sites)

controls_area, map_area = st.columns([2, 5])
with controls_area:
    site_list(space, draft, study)
    staff = own_staff(space, draft, study)
    job_button(space, "Try my plan", try_draft, space, draft, staff, ready=bool(draft.chosen), width="stretch")
    if finding is not None and not draft.is_plan(study.network, last_plan.sites):
        st.warning("Your sites have changed since the result on this page. Try them to update it.")
    offer_to_next_run(space, draft)
with map_area:
    site_map(space, draft)

if finding is not None:
    show_comparison(space, study, finding)

explain(
    "Your sites get the same treatment as GRASP's: people, and any staff that is shared out, are allocated to them as "
    "well as the study's rule allows. Regret is measured against the best plan found for each scenario with the "
    "study's number of centres and its candidates. A plan that beats that one has a regret of zero, so look at the "
    "people served too.\n\nA site that you move keeps its staff, service rate and capacity. A new one takes the "
    "general settings, or the middle value of the other sites where they have their own."
)

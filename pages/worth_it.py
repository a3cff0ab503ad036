"""The robust plan beside simpler ways to plan."""

import streamlit as st

from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.views import finding_of
from mclpq.dashboard.widgets import chart, explain, job_button, plans_table
from mclpq.figures.findings import baseline_chart

space = open_page("Was it worth it?")
study = need_study(space, "what planning for queues and uncertainty gains")
finding = finding_of(study, "baselines", "See what would happen had you planned for average demand, or ignored queues.")
if finding is None:
    job_button(space, "Compare with simpler plans", space.ask, "compare_baselines")
else:
    chart(baseline_chart(study, finding), "baselines")
    st.markdown("**As planned:** people go where each plan meant them to.")
    plans_table(finding.tables["As planned"])
    st.markdown("**The same sites, run at their best** under the study's rule for catchments.")
    plans_table(finding.tables["Run at their best"])
    job_button(space, "Work it out again", space.ask, "compare_baselines")
explain(
    "The *plan for average demand* is the best plan for one scenario, the mean of all. The *plan that ignores queues* "
    "is the classic one: cover the most people, and send each to the nearest centre. Both then meet every scenario "
    "unchanged. A centre is *overloaded* when it misses the waiting limit; if people arrive faster than they are "
    "served, its queue never clears."
)

"""Fresh scenarios, closures and simulated queues."""

import streamlit as st

from mclpq.common.limits import MAX_SCENARIOS
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.tables import plans_table, table
from mclpq.dashboard.views import finding_of
from mclpq.dashboard.widgets import explain, job_button, number, paragraph, section
from mclpq.figures.findings import finding_figures

PARTS = {
    "Regret": "On futures that the search never saw",
    "Sites chosen": "How often each site is a scenario's own choice",
    "If one closes": "If one centre closes",
    "Simulated waits": "The promised waits, simulated visitor by visitor",
}

space = open_page("Will it hold?")
study = need_study(space, "how the plan stands up to surprises")
finding = finding_of(
    study,
    "stress_test",
    "Test the plan on futures that it was not made for, the loss of a centre, and simulated queues.",
)
space.view.setdefault("fresh", 30)
with st.container(horizontal=True, vertical_alignment="bottom"):
    fresh = number(space.view, "fresh", "Fresh scenarios", 1, MAX_SCENARIOS, 10, width=180)
    job_button(space, "Test the plan", space.ask, "stress_test", fresh)
if finding is not None:
    for (name, title), figure in zip(PARTS.items(), finding_figures(study, finding), strict=False):
        paragraph("", title)
        chart(figure, name)
        if name == "Regret":
            plans_table(finding.tables[name], "Plan", "Tested on")
        else:
            section("The figures", table, finding.tables[name], key=f"figures_of_{name}")
explain(
    "A plan is tuned to the study's scenarios, so its regret on fresh ones is the fairer guide; the worst of more "
    "scenarios also tends to be worse. When a centre closes, the rest carry on with their own staff, "
    "under the study's rule for catchments. "
    "Each queue is simulated in its busiest scenario, 20 times over. About one interval in twenty misses the promised "
    "wait by chance."
)

"""Test the plan on fresh scenarios, the closure of a centre, and simulated queues."""

from dataclasses import replace

import streamlit as st

from mclpq.analysis.comparison import INITIAL
from mclpq.analysis.futures import with_labels
from mclpq.analysis.questions.one_closes import OVERLOADED
from mclpq.analysis.simulated_table import SIMULATED_WAITS, in_brief
from mclpq.common.limits import MAX_SCENARIOS
from mclpq.dashboard.chart import chart
from mclpq.dashboard.shell import need_study, open_page
from mclpq.dashboard.tables import plans_table, table, without_repeats
from mclpq.dashboard.views import ask_on_opening, lead_with_finding
from mclpq.dashboard.widgets import explain, job_button, number, paragraph, section
from mclpq.figures.findings import finding_figures
from mclpq.results.study import Finding, Study

USUAL_FRESH_SCENARIOS = 30
BY_PERIOD = "Simulated waits by period"
# The heading for each of the finding's figures, in their order, by the name of the table that goes with it.
HEADINGS = {
    "Regret": "On futures that the search never saw",
    "Sites chosen": "How often each site is a scenario's own choice",
    "If one closes": "If one centre closes",
    SIMULATED_WAITS: "The promised waits, simulated visitor by visitor",
    BY_PERIOD: "The same through the week, where waits are longest",
}


def show_tests(study: Study, finding: Finding) -> None:
    """Draw each test's heading, figure and table. A study with no week or no queue has fewer of them."""
    finding = without_repeated_plan(finding)
    tables = dict(finding.tables)
    if SIMULATED_WAITS in tables:
        tables[BY_PERIOD] = tables[SIMULATED_WAITS]
        tables[SIMULATED_WAITS] = in_brief(tables[SIMULATED_WAITS])

    for name, figure in zip(HEADINGS, finding_figures(study, finding), strict=False):
        paragraph("", opening=HEADINGS[name])
        if name == "If one closes" and tables[name][OVERLOADED].any():
            st.caption("If that overloads another centre, everyone counts as lost.")
        chart(figure, name)
        if name == "Regret":
            section("The figures", plans_table, tables[name], "Plan", "Tested on", key="figures_of_regret")
        else:
            figures = without_repeats(with_labels(tables[name], study.instance))
            section("The figures", table, figures, key=f"figures_of_{name}")


def without_repeated_plan(finding: Finding) -> Finding:
    """Return the finding without the initial plan's rows, if they only repeat those of the final plan."""
    regrets = finding.tables["Regret"]
    is_repeat = regrets.drop(columns="Plan").duplicated(keep=False)
    if not is_repeat.all():
        return finding

    tables = dict(finding.tables)
    for name in ("Regret", "By scenario"):
        tables[name] = tables[name][tables[name]["Plan"] != INITIAL]
    return replace(finding, tables=tables)


space = open_page("Will it hold?")
study = need_study(space, "how the plan stands up to surprises")
space.view.setdefault("fresh", USUAL_FRESH_SCENARIOS)
ask_on_opening(space, "stress_test", "stress_test", space.view["fresh"])

invitation = "Test the plan on futures that it was not made for, the loss of a centre, and simulated queues."
finding = lead_with_finding(study, "stress_test", invitation)

with st.container(horizontal=True, vertical_alignment="bottom"):
    fresh = number(space.view, "fresh", "Fresh scenarios", low=1, high=MAX_SCENARIOS, step=10, width=180)
    job_button(space, "Test the plan", space.ask, "stress_test", fresh)

if finding is not None:
    show_tests(study, finding)

explain(
    "A plan is tuned to the study's scenarios, so its regret on fresh ones is the fairer guide; the worst of more "
    "scenarios also tends to be worse. When a centre closes, the rest carry on with their own staff, or share "
    "its staff too, under the study's rule for catchments. "
    "Each queue is simulated in its busiest scenario, 20 times over, with the real week and its staff if there is one. "
    "About one interval in twenty misses the promised wait by chance."
)

"""The robust plan beside simpler ways to plan."""

from mclpq.dashboard.chart import chart
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.views import lead_with_finding, show_tables
from mclpq.dashboard.widgets import explain, job_button
from mclpq.figures.findings import baseline_chart
from mclpq.results.study import Study


def worth_it(space: Workspace, study: Study) -> None:
    """Draw this part of the Compare page, which also has a route of its own."""
    finding = lead_with_finding(study, "baselines", "See what would happen had you planned in a simpler way.")
    if finding is None:
        job_button(space, "Compare with simpler plans", space.ask, "compare_baselines")
    else:
        chart(baseline_chart(study, finding), "baselines")
        show_tables(finding)
        job_button(space, "Work it out again", space.ask, "compare_baselines")

    explain(
        "The *plan for average demand* is the best sites and staff for one scenario, the mean of all. The *plan that "
        "ignores queues* has the classic sites, which cover the most people, with any staff shared out at their best. "
        "Where staff are shared out, *equal staff* splits them evenly over the robust plan's own sites. All then meet "
        "every scenario under the study's rule, with the same effort. A centre is *overloaded* when it misses the "
        "waiting limit; if people arrive faster than they are served, its queue never clears."
    )

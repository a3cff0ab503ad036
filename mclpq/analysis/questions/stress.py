"""Will it hold? Fresh scenarios, the loss of a centre, and simulated queues."""

from collections import Counter
from typing import Unpack

import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.questions.fresh_scenarios import FRESH, TESTED_ON, FreshResults, try_fresh_scenarios
from mclpq.analysis.questions.one_closes import if_one_closes
from mclpq.analysis.questions.simulated_waits import simulated_waits
from mclpq.problem.scenarios import Scenarios
from mclpq.results.study import Finding, Study
from mclpq.runtime import time_shares
from mclpq.solvers.context import How, final_plan, solve_context


def stress_test(study: Study, fresh: int | Scenarios = 30, **how: Unpack[How]) -> Finding:
    """Test the plans on scenarios that the search never saw: so many drawn from the settings, or your own.

    Further tables say how often each site is chosen and what closing each centre costs. With a queue, another sets
    each centre's promised waits beside simulated ones.
    """
    with solve_context(study, how) as context:
        results = _earlier_results(study, fresh)
        if results is None:
            results = try_fresh_scenarios(study, fresh, context, context.clock.share(time_shares.FRESH_SCENARIOS))

        tables = dict(results.tables)
        tables["Sites chosen"] = _how_often_chosen(study)
        tables["If one closes"] = if_one_closes(study, context, context.clock.share(time_shares.CLOSURES))
        if study.instance.service is not None:
            tables["Simulated waits"] = simulated_waits(study, context)

    return Finding(kind="stress_test", title="Will it hold?", summary=results.summary + context.caveat, tables=tables)


def fresh_test(study: Study, fresh: int = 30, share: float = 1.0, **how: Unpack[How]) -> Finding:
    """Only the fresh scenarios of `stress_test`, within a `share` of the time limit.

    If it is cut short it leaves out the table *By scenario*, and a later `stress_test` then does the work again.
    """
    with solve_context(study, how) as context:
        summary, tables = try_fresh_scenarios(study, fresh, context, context.clock.share(share))

    if context.clock.cut:
        del tables["By scenario"]
    return Finding(kind="fresh", title="On fresh scenarios", summary=summary, tables=tables)


def _earlier_results(study: Study, fresh: int | Scenarios) -> FreshResults | None:
    """The results of a `fresh_test` that the study carries, if it ran to its end on as many scenarios."""
    for finding in study.findings:
        if finding.kind != "fresh" or "By scenario" not in finding.tables:
            continue

        rows = finding.tables["By scenario"]
        fresh_rows = rows[rows[TESTED_ON] == FRESH]
        if fresh_rows["Scenario"].nunique() == fresh:
            return FreshResults(finding.summary, finding.tables)
    return None


def _how_often_chosen(study: Study) -> pd.DataFrame:
    """A row for each site in a scenario's best plan or in the final plan, with the most often chosen first."""
    final = final_plan(study)
    times_chosen = Counter(site for optimum in study.optima for site in optimum.sites)
    most_chosen_first = [site for site, _ in times_chosen.most_common()]

    rows = []
    for site, label in site_labels(study.instance, [*most_chosen_first, *final.sites]).items():
        row = {
            "Id": site,
            "Site": label,
            "Chosen in % of scenarios": 100 * times_chosen[site] / len(study.optima),
            "In the plan": site in final.sites,
        }
        rows.append(row)
    return pd.DataFrame(rows)

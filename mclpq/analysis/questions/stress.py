"""Will it hold? Fresh scenarios, the loss of a centre, and simulated queues."""

from collections import Counter
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.questions.fresh_scenarios import FRESH, TESTED_ON, FreshResults, try_fresh_scenarios
from mclpq.analysis.questions.simulated_waits import simulated_waits
from mclpq.analysis.situation import site_positions
from mclpq.common.arrays import Floats
from mclpq.problem.scenarios import Scenarios
from mclpq.results.study import Finding, Study
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import How, SolveContext, final_plan, solve_context
from mclpq.solvers.given_sites import with_sites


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
        tables["If one closes"] = _closures(study, context, context.clock.share(time_shares.CLOSURES))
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


def _closures(study: Study, context: SolveContext, clock: Clock) -> pd.DataFrame:
    """A row for each centre of the final plan, with the people who are no longer served if it alone closes.

    Losses are taken over the scenarios in which the whole plan holds. Where the closure overloads another centre,
    everyone counts as lost. If time runs out, the table has only the centres tried by then, and at least the first.
    """
    final = final_plan(study)
    labels = site_labels(study.instance, final.sites)
    probabilities = study.scenarios.probabilities[final.feasible]
    weights = probabilities if probabilities.any() else None

    rows = []
    for centre, (site, label) in enumerate(labels.items()):
        if centre > 0 and clock.expired():
            break

        context.tell("Closing each centre in turn", centre, len(labels))
        centres_left = len(labels) - centre
        covered, failures = _coverage_without(study, centre, context, clock.share(1 / centres_left))

        lost = (final.covered - covered)[final.feasible]
        row = {
            "Id": site,
            "Centre": label,
            "Mean people lost": float(np.average(lost, weights=weights)),
            "Most people lost": lost.max(),
            "Scenarios overloaded": failures,
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _coverage_without(study: Study, centre: int, context: SolveContext, clock: Clock) -> tuple[Floats, int]:
    """The people covered in each scenario, and the number of scenarios overloaded, when one centre closes.

    `centre` is an index into the final plan's sites. The others keep their staff, and no group floor applies.
    """
    final = final_plan(study)
    if len(final.sites) == 1:
        return np.zeros(len(study.scenarios)), 0

    sites = site_positions(study.instance, final.sites)
    other_sites = np.delete(sites, centre)
    other_allocations = np.where(final.allocations == sites[centre], -1, final.allocations)

    question = with_sites(study.instance, other_sites, final.servers, group_floor=0.0)
    plan = best_plan(question, ReferenceCoverage.of(study), context, clock, other_allocations)
    return plan.covered, plan.infeasible_scenarios

"""Was it worth it? The robust plan beside those that a simpler tool, or a manager, would give."""

from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import (
    DELAYED,
    IN_TIME,
    SAME_RULE,
    SAME_RULE_DETAIL,
    measures_table,
    sites_text,
    wait_column,
)
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.analysis.questions.own_plan import judge
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.wording import ASSUMPTIONS, fails, has_limits, percent, these_scenarios
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.results.plan import Plan
from mclpq.results.staff import by_id
from mclpq.results.study import Finding, Study
from mclpq.solvers.any_plan import ReferenceCoverage
from mclpq.solvers.context import How, final_plan, solve_context
from mclpq.solvers.stages import solve_instance

ROBUST, AVERAGE, NO_QUEUE = "Robust plan", "Plan for average demand", "Plan that ignores queues"
EQUAL = "Same sites with equal staff"


def compare_baselines(study: Study, **how: Unpack[How]) -> Finding:
    """Plan for average demand, ignore queues, or share the staff equally; then meet every scenario with each plan.

    All are judged under the study's rule and with the same effort. *As planned* also has the simpler plans
    keeping the catchments that they were made with.
    """
    instance, final = study.instance, final_plan(study)
    settings, average = study.settings.replace(shortlist=0), study.scenarios.average()
    questions = {AVERAGE: Instance(study.network, average, settings, instance.parts)}
    if has_limits(instance):
        unlimited = study.network.replace(sites=replace(study.network.sites, capacity=None))
        questions[NO_QUEUE] = Instance(unlimited, average, settings.without_queue(), instance.parts)
    planned, plans, missing = {ROBUST: final}, {ROBUST: final}, ""
    with solve_context(study, how) as context:
        if study.settings.total_servers is not None:
            plans[EQUAL] = judge(
                study, final.sites, context, context.clock.share(0.2), equal_staff(instance, final.sites)
            )
        for done, (name, simple) in enumerate(questions.items()):
            context.tell(f"Making the {name.lower()}", done, len(questions))
            simple.reuse_pairs(instance)
            if (plan := solve_instance(simple, context.executor, context.clock.share(0.3)).final) is None:
                missing += f" No feasible {name.lower()} was found."
                continue
            if _fewest_staff(instance, plan.sites) > (study.settings.total_servers or np.inf):
                missing += f" The sites of the {name.lower()} have more staff of their own than the total."
                continue
            # A plan that ignores queues says nothing of staff, so its sites get the best sharing.
            plans[name] = judge(study, plan.sites, context, context.clock.share(0.4), plan.servers)
            catchments = plan.allocations.repeat(len(study.scenarios), axis=0)
            planned[name] = replace(plan, servers=plans[name].servers, allocations=catchments)
    reference_coverage = ReferenceCoverage.of(study).raised_by(
        np.max([plan.covered for plan in plans.values()], axis=0)
    )
    plans = {name: reference_coverage.remeasure(plan) for name, plan in plans.items()}
    tables = dict(zip((SAME_RULE, SAME_RULE_DETAIL), _tables(instance, plans), strict=True))
    tables |= dict(zip(("As planned", "By scenario"), _tables(instance, planned), strict=True))
    tables["Run at their best"] = measures_table(instance, plans)
    return Finding("baselines", "Was it worth it?", _summary(instance, plans) + missing + context.caveat, tables, plans)


def _fewest_staff(instance: Instance, ids: tuple[str, ...]) -> float:
    return 0 if instance.service is None else instance.service.fewest[site_positions(instance, ids)].sum()


def equal_staff(instance: Instance, ids: tuple[str, ...]) -> dict[str, int] | None:
    """The total in equal shares, with any left over going to the centres nearest to the most people."""
    if (service := instance.service) is None:
        return None
    sites = site_positions(instance, ids)
    staff, most = service.fewest[sites].astype(np.int32), service.most[sites]
    people = instance.scenarios.populations.mean(axis=0) @ (nearest_in_range(instance, sites)[0][:, None] == sites)
    while staff.sum() < (service.total or 0) and (free := np.flatnonzero(staff < most)).size:
        staff[free[np.lexsort((-people[free], staff[free]))[0]]] += 1
    return by_id(instance, sites, staff)


def _summary(instance: Instance, plans: dict[str, Plan]) -> str:
    can_fail = any(plan.infeasible_scenarios for plan in plans.values())
    clauses: list[str] = []
    for name, plan in plans.items():
        served = percent(share_of_people(instance, mean_served(instance, plan)), 1)
        verb = "fail" + "s" * (name != EQUAL) if clauses else fails(instance)
        clauses.append(
            f"the {name.lower()} {'serve' if name == EQUAL else 'serves'} {served}"
            + f" and {verb} in {plan.infeasible_scenarios or 'none'}" * can_fail
        )
    rule = f"All are judged alike: {ASSUMPTIONS[instance.settings.allocation]}." if has_limits(instance) else ""
    return f"On average over {these_scenarios(instance)}, {'; '.join(clauses)}. {rule}".strip()


def _tables(instance: Instance, plans: dict[str, Plan]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row a plan, and a row for each plan in each scenario."""
    overview, detail, weights = [], [], instance.scenarios.probabilities
    for name, plan in plans.items():
        found, waits = plan_outcome(instance, plan)
        delayed, overloaded = found.people.sum(axis=1) - found.in_time, found.overloaded.sum(axis=1)
        figures = {IN_TIME: found.in_time, DELAYED: delayed, "Centres overloaded": overloaded}
        detail.append(
            pd.DataFrame(
                {
                    "Plan": name,
                    "Scenario": instance.scenarios.names,
                    **figures,
                    wait_column(instance): waits.max(axis=1),
                }
            )
        )
        overview.append(
            {
                "Plan": name,
                "Scenarios overloaded": int((overloaded > 0).sum()),
                IN_TIME: float(weights @ found.in_time),
                DELAYED: float(weights @ delayed),
                wait_column(instance): waits.max(),
                "Sites": sites_text(instance, plan),
            }
        )
    return pd.DataFrame(overview), pd.concat(detail, ignore_index=True)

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
from mclpq.analysis.wording import fails, has_limits, hours_text, join_sentences, percent, these_scenarios
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.results.plan import Plan
from mclpq.results.staff import by_id
from mclpq.results.study import Finding, Study
from mclpq.runtime import time_shares
from mclpq.solvers.any_plan import ReferenceCoverage
from mclpq.solvers.context import How, final_plan, solve_context
from mclpq.solvers.stages import solve_instance

# The names of the plans compared.
ROBUST = "Robust plan"
EQUAL = "Same sites with equal staff"
AVERAGE = "Plan for average demand"
NO_QUEUE = "Plan that ignores queues"


def compare_baselines(study: Study, **how: Unpack[How]) -> Finding:
    """The final plan beside simpler ones, each tried in every scenario of the study.

    The simpler plans share the staff equally, plan for average demand, or ignore queues. All are judged under the
    study's rule and with the same effort. In the tables *As planned* and *By scenario*, the last two instead keep
    the catchments that they were made with. Where the study has rotas, the equal staff are all-day teams that are
    paid for from the same hours.
    """
    instance = study.instance
    final = final_plan(study)
    questions = _simpler_questions(study)

    judged = {ROBUST: final}
    as_planned = {ROBUST: final}
    left_out = []

    with solve_context(study, how) as context:
        if study.settings.shares_staff:
            clock = context.clock.share(time_shares.EQUAL_STAFF_BASELINE)
            judged[EQUAL] = judge(study, final.sites, context, clock, servers=_equal_staff(instance, final.sites))

        for done, (name, question) in enumerate(questions.items()):
            context.tell(f"Making the {name.lower()}", done, len(questions))
            question.reuse_pairs(instance)
            clock = context.clock.share(time_shares.SOLVING_BASELINE)
            plan = solve_instance(question, context.executor, clock).final

            if plan is None:
                left_out.append(f"No feasible {name.lower()} was found.")
                continue
            if _needs_too_many_staff(instance, plan.sites):
                left_out.append(f"The sites of the {name.lower()} have more staff of their own than the total.")
                continue

            # A plan that ignores queues has no `servers`, so its sites get the best sharing.
            clock = context.clock.share(time_shares.JUDGING_BASELINE)
            judged[name] = judge(study, plan.sites, context, clock, servers=plan.servers, on_duty=plan.on_duty)

            same_catchments = plan.allocations.repeat(len(study.scenarios), axis=0)
            as_planned[name] = replace(
                plan, servers=judged[name].servers, on_duty=judged[name].on_duty, allocations=same_catchments
            )

    most_covered = np.max([plan.covered for plan in judged.values()], axis=0)
    reference = ReferenceCoverage.of(study).raised_by(most_covered)
    judged = {name: reference.remeasure(plan) for name, plan in judged.items()}

    tables = {
        SAME_RULE: _overview_table(instance, judged),
        SAME_RULE_DETAIL: _scenario_table(instance, judged),
        "As planned": _overview_table(instance, as_planned),
        "By scenario": _scenario_table(instance, as_planned),
        "Run at their best": measures_table(instance, judged),
    }
    summary = join_sentences(_summary(instance, judged), *left_out) + context.caveat
    return Finding(kind="baselines", title="Was it worth it?", summary=summary, tables=tables, plans=judged)


def _simpler_questions(study: Study) -> dict[str, Instance]:
    """The questions that a simpler tool would solve, by the name of their plan. Each has one, average, scenario."""
    network = study.network
    average = study.scenarios.average()
    settings = study.settings.replace(shortlist=0)
    parts = study.instance.parts

    questions = {AVERAGE: Instance(network, average, settings, parts)}
    if has_limits(study.instance):
        without_capacities = network.replace(sites=replace(network.sites, capacity=None))
        questions[NO_QUEUE] = Instance(without_capacities, average, settings.without_queue(), parts)
    return questions


def _needs_too_many_staff(instance: Instance, ids: tuple[str, ...]) -> bool:
    """Whether the fewest staff that these sites may have add up to more than the total to be shared."""
    service = instance.service
    if service is None or service.total is None:
        return False
    return service.fewest[site_positions(instance, ids)].sum() > service.total


def _equal_staff(instance: Instance, ids: tuple[str, ...]) -> dict[str, int]:
    """The all-day staff that the total pays for, by site id, shared as equally as each site's limits allow.

    Those left over from an equal share go to the centres that are nearest to the most people.
    """
    service = instance.service
    assert service is not None and service.total is not None
    sites = site_positions(instance, ids)

    is_nearest = nearest_in_range(instance, sites).site[:, None] == sites  # by node and centre
    people = instance.scenarios.populations.mean(axis=0) @ is_nearest

    per_server = service.model.resource_per_server
    staff = (service.fewest[sites] // per_server).astype(np.int32)
    most = service.most[sites] // per_server
    while staff.sum() < service.total // per_server:
        with_room = np.flatnonzero(staff < most)
        if not with_room.size:
            break
        by_fewest_staff_then_most_people = np.lexsort((-people[with_room], staff[with_room]))
        staff[with_room[by_fewest_staff_then_most_people[0]]] += 1

    servers = by_id(instance, sites, staff)
    assert servers is not None
    return servers


def _summary(instance: Instance, plans: dict[str, Plan]) -> str:
    """The share that each plan serves and, if any plan ever fails, how often each does."""
    any_plan_fails = any(plan.infeasible_scenarios for plan in plans.values())

    clauses = []
    for name, plan in plans.items():
        # The first clause, on the robust plan, spells out what failing means.
        if name == ROBUST:
            serve, fail = "serves", fails(instance)
        elif name == EQUAL:
            serve, fail = "serve", "fail"
        else:
            serve, fail = "serves", "fails"

        share = share_of_people(instance, mean_served(instance, plan))
        clause = f"the {name.lower()} {serve} {percent(share, places=1)}"
        if any_plan_fails:
            clause += f" and {fail} in {plan.infeasible_scenarios or 'none'}"
        clauses.append(clause)

    summary = f"On average over {these_scenarios(instance)}, {'; '.join(clauses)}."
    if has_limits(instance):
        summary += f" All are judged alike: {instance.settings.rule.assumption}."

    total_hours = instance.settings.staff_hours
    if total_hours is not None:
        worked = hours_text(plans[EQUAL].staff_hours or 0)
        summary += f" The equal staff are all-day teams, who work {worked} of the {hours_text(total_hours)} hours."
    return summary


def _overview_table(instance: Instance, plans: dict[str, Plan]) -> pd.DataFrame:
    """A row for each plan. Its people are means over the scenarios, and its wait is the longest in any."""
    probabilities = instance.scenarios.probabilities

    rows = []
    for name, plan in plans.items():
        outcome, waits = plan_outcome(instance, plan)
        delayed = outcome.people.sum(axis=1) - outcome.in_time
        row = {
            "Plan": name,
            "Scenarios overloaded": int(outcome.overloaded.any(axis=1).sum()),
            IN_TIME: float(probabilities @ outcome.in_time),
            DELAYED: float(probabilities @ delayed),
            wait_column(instance): waits.max(),
            "Sites": sites_text(instance, plan),
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _scenario_table(instance: Instance, plans: dict[str, Plan]) -> pd.DataFrame:
    """A row for each plan in each scenario, with the people at centres that do and do not meet the standard."""
    tables = []
    for name, plan in plans.items():
        outcome, waits = plan_outcome(instance, plan)
        columns = {
            "Plan": name,
            "Scenario": instance.scenarios.names,
            IN_TIME: outcome.in_time,
            DELAYED: outcome.people.sum(axis=1) - outcome.in_time,
            "Centres overloaded": outcome.overloaded.sum(axis=1),
            wait_column(instance): waits.max(axis=1),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)

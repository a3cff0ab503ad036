"""A study's plans, tried on scenarios that the search never saw."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, named_plans, served_shares, stacked
from mclpq.analysis.futures import how_draws_vary
from mclpq.analysis.situation import site_positions
from mclpq.analysis.wording import can_overload, count, fails, percent_range, regret_text
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.scenario_draws import draw_scenarios, is_drawn
from mclpq.problem.scenarios import Scenarios
from mclpq.results.plan import Plan
from mclpq.results.staff import described
from mclpq.results.study import Study
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan, searched_optima
from mclpq.solvers.context import SolveContext, final_plan
from mclpq.solvers.given_sites import with_sites

# A column of both tables, and its two values.
TESTED_ON = "Tested on"
SEEN = "Own scenarios"
FRESH = "Fresh scenarios"

# The study's own scenarios are drawn from stream 0 of the same seed.
_RANDOM_STREAM = 1


class FreshResults(NamedTuple):
    """A summary, and the tables *Regret* and *By scenario*, each with the study's own scenarios and the fresh ones."""

    summary: str
    tables: dict[str, pd.DataFrame]


def try_fresh_scenarios(study: Study, fresh: int | Scenarios, context: SolveContext, clock: Clock) -> FreshResults:
    """How the initial and the final plan do on `fresh`: these scenarios, or so many drawn from the settings."""
    final = final_plan(study)

    caveats = ""
    if not isinstance(fresh, Scenarios):
        fresh = draw_scenarios(study.network, study.settings.replace(scenarios=fresh), stream=_RANDOM_STREAM)
        if not is_drawn(study.network, study.settings, study.scenarios):
            caveats += _how_drawn(study)

    instance = Instance(study.network, fresh, study.settings, study.instance.parts)
    instance.reuse_pairs(study.instance)
    fresh_plans, reference = _retry_plans(study, instance, context, clock)
    if np.any(reference.highest > inclusive(reference.criterion.reference)):
        caveats += " Their best plans are not all proven, so the true regret may be higher."

    own_plans = named_plans(study)
    regrets = {SEEN: measures_table(study.instance, own_plans), FRESH: measures_table(instance, fresh_plans)}
    details = {SEEN: by_scenario(study.instance, own_plans), FRESH: by_scenario(instance, fresh_plans)}
    return FreshResults(
        summary=_summary(study, instance, seen=final, fresh=fresh_plans[FINAL]) + caveats,
        tables={"Regret": stacked(regrets, TESTED_ON), "By scenario": stacked(details, TESTED_ON)},
    )


def _how_drawn(study: Study) -> str:
    """What the fresh scenarios are, for a study whose own were not drawn. It begins with a space."""
    variation = how_draws_vary(study.settings) or "each has today's populations"
    return f" The fresh ones are drawn from the settings, so they may be unlike the study's own scenarios: {variation}."


def _retry_plans(
    study: Study, instance: Instance, context: SolveContext, clock: Clock
) -> tuple[dict[str, Plan], ReferenceCoverage]:
    """The study's plans by name in the scenarios of `instance`, and the coverage that their regret is taken against.

    Each plan keeps its sites and its staff, and its catchments too if they are part of the plan.
    """
    if study.settings.regret == "paper":
        reference = ReferenceCoverage.of(study, instance)
    else:
        reference = searched_optima(instance, context, clock.share(time_shares.FRESH_OPTIMA))

    context.tell("Trying the plans in the fresh scenarios", 0, 1)
    plans = named_plans(study)
    distinct_plans = list(dict.fromkeys(plans.values()))  # the initial plan may be the final one

    retried: dict[Plan, Plan] = {}
    for plan in distinct_plans:
        catchments = plan.allocations[:1] if study.settings.rule.plans_catchments else None
        question = with_sites(instance, site_positions(instance, plan.sites), plan.servers, plan.on_duty)
        plans_left = len(distinct_plans) - len(retried)
        retried[plan] = best_plan(question, reference, context, clock.share(1 / plans_left), catchments)
        if study.settings.staff_hours is not None:
            # A given rota counts as its own need. Only the instance that shares out hours knows the leaner ones.
            retried[plan] = described(instance, retried[plan])

    most_covered = np.max([plan.covered for plan in retried.values()], axis=0)
    reference = reference.raised_by(most_covered)
    remeasured = {name: reference.remeasure(retried[plan]) for name, plan in plans.items()}
    return remeasured, reference


def _summary(study: Study, instance: Instance, seen: Plan, fresh: Plan) -> str:
    """How the final plan does in the scenarios of `instance` (`fresh`), beside how it did in its own (`seen`)."""
    opening = f"On {count(len(instance.scenarios), 'fresh scenario')}, the GRASP plan"
    if not fresh.feasible.any():
        return f"{opening} {fails(instance)} every time."

    shares = served_shares(instance, fresh)[fresh.feasible]
    serves = f"serves {percent_range(shares.min(), shares.max())} of the people"
    fresh_regret = regret_text(study, fresh.score)
    seen_regret = regret_text(study, seen.score)
    regret = f"{study.measured} is {fresh_regret}, against {seen_regret} on those it was made for"

    if fresh.infeasible_scenarios:
        failures = f"{fails(instance)} in {fresh.infeasible_scenarios}"
        return f"{opening} {failures}. In the rest it {serves}, and its {regret}."

    # That the plan holds is worth saying only if a centre could have been overloaded.
    if can_overload(instance):
        return f"{opening} holds in every one and {serves}. Its {regret}."
    return f"{opening} {serves}. Its {regret}."

"""Will it hold? Fresh scenarios, the loss of a centre, and simulated queues."""

from collections import Counter
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, named_plans, site_labels
from mclpq.analysis.questions.simulation import simulate
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.verdict import count, regret_text
from mclpq.problem.instance import Instance
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import (
    Evaluator,
    How,
    Inquiry,
    Yardstick,
    final_plan,
    inquiry,
    searched_optima,
    with_any_sites,
)

SEEN, FRESH = "Own scenarios", "Fresh scenarios"


def stress_test(study: Study, fresh: int | Scenarios = 30, **how: Unpack[How]) -> Finding:
    """Test the plans on scenarios that the search never saw: so many drawn from the settings, or your own.

    Also: how often each site is chosen, what closing each centre costs, and a simulation of each queue.
    """
    final, note = final_plan(study), ""
    if not isinstance(fresh, Scenarios):
        fresh = draw_scenarios(study.network, study.settings.replace(scenarios=fresh), stream=1)
        same = draw_scenarios(study.network, study.settings.replace(scenarios=len(study.scenarios)))
        if not np.array_equal(same.populations, study.scenarios.populations):
            note = " The fresh ones are drawn from the settings, so they may be unlike the study's own scenarios."
    instance = Instance(study.network, fresh, study.settings, study.instance.parts)
    with inquiry(study, how) as asked:
        retried = _on_fresh_scenarios(study, instance, asked, asked.clock.share(0.6))
        groups = {SEEN: (study.instance, named_plans(study)), FRESH: (instance, retried)}
        tables = {
            name: pd.concat({group: table(*pair) for group, pair in groups.items()}, names=["Tested on"])
            .reset_index(0)
            .reset_index(drop=True)
            for name, table in (("Regret", measures_table), ("By scenario", by_scenario))
        }
        tables["Sites chosen"] = _how_often_chosen(study)
        tables["If one closes"] = _closures(study, asked, asked.clock.share(0.8))
        if study.instance.service is not None:
            tables["Simulated waits"] = _simulated_waits(study, asked)
    summary = _summary(study, final, retried[FINAL]) + note + asked.caveat
    return Finding("stress_test", "Will it hold?", summary, tables)


def _summary(study: Study, seen: Plan, fresh: Plan) -> str:
    opening, failures = (
        f"On {count(len(fresh.feasible), 'fresh scenario')}, the GRASP plan",
        fresh.infeasible_scenarios,
    )
    if not fresh.feasible.any():
        return f"{opening} overloads a centre every time."
    holds = f"overloads a centre in {failures}. Where it holds, its" if failures else "never overloads a centre. Its"
    regrets = f"{regret_text(study, fresh.score)}, against {regret_text(study, seen.score)} on those it was made for"
    return f"{opening} {holds} {study.measured} is {regrets}."


def _on_fresh_scenarios(study: Study, instance: Instance, asked: Inquiry, clock: Clock) -> dict[str, Plan]:
    paper = study.settings.regret == "paper"
    yardstick = Yardstick.of(study, instance) if paper else searched_optima(instance, asked, clock.share(0.6))
    asked.tell("Trying the plans in the fresh scenarios", 0, 1)
    evaluator, plans = Evaluator(instance, asked), {}
    for done, (name, plan) in enumerate(named_plans(study).items()):
        like = plan.allocations[:1] if study.settings.allocation == "fixed" else None
        plans[name] = evaluator.plan(site_positions(instance, plan.sites), yardstick, clock.share(1 / (2 - done)), like)
    yardstick = yardstick.raised_by(np.max([plan.covered for plan in plans.values()], axis=0))
    return {name: yardstick.remeasure(plan) for name, plan in plans.items()}


def _how_often_chosen(study: Study) -> pd.DataFrame:
    final, times = final_plan(study), Counter(site for optimum in study.optima for site in optimum.sites)
    labels = site_labels(
        study.instance, tuple(dict.fromkeys([*(site for site, _ in times.most_common()), *final.sites]))
    )
    return pd.DataFrame(
        {
            "Id": site,
            "Site": label,
            "Chosen in % of scenarios": 100 * times[site] / len(study.optima),
            "In the plan": site in final.sites,
        }
        for site, label in labels.items()
    )


def _closures(study: Study, asked: Inquiry, clock: Clock) -> pd.DataFrame:
    """People lost, over the scenarios in which the whole plan holds. One that then overloads loses everyone."""
    final, rows = final_plan(study), []
    sites, weights = (site_positions(study.instance, final.sites), study.scenarios.probabilities[final.feasible])
    evaluator = Evaluator(with_any_sites(study.instance, len(sites) - 1), asked) if len(sites) > 1 else None
    for done, (site, label) in enumerate(site_labels(study.instance, final.sites).items()):
        if done and clock.expired():
            break
        asked.tell("Closing each centre in turn", done, len(sites))
        covered, failures = np.zeros(len(final.covered)), 0
        if evaluator is not None:
            like = np.where(final.allocations == sites[done], -1, final.allocations)
            rest = evaluator.plan(
                np.delete(sites, done), Yardstick.of(study), clock.share(1 / (len(sites) - done)), like
            )
            covered, failures = rest.covered, rest.infeasible_scenarios
        lost = (final.covered - covered)[final.feasible]
        mean = float(np.average(lost, weights=weights if weights.any() else None))
        rows.append(
            {
                "Id": site,
                "Centre": label,
                "Mean people lost": mean,
                "Most people lost": lost.max(),
                "Scenarios overloaded": failures,
            }
        )
    return pd.DataFrame(rows)


def _simulated_waits(study: Study, asked: Inquiry) -> pd.DataFrame:
    """Each centre in its busiest scenario among those in which the plan holds."""
    final, service, rows = final_plan(study), study.instance.service, []
    assert service is not None
    (found, promised), (factor, unit) = (plan_outcome(study.instance, final), time_scale(study.settings.time_unit))
    for column, (identifier, label) in enumerate(site_labels(study.instance, final.sites).items()):
        if column and asked.clock.expired():
            break
        asked.tell("Simulating each queue", column, len(final.sites))
        site, s = (
            study.network.sites.position[identifier],
            int(np.argmax(np.where(final.feasible, found.arrivals[:, column], -1))),
        )
        queue = found.arrivals[s, column], service.service_rate[site], int(service.servers[site])
        wait, over = simulate(*queue, service.standard, np.random.default_rng([study.settings.seed, 2, site]))
        row = {
            "Centre": label,
            "Busiest scenario": study.scenarios.names[s],
            f"Promised wait ({unit})": promised[s, column],
            f"Simulated wait ({unit})": wait.mean * factor,
            "95% interval from": wait.low * factor,
            "95% interval to": wait.high * factor,
        }
        if service.standard.kind != "wait":
            row["Promised over the limit %"] = 100 * float(service.standard.measure(*queue))
            row |= {"Simulated over the limit %": 100 * over.mean, "From %": 100 * over.low, "To %": 100 * over.high}
        rows.append(row)
    return pd.DataFrame(rows)

"""Will it hold? Fresh scenarios, the loss of a centre, and simulated queues."""

from collections import Counter
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, named_plans, served_shares, site_labels
from mclpq.analysis.questions.simulation import Estimate, simulate
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.wording import count, fails, has_limits, regret_text, span
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.units import time_scale
from mclpq.problem.scenario_draws import draw_scenarios, is_drawn
from mclpq.problem.scenarios import Scenarios
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan, searched_optima
from mclpq.solvers.context import How, SolveContext, final_plan, solve_context
from mclpq.solvers.given_sites import with_sites

SEEN, FRESH = "Own scenarios", "Fresh scenarios"


def stress_test(study: Study, fresh: int | Scenarios = 30, **how: Unpack[How]) -> Finding:
    """Test the plans on scenarios that the search never saw: so many drawn from the settings, or your own.

    Also: how often each site is chosen, what closing each centre costs, and a simulation of each queue.
    """
    with solve_context(study, how) as context:
        summary, tables = _known(study, fresh) or _fresh_results(study, fresh, context, context.clock.share(0.6))
        tables["Sites chosen"] = _how_often_chosen(study)
        tables["If one closes"] = _closures(study, context, context.clock.share(0.8))
        if study.instance.service is not None:
            tables["Simulated waits"] = _simulated_waits(study, context)
    return Finding("stress_test", "Will it hold?", summary + context.caveat, tables)


def fresh_test(study: Study, fresh: int = 30, share: float = 1.0, **how: Unpack[How]) -> Finding:
    """Only the fresh scenarios of `stress_test`, within a `share` of the time limit."""
    with solve_context(study, how) as context:
        summary, tables = _fresh_results(study, fresh, context, context.clock.share(share))
    return Finding(
        "fresh", "On fresh scenarios", summary, {"Regret": tables["Regret"]} if context.clock.cut else tables
    )


def _known(study: Study, fresh: int | Scenarios) -> tuple[str, dict[str, pd.DataFrame]] | None:
    """The study's own test on as many fresh scenarios, if that was not hurried: only then does it keep every row."""
    for finding in study.findings:
        if finding.kind == "fresh" and (rows := finding.tables.get("By scenario")) is not None:
            same = rows["Scenario"][rows["Tested on"] == FRESH].nunique() == fresh
            return (finding.summary, dict(finding.tables)) if same else None
    return None


def _fresh_results(
    study: Study, fresh: int | Scenarios, context: SolveContext, clock: Clock
) -> tuple[str, dict[str, pd.DataFrame]]:
    final, note = final_plan(study), ""
    if not isinstance(fresh, Scenarios):
        fresh = draw_scenarios(study.network, study.settings.replace(scenarios=fresh), stream=1)
        if not is_drawn(study.network, study.settings, study.scenarios):
            note = " The fresh ones are drawn from the settings, so they may be unlike the study's own scenarios."
    instance = Instance(study.network, fresh, study.settings, study.instance.parts)
    instance.reuse_pairs(study.instance)
    retried, reference_coverage = _on_fresh_scenarios(study, instance, context, clock)
    if np.any(reference_coverage.highest > inclusive(reference_coverage.criterion.reference)):
        note += " Their best plans are not all proven, so the true regret may be higher."
    groups = {SEEN: (study.instance, named_plans(study)), FRESH: (instance, retried)}
    tables = {
        name: pd.concat({group: table(*pair) for group, pair in groups.items()}, names=["Tested on"])
        .reset_index(0)
        .reset_index(drop=True)
        for name, table in (("Regret", measures_table), ("By scenario", by_scenario))
    }
    return _summary(study, instance, final, retried[FINAL]) + note, tables


def _summary(study: Study, instance: Instance, seen: Plan, fresh: Plan) -> str:
    opening, failures = f"On {count(len(fresh.feasible), 'fresh scenario')}, the GRASP plan", fresh.infeasible_scenarios
    if not fresh.feasible.any():
        return f"{opening} {fails(instance)} every time."
    shares = served_shares(instance, fresh)[fresh.feasible]
    serves = f"serves {span(shares.min(), shares.max())} of the people"
    regrets = f"{regret_text(study, fresh.score)}, against {regret_text(study, seen.score)} on those it was made for"
    if failures:
        rest = f"In the rest it {serves}, and its {study.measured} is {regrets}."
        return f"{opening} {fails(instance)} in {failures}. {rest}"
    # Under `adaptive` people are turned away before a centre overflows, so holding is no finding.
    holds = "holds in every one and " * (has_limits(instance) and study.settings.allocation != "adaptive")
    return f"{opening} {holds}{serves}. Its {study.measured} is {regrets}."


def _on_fresh_scenarios(
    study: Study, instance: Instance, context: SolveContext, clock: Clock
) -> tuple[dict[str, Plan], ReferenceCoverage]:
    """Each plan keeps its sites and its staff, and under `fixed` its catchments."""
    paper = study.settings.regret == "paper"
    reference_coverage = (
        ReferenceCoverage.of(study, instance) if paper else searched_optima(instance, context, clock.share(0.6))
    )
    context.tell("Trying the plans in the fresh scenarios", 0, 1)
    retried: dict[Plan, Plan] = {}
    for done, plan in enumerate(distinct := dict.fromkeys(named_plans(study).values())):
        like = plan.allocations[:1] if study.settings.allocation == "fixed" else None
        given = with_sites(instance, site_positions(instance, plan.sites), plan.servers)
        retried[plan] = best_plan(given, reference_coverage, context, clock.share(1 / (len(distinct) - done)), like)
    reference_coverage = reference_coverage.raised_by(np.max([plan.covered for plan in retried.values()], axis=0))
    return {
        name: reference_coverage.remeasure(retried[plan]) for name, plan in named_plans(study).items()
    }, reference_coverage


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


def _closures(study: Study, context: SolveContext, clock: Clock) -> pd.DataFrame:
    """People lost, over the scenarios in which the whole plan holds. One that then overloads loses everyone."""
    final, rows = final_plan(study), []
    sites, weights = (site_positions(study.instance, final.sites), study.scenarios.probabilities[final.feasible])
    for done, (site, label) in enumerate(site_labels(study.instance, final.sites).items()):
        if done and clock.expired():
            break
        context.tell("Closing each centre in turn", done, len(sites))
        covered, failures = np.zeros(len(final.covered)), 0
        if len(sites) > 1:
            like = np.where(final.allocations == sites[done], -1, final.allocations)
            others = with_sites(study.instance, np.delete(sites, done), final.servers, group_floor=0.0)
            rest = best_plan(others, ReferenceCoverage.of(study), context, clock.share(1 / (len(sites) - done)), like)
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


class _Queue(NamedTuple):
    """A centre in one scenario. `rates` has its arrivals, its service rate and its staff."""

    column: int
    scenario: int
    rates: tuple[float, float, int]
    standard: Standard
    seed: list[int]


def _simulate(_: None, queue: _Queue, __: Clock) -> tuple[Estimate, Estimate]:
    return simulate(*queue.rates, queue.standard, np.random.default_rng(queue.seed))


def _simulate_each(queues: list[_Queue], context: SolveContext) -> list[tuple[_Queue, tuple[Estimate, Estimate]]]:
    """As many as there is time for, and at least the first."""
    done = []
    for result in context.executor.map(_simulate, None, queues, context.clock):
        done.append(result)
        context.tell("Simulating each queue", len(done), len(queues))
    return done or [(queues[0], _simulate(None, queues[0], context.clock))]


def _simulated_waits(study: Study, context: SolveContext) -> pd.DataFrame:
    """Each centre in its busiest scenario among those in which the plan holds."""
    final, service, queues, rows = final_plan(study), study.instance.service, [], []
    assert service is not None and final.servers is not None
    (found, promised), (factor, unit) = (plan_outcome(study.instance, final), time_scale(study.settings.time_unit))
    labels = list(site_labels(study.instance, final.sites).values())
    for column, identifier in enumerate(final.sites):
        site = study.network.sites.position[identifier]
        s = int(np.argmax(np.where(final.feasible, found.arrivals[:, column], -1)))
        rates = found.arrivals[s, column], service.service_rate[site], final.servers[identifier]
        queues.append(_Queue(column, s, rates, service.standard, [study.settings.seed, 2, site]))
    for (column, s, queue, *_), (wait, over) in _simulate_each(queues, context):
        row = {
            "Centre": labels[column],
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

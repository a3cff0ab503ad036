"""Plans and studies side by side, as tables."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import compress

import numpy as np
import pandas as pd

from mclpq.analysis.experience import share_of_people, trip_columns
from mclpq.analysis.situation import plan_outcome
from mclpq.analysis.wording import hours_text, joined, quoted, week_text
from mclpq.common.arrays import Bools, Floats
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.problem.week.periods import Week
from mclpq.results.plan import Optimum, Plan
from mclpq.results.study import Study

# The names of plans.
INITIAL = "Initial plan"
FINAL = "GRASP plan"
TODAY = "Today"
LEAST_REGRET = "Least-regret plan"

# The headings of two columns, and the names of two tables, in the comparison with simpler plans.
IN_TIME = "People served within the standard"
DELAYED = "People at overloaded centres"
SAME_RULE = "Same rule"
SAME_RULE_DETAIL = "By scenario, same rule"


def named_plans(study: Study) -> dict[str, Plan]:
    """The initial and the final plan by name; empty if the study has no plan."""
    if study.initial is None or study.final is None:
        return {}
    return {INITIAL: study.initial, FINAL: study.final}


def regret_unit(instance: Instance) -> tuple[float, str]:
    """The factor that turns a regret into the unit in which it is shown, and that unit as it ends a heading."""
    if instance.settings.absolute_regret:
        return 1, "(people)"
    return 100, "%"


def wait_column(instance: Instance) -> str:
    """The heading for the longest mean wait at any centre and moment, with its unit."""
    _, unit = time_scale(instance.settings.time_unit)
    if instance.settings.arrivals is not None:
        return f"Wait at the worst moment ({unit})"
    return f"Longest mean wait ({unit})"


def failures_column(instance: Instance) -> str:
    """The heading for a count of infeasible scenarios. With a group floor, overload is not their only cause."""
    return "Scenarios failed" if instance.floors.size else "Scenarios overloaded"


def served_shares(instance: Instance, plan: Plan) -> Floats:
    """By scenario, the share of the people that the plan serves. It is 1 in a scenario with no people."""
    totals = instance.scenarios.populations.sum(axis=1)
    return np.divide(plan.covered, totals, out=np.ones(len(totals)), where=totals > 0)


def measures(instance: Instance, plan: Plan) -> dict[str, float]:
    """A plan's main figures, by column heading.

    Regret and coverage are taken over the scenarios in which the plan holds, and are NaN if there are none.
    """
    figures = _regret_columns(instance, plan) | _coverage_columns(instance, plan)

    if instance.service is not None:
        figures[wait_column(instance)] = plan_outcome(instance, plan).peak_waits.max()
    figures |= staff_columns(instance, plan)
    if plan.if_nearest is not None:
        served_if_nearest = float(instance.scenarios.probabilities @ plan.if_nearest.served)
        figures["Served if all go to the nearest %"] = 100 * share_of_people(instance, served_if_nearest)

    return figures | trip_columns(instance, plan)


def staff_columns(instance: Instance, plan: Plan) -> dict[str, float]:
    """What a plan has and needs, by column heading: a head count unless there are rotas, and hours with a week."""
    figures: dict[str, float] = {}
    if plan.servers is not None and plan.servers_needed is not None and instance.settings.staff_hours is None:
        figures["Staff"] = sum(plan.servers.values())
        figures["Staff needed"] = sum(plan.servers_needed.values())
    if plan.staff_hours is not None and plan.hours_needed is not None:
        figures["Staff-hours"] = plan.staff_hours
        figures["Staff-hours needed"] = sum(plan.hours_needed.values())
    return figures


def hours_by_site(instance: Instance, plan: Plan) -> dict[str, float]:
    """The hours a week that each centre's staff work, by id. The study must have a week."""
    week = instance.settings.arrivals
    assert week is not None and plan.on_duty is not None
    return {site: float(np.dot(plan.on_duty[site], week.minutes)) / 60 for site in plan.sites}


def same_staff(one: Plan | Optimum, other: Plan | Optimum) -> bool:
    """Whether two plans have the same staff at the same sites, in every period."""
    return one.servers == other.servers and one.on_duty == other.on_duty


def _regret_columns(instance: Instance, plan: Plan) -> dict[str, float]:
    factor, unit = regret_unit(instance)

    figures = {f"Worst regret {unit}": plan.max_regret * factor}
    if instance.settings.risk == "reliable":
        figures[f"Reliable regret {unit}"] = plan.score * factor
    figures[f"Mean regret {unit}"] = plan.mean_regret * factor if plan.feasible.any() else np.nan
    figures[failures_column(instance)] = plan.infeasible_scenarios
    return figures


def _coverage_columns(instance: Instance, plan: Plan) -> dict[str, float]:
    weights = instance.scenarios.probabilities[plan.feasible]
    served = plan.covered[plan.feasible]
    shares = served_shares(instance, plan)[plan.feasible]

    def mean(values: Floats) -> float:
        return np.average(values, weights=weights) if weights.any() else np.nan

    return {
        "Mean people served": mean(served),
        "Mean share served %": 100 * mean(shares),
        "Lowest share served %": 100 * shares.min() if shares.size else np.nan,
    }


def measures_table(instance: Instance, plans: dict[str, Plan]) -> pd.DataFrame:
    """A row for each plan, with its name and its `measures`."""
    rows = [{"Plan": name, **measures(instance, plan)} for name, plan in plans.items()]
    return pd.DataFrame(rows)


def by_scenario(instance: Instance, plans: dict[str, Plan]) -> pd.DataFrame:
    """A row for each plan in each scenario. Regret is NaN where the plan does not hold."""
    factor, unit = regret_unit(instance)

    tables = []
    for name, plan in plans.items():
        columns = {
            "Plan": name,
            "Scenario": instance.scenarios.names,
            "People served": plan.covered,
            f"Regret {unit}": plan.regret * factor,
            "Holds": plan.feasible,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def stacked(tables: dict[str, pd.DataFrame], heading: str) -> pd.DataFrame:
    """The tables one below another, with a first column under `heading` that names the table each row came from."""
    table = pd.concat(tables, names=[heading])
    return table.reset_index(heading).reset_index(drop=True)


def site_labels(instance: Instance, ids: Iterable[str]) -> dict[str, str]:
    """The label of each of these sites by id, in order of first appearance."""
    sites = instance.network.sites
    return {site: sites.labels[sites.position[site]] for site in ids}


def labels_where(instance: Instance, plan: Plan, marked: Bools) -> list[str]:
    """The labels of the plan's centres that are marked in any scenario. `marked` is by scenario and centre."""
    ever_marked = [site for centre, site in enumerate(plan.sites) if marked[:, centre].any()]
    return list(site_labels(instance, ever_marked).values())


def sites_text(instance: Instance, plan: Plan) -> str:
    """A plan's sites for a cell of a table: 'a, b', or where staff are shared out 'a (3), b (1)' or 'a (120 h)'."""
    labels = site_labels(instance, plan.sites)
    if plan.servers is None or not instance.settings.shares_staff:
        return joined(labels.values())
    if instance.settings.staff_hours is not None:
        hours = hours_by_site(instance, plan)
        return ", ".join(f"{quoted(label)} ({hours_text(hours[site])} h)" for site, label in labels.items())
    return ", ".join(f"{quoted(label)} ({plan.servers[site]})" for site, label in labels.items())


def site_changes(before: dict[str, str], after: dict[str, str]) -> dict[str, list[str]]:
    """The labels of the sites kept, closed and opened between two plans, each given as {id: label}."""
    return {
        "Kept": [label for site, label in after.items() if site in before],
        "Closed": [label for site, label in before.items() if site not in after],
        "Opened": [label for site, label in after.items() if site not in before],
    }


def differences(first: Study, second: Study) -> dict[str, tuple[str, str]]:
    """Each setting or fact about the data in which two studies differ, with its value in each as text."""
    first_inputs = _inputs(first)
    second_inputs = _inputs(second)

    differing = {}
    for name, first_value in first_inputs.items():
        second_value = second_inputs[name]
        if first_value != second_value:
            differing[name.replace("_", " ")] = (_value_text(first_value), _value_text(second_value))

    if not np.array_equal(first.scenarios.populations, second.scenarios.populations):
        differing["scenario populations"] = (_population_text(first), _population_text(second))
    return differing


def _inputs(study: Study) -> dict[str, object]:
    """What a study was asked, by name: its region, the statuses of its sites, and every setting."""
    network = study.network
    sites = network.sites
    population = network.nodes.population.sum()
    return {
        "region": f"{network.name}: {len(network.nodes):,} places, {population:,.0f} people",
        "required sites": joined(compress(sites.labels, sites.exists_today)) or None,
        "excluded sites": joined(compress(sites.labels, sites.excluded)) or None,
        **{setting.name: getattr(study.settings, setting.name) for setting in fields(study.settings)},
    }


def _value_text(value: object) -> str:
    if value is None:
        return "none"
    if isinstance(value, Week):
        return week_text(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return str(value)


def _population_text(study: Study) -> str:
    totals = study.scenarios.populations.sum(axis=1)
    return f"{totals.mean():,.0f} people on average"

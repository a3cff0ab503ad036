"""The object that `--json` prints. docs/cli.md lists its keys, which must not change."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from mclpq.analysis import brief
from mclpq.analysis.experience import trip_figures
from mclpq.analysis.futures import descriptions, hardly_differ
from mclpq.analysis.situation import plan_outcome
from mclpq.analysis.topics.groups import by_group, floor_cost
from mclpq.analysis.topics.money import budget_topic, cost_of
from mclpq.problem.week.periods import clock_time, day_of
from mclpq.results.plan import Plan
from mclpq.results.regret import RegretMatrices
from mclpq.results.study import Finding, Study

_JSON_FORMAT = 1
# From here on, a float cannot hold every whole number.
_EXACT_INTEGERS = 2**53

_Object = dict[str, Any]


def to_json(study: Study) -> str:
    """A study as one strict JSON object, which has no NaN or infinity."""
    week = study.settings.arrivals
    content = {
        "format": _JSON_FORMAT,
        "ended": study.ended,
        "seconds": study.seconds,
        "settings": _settings(study),
        "periods": _periods(study),
        "notes": [*study.network.notes, *(week.notes if week else ()), *study.notes],
        "warnings": brief.plan_warnings(study),
        "scenarios_hardly_differ": hardly_differ(study),
        "scenarios": [_scenario(study, scenario) for scenario in range(len(study.optima))],
        "regret": _matrices(study.regret, rows=slice(None)),
        "initial": _initial(study),
        "final": _final(study),
        "least_regret": None if study.least_regret is None else _plan(study, study.least_regret),
        "today": None if study.today is None else _plan(study, study.today),
        "shortlist": [_plan(study, plan) for plan in study.shortlist],
        "groups": _groups(study),
        "group_floor": _floor(study),
        "budget": _budget(study),
        "staff_to_hold": study.staff_to_hold,
        "hours_with_rotas": _strict(study.hours_with_rotas),
        "regret_lower_bound": study.lower_bound,
        "regret_proven": study.proven,
        "mean_trip_lower_bound": study.trip_bound,
        "mean_trip_proven": None if study.trip_bound is None else study.trip_proven,
        "findings": {finding.kind: _finding(study, finding) for finding in study.findings},
    }
    return json.dumps(content, allow_nan=False, separators=(",", ":"))


def records(table: pd.DataFrame) -> list[_Object]:
    """A table as a list of rows, each a dictionary by column, that strict JSON can hold."""
    columns = [_strict(column.to_numpy()) for _, column in table.items()]
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def _strict(values: Any) -> Any:
    """A value or an array as Python values in nested lists, with None for NaN and infinity.

    Floats become integers if all of them are whole.
    """
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return array.tolist()

    is_finite = np.isfinite(array)
    numbers = np.where(is_finite, array, 0.0)
    is_whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < _EXACT_INTEGERS)
    if is_whole.all():
        numbers = numbers.astype(np.int64)

    if is_finite.all():
        return numbers.tolist()
    return np.where(is_finite, numbers.astype(object), np.array(None)).tolist()


def _settings(study: Study) -> _Object:
    """The settings by name. The week is given by its name alone, since its periods have a key of their own."""
    week = study.settings.arrivals
    return asdict(study.settings) | {"arrivals": None if week is None else week.name}


def _periods(study: Study) -> list[_Object] | None:
    """The open periods of the week, from Monday."""
    week = study.settings.arrivals
    if week is None:
        return None
    return [
        {"day": day_of(start), "start": clock_time(start), "hours": _strict(minutes / 60), "demand": demand}
        for start, minutes, demand in zip(week.starts, week.minutes, week.demand, strict=True)
    ]


def _scenario(study: Study, scenario: int) -> _Object:
    """A scenario with its own best plan."""
    optimum = study.optima[scenario]
    content = {
        "name": optimum.name,
        "description": descriptions(study.network, study.scenarios)[scenario],
        "status": optimum.status,
        "covered": _strict(optimum.covered),
        "bound": _strict(optimum.bound),
        "gap": optimum.gap,
        "probability": float(study.scenarios.probabilities[scenario]),
        "reason": optimum.reason,
        "sites": optimum.sites,
        "servers": optimum.servers,
        "on_duty": optimum.on_duty,
        "allocation": study.allocation(optimum.allocation, scenario),
    }
    if study.settings.split_large:
        content["shares"] = study.shares(optimum.allocation, scenario)
    return content


def _matrices(matrices: RegretMatrices, rows: int | slice) -> _Object:
    """These rows of each matrix, by the matrix's name."""
    return {name: _strict(matrix[rows]) for name, matrix in vars(matrices).items()}


def _initial(study: Study) -> _Object | None:
    """The initial plan, with the name of the scenario that it was made for."""
    if study.initial is None:
        return None
    return _plan(study, study.initial) | {"scenario": study.scenarios.names[study.initial_scenario]}


def _final(study: Study) -> _Object | None:
    """The final plan, with its row of each matrix."""
    if study.final is None:
        return None
    return _plan(study, study.final) | {"regret_row": _matrices(study.regret_after, rows=-1)}


def _plan(study: Study, plan: Plan) -> _Object:
    """A plan's sites and staff, its figures, and what it does in each scenario."""
    sites = study.network.sites
    exists_today = sites.exists_today
    outcome, _waits = plan_outcome(study.instance, plan)
    mean_trip, longest_trip, past_nearest = _strict(trip_figures(study.instance, plan))

    if_nearest = None
    if plan.if_nearest is not None:
        if_nearest = {"served": _strict(plan.if_nearest.served), "overloaded": plan.if_nearest.overloaded}

    content = {
        "sites": plan.sites,
        "kept_sites": [site for site in plan.sites if exists_today[sites.position[site]]],
        "new_sites": [site for site in plan.sites if not exists_today[sites.position[site]]],
        "closed_sites": study.closed_sites(plan),
        "servers": plan.servers,
        "servers_needed": plan.servers_needed,
        "on_duty": plan.on_duty,
        "staff_hours": _strict(plan.staff_hours),
        "hours_needed": plan.hours_needed,
        "waits": plan.waits and {site: _strict(waits) for site, waits in plan.waits.items()},
        "if_nearest": if_nearest,
        "max_regret": _strict(plan.max_regret),
        "mean_regret": _strict(plan.mean_regret),
        "score": _strict(plan.score),
        "score_range": _strict(plan.score_range),
        "infeasible_scenarios": plan.infeasible_scenarios,
        "covered": _strict(plan.covered),
        "served": _strict(outcome.in_time),
        "overloaded": [[plan.sites[centre] for centre in np.flatnonzero(row)] for row in outcome.overloaded],
        "mean_trip": mean_trip,
        "mean_trip_all": _strict(study.mean_trip_all(plan)),
        "longest_trip": longest_trip,
        "past_nearest": past_nearest,
        "feasible": _strict(plan.feasible),
        "regret": _strict(plan.regret),
        "allocations": [study.allocation(row, scenario) for scenario, row in enumerate(plan.allocations)],
    }
    if study.settings.split_large:
        content["shares"] = [study.shares(row, scenario) for scenario, row in enumerate(plan.allocations)]
    return content


def _groups(study: Study) -> list[_Object]:
    """Each group's people, and how many of them each plan serves, as means over the scenarios."""
    instance = study.instance
    if instance.groups is None:
        return []

    people = study.scenarios.probabilities @ instance.groups.totals(instance.owner, instance.people)
    columns: _Object = {"group": instance.groups.names, "people": people}
    for name, plan in {"today": study.today, "initial": study.initial, "final": study.final}.items():
        columns[name] = np.nan if plan is None else by_group(instance, plan)["People served"]
    return records(pd.DataFrame(columns))


def _floor(study: Study) -> _Object | None:
    """What the group floor costs in people served, and the group that falls short of it if any does."""
    if not study.settings.group_floor:
        return None
    shortfall = None if study.floor_shortfall is None else asdict(study.floor_shortfall)
    return {"cost": floor_cost(study), "shortfall": shortfall}


def _budget(study: Study) -> _Object | None:
    """What the final plan costs, and the ways of splitting the budget that were tried."""
    topic = budget_topic(study)
    if topic is None or study.final is None:
        return None
    return {"cost": _strict(cost_of(study, study.final)), "splits": records(topic.tables["Splits"])}


def _finding(study: Study, finding: Finding) -> _Object:
    return {
        "summary": finding.summary,
        "tables": {name: records(table) for name, table in finding.tables.items()},
        "plans": {name: _plan(study, plan) for name, plan in finding.plans.items()},
    }

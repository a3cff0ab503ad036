"""The object that `--json` prints."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from mclpq.analysis import brief
from mclpq.analysis.experience import trip_figures
from mclpq.analysis.situation import plan_outcome
from mclpq.analysis.topics.groups import by_group, floor_cost
from mclpq.analysis.topics.money import budget_topic, cost_of
from mclpq.results.plan import Plan
from mclpq.results.regret import RegretMatrices
from mclpq.results.study import Finding, Study


def plain(values: Any) -> Any:
    """Numbers as strict JSON has them: whole ones as integers, and null for NaN or infinity."""
    array = np.asarray(values)
    if array.dtype.kind != "f":
        return array.tolist()
    finite = np.isfinite(array)
    numbers = np.where(finite, array, 0.0)
    numbers = (
        numbers.astype(np.int64) if np.all((numbers == np.floor(numbers)) & (np.abs(numbers) < 2**53)) else numbers
    )
    return (numbers if finite.all() else np.where(finite, numbers.astype(object), np.array(None))).tolist()


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table as a list of rows."""
    columns = [plain(values.to_numpy()) for _, values in table.items()]
    return [dict(zip(table.columns, row, strict=True)) for row in zip(*columns, strict=True)]


def to_json(study: Study) -> str:
    """One strict JSON object. docs/cli.md lists its keys."""
    found = {
        "format": 1,
        "ended": study.ended,
        "seconds": study.seconds,
        "settings": asdict(study.settings),
        "notes": [*study.network.notes, *study.notes],
        "warnings": brief.warnings(study),
        "scenarios": [
            {
                "name": optimum.name,
                "status": optimum.status,
                "covered": plain(optimum.covered),
                "bound": plain(optimum.bound),
                "gap": optimum.gap,
                "probability": float(study.scenarios.probabilities[s]),
                "reason": optimum.reason,
                "sites": optimum.sites,
                "servers": optimum.servers,
                "allocation": study.allocation(optimum.allocation, s),
                **({"shares": study.shares(optimum.allocation, s)} if study.settings.split_large else {}),
            }
            for s, optimum in enumerate(study.optima)
        ],
        "regret": _matrices(study.regret, slice(None)),
        "initial": study.initial
        and _plan(study, study.initial) | {"scenario": study.scenarios.names[study.initial_scenario]},
        "final": study.final and _plan(study, study.final) | {"regret_row": _matrices(study.regret_after, -1)},
        "today": study.today and _plan(study, study.today),
        "shortlist": [_plan(study, plan) for plan in study.shortlist],
        "groups": _groups(study),
        "group_floor": _floor(study),
        "budget": _budget(study),
        "staff_to_hold": study.staff_to_hold,
        "regret_lower_bound": study.lower_bound,
        "regret_proven": study.proven,
        "findings": {finding.kind: _finding(study, finding) for finding in study.findings},
    }
    return json.dumps(found, allow_nan=False, separators=(",", ":"))


def _matrices(matrices: RegretMatrices, rows: int | slice) -> dict[str, Any]:
    return {name: plain(matrix[rows]) for name, matrix in vars(matrices).items()}


def _plan(study: Study, plan: Plan) -> dict[str, Any]:
    sites, numbered = study.network.sites, list(enumerate(plan.allocations))
    required, found, chosen = sites.having("required"), plan_outcome(study.instance, plan)[0], plan.if_nearest
    return {
        "sites": plan.sites,
        "kept_sites": [site for site in plan.sites if required[sites.position[site]]],
        "new_sites": [site for site in plan.sites if not required[sites.position[site]]],
        "servers": plan.servers,
        "servers_needed": plan.servers_needed,
        "if_nearest": chosen and {"served": plain(chosen.served), "overloaded": chosen.overloaded},
        "max_regret": plain(plan.max_regret),
        "mean_regret": plain(plan.mean_regret),
        "score": plain(plan.score),
        "score_range": plain(plan.score_range),
        "infeasible_scenarios": plan.infeasible_scenarios,
        "covered": plain(plan.covered),
        "served": plain(found.in_time),
        "overloaded": [[plan.sites[slot] for slot in np.flatnonzero(row)] for row in found.overloaded],
        **dict(
            zip(("mean_trip", "longest_trip", "past_nearest"), plain(trip_figures(study.instance, plan)), strict=True)
        ),
        "feasible": plain(plan.feasible),
        "regret": plain(plan.regret),
        "allocations": [study.allocation(at, s) for s, at in numbered],
        **({"shares": [study.shares(at, s) for s, at in numbered]} if study.settings.split_large else {}),
    }


def _groups(study: Study) -> list[dict[str, Any]]:
    if (groups := study.instance.groups) is None:
        return []
    people = study.scenarios.probabilities @ groups.totals(study.instance.owner, study.instance.people)
    served = {
        name: np.nan if plan is None else by_group(study.instance, plan)["People served"]
        for name, plan in (("today", study.today), ("initial", study.initial), ("final", study.final))
    }
    return records(pd.DataFrame({"group": groups.names, "people": people, **served}))


def _floor(study: Study) -> dict[str, Any] | None:
    shortfall = study.floor_shortfall and asdict(study.floor_shortfall)
    return {"cost": floor_cost(study), "shortfall": shortfall} if study.settings.group_floor else None


def _budget(study: Study) -> dict[str, Any] | None:
    if (topic := budget_topic(study)) is None or study.final is None:
        return None
    return {"cost": plain(cost_of(study, study.final)), "splits": records(topic.tables["Splits"])}


def _finding(study: Study, finding: Finding) -> dict[str, Any]:
    return {
        "summary": finding.summary,
        "tables": {name: records(table) for name, table in finding.tables.items()},
        "plans": {name: _plan(study, plan) for name, plan in finding.plans.items()},
    }

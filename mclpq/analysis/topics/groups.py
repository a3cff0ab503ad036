"""Who is served, group by group, and what a floor for every group costs."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, TODAY, named_plans
from mclpq.analysis.experience import experience, in_unit, mean_served
from mclpq.analysis.wording import on_average, percent, quoted, these_scenarios
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

SHARE = "Share served %"


def by_group(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row a group, with means over the scenarios. Trips and waits are those of the people served."""
    groups, found = instance.groups, experience(instance, plan)
    assert groups is not None
    weighted = instance.scenarios.probabilities[:, None] * instance.people
    people, served, trips, waits = groups.totals(
        instance.owner,
        np.array(
            [each.sum(axis=0) for each in (weighted, *(found.served * by for by in (1, found.trips, found.waits)))]
        ),
    )
    with np.errstate(invalid="ignore"):
        columns = {"Group": groups.names, "People": people, "People served": served, SHARE: 100 * served / people}
        columns[in_unit(instance, "Mean trip")] = trips / served
        if instance.service is not None:
            columns[f"Mean wait ({time_scale(instance.settings.time_unit)[1]})"] = waits / served
    return pd.DataFrame(columns)


def groups_topic(study: Study) -> Finding | None:
    plans = ({} if study.today is None else {TODAY: study.today}) | named_plans(study)
    if study.instance.groups is None or not plans:
        return None
    tables = {name: by_group(study.instance, plan) for name, plan in plans.items()}
    table = pd.concat(tables, names=["Plan"]).reset_index(0).reset_index(drop=True)
    summary = " ".join(filter(None, [_widest(study.instance, tables), floor_sentence(study)]))
    return Finding("groups", f"By {study.network.nodes.group_name or 'group'}", summary, {"Groups": table})


def _widest(instance: Instance, tables: dict[str, pd.DataFrame]) -> str:
    shown = tables.get(FINAL, tables.get(TODAY))
    assert shown is not None
    shares, when = shown[SHARE].dropna() / 100, "Under the plan" if FINAL in tables else "Today"
    if shares.empty or percent(shares.min()) == percent(shares.max()):
        return f"{when}, every group has about the same share served{on_average(instance)}."
    low, high = shares.idxmin(), shares.idxmax()
    sentence = (
        f"{when}, the widest difference is between {quoted(shown['Group'][high])}, with {percent(shares[high])} "
        f"served, and {quoted(shown['Group'][low])}, with {percent(shares[low])}"
    )
    if FINAL in tables and TODAY in tables:
        sentence += f" ({percent(tables[TODAY][SHARE][low] / 100)} today)"
    return f"{sentence}{on_average(instance)}."


def floor_cost(study: Study) -> float | None:
    """How many fewer people the plan serves, on average, than the one found with no floor."""
    if study.final is None or study.without_floor is None:
        return None
    return mean_served(study.instance, study.without_floor) - mean_served(study.instance, study.final)


def floor_sentence(study: Study) -> str:
    if (cost := floor_cost(study)) is None or not study.holds:
        return ""
    price = f"{cost:,.0f} people" if cost >= 0.5 else "nobody"
    where = (
        "where it holds"
        if study.final and study.final.infeasible_scenarios
        else f"in {these_scenarios(study.instance)}"
    )
    return (
        f"Every group gets at least {study.settings.group_floor * 100:g}% {where}. Against the plan found with no such "
        f"floor, that costs {price}{' on average' * (len(study.scenarios) > 1)}."
    )

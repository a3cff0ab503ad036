"""Who is served, group by group, and what a floor for every group costs."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import FINAL, TODAY, named_plans, stacked
from mclpq.analysis.experience import experience, in_unit, mean_served
from mclpq.analysis.situation import TOO_FAR
from mclpq.analysis.unserved import REASONS, outcomes, reason_columns
from mclpq.analysis.wording import HALF_A_PERSON, join_sentences, on_average, percent, quoted, these_scenarios
from mclpq.common.arrays import Floats
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

SHARE = "Share served %"


def groups_topic(study: Study) -> Finding | None:
    """How each group fares today and under each plan; None if there are no groups, or nothing to show for them."""
    plans = named_plans(study)
    if study.today is not None:
        plans = {TODAY: study.today, **plans}
    if study.instance.groups is None or not plans:
        return None

    tables = {name: by_group(study.instance, plan) for name, plan in plans.items()}
    return Finding(
        kind="groups",
        title=f"By {study.network.nodes.group_name or 'group'}",
        summary=join_sentences(_widest_difference(study.instance, plans, tables), _floor_sentence(study)),
        tables={"Groups": stacked(tables, "Plan")},
    )


def by_group(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row for each group, with means over the scenarios.

    The mean trip and wait are those of the people served, and are NaN for a group in which nobody is. The last
    columns say why the others are not.
    """
    groups = instance.groups
    assert groups is not None
    visits = experience(instance, plan)

    # Each is weighted by probability, so its sum over the scenarios is a mean for each part.
    amounts = (
        instance.scenarios.probabilities[:, None] * instance.people,
        visits.served,
        visits.served * visits.trips,
        visits.served * visits.waits,
    )
    by_part = np.array([amount.sum(axis=0) for amount in amounts])
    people, served, total_trip, total_wait = groups.totals(instance.owner, by_part)

    with np.errstate(invalid="ignore"):
        columns = {
            "Group": groups.names,
            "People": people,
            "People served": served,
            SHARE: 100 * served / people,
            in_unit(instance, "Mean trip"): total_trip / served,
        }
        if instance.service is not None:
            _, unit = time_scale(instance.settings.time_unit)
            columns[f"Mean wait ({unit})"] = total_wait / served
    return pd.DataFrame(columns | _unserved_columns(instance, plan))


def _unserved_columns(instance: Instance, plan: Plan) -> dict[str, Floats]:
    """Each group's people who are not served for each reason, and the wait of those who wait too long, by heading."""
    groups = instance.groups
    assert groups is not None
    everyone = outcomes(instance, plan)

    def of_groups(by_part: Floats) -> Floats:
        return np.bincount(groups.of_node[instance.owner], by_part, minlength=len(groups.names)).astype(float)

    people = {reason: of_groups(everyone.by_part(reason)) for reason in REASONS}
    return reason_columns(instance, people, of_groups(everyone.total_waits()))


def _widest_difference(instance: Instance, plans: dict[str, Plan], tables: dict[str, pd.DataFrame]) -> str:
    """The best and the worst served group, under the final plan or else today, and why the worst is not served.

    `tables` has the `by_group` table of each plan, by name.
    """
    has_plan = FINAL in tables
    table = tables[FINAL] if has_plan else tables[TODAY]
    when = "Under the plan" if has_plan else "Today"

    shares = table[SHARE].dropna() / 100
    if shares.empty or percent(shares.min()) == percent(shares.max()):
        return f"{when}, every group has about the same share served{on_average(instance)}."

    names = table["Group"]
    best = shares.idxmax()
    worst = shares.idxmin()
    sentence = (
        f"{when}, the widest difference is between {quoted(names[best])}, with {percent(shares[best])} served, "
        f"and {quoted(names[worst])}, with {percent(shares[worst])}"
    )
    sentence += f"{on_average(instance)}."

    assert instance.groups is not None
    in_worst = instance.groups.of_node[instance.owner] == worst
    reasons = outcomes(instance, plans[FINAL if has_plan else TODAY]).reasons_text(among=in_worst)
    if reasons:
        sentence += f" There, {reasons}."
    if not has_plan or TODAY not in tables:
        return sentence

    share_today = tables[TODAY][SHARE][worst] / 100
    sentence += f" It has {percent(share_today)} today"
    today = outcomes(instance, plans[TODAY])
    in_range_reasons = today.reasons_text(among=in_worst & ~today.having(TOO_FAR))
    if in_range_reasons:
        sentence += f": {in_range_reasons}"
    return f"{sentence}."


def floor_cost(study: Study) -> float | None:
    """How many fewer people the final plan serves on average than the one found with no floor; None without both."""
    if study.final is None or study.without_floor is None:
        return None
    return mean_served(study.instance, study.without_floor) - mean_served(study.instance, study.final)


def _floor_sentence(study: Study) -> str:
    """What the group floor guarantees and what it costs; empty if there is no floor, or it is not met."""
    cost = floor_cost(study)
    if study.final is None or cost is None or not study.holds:
        return ""

    where = "where it holds" if study.final.infeasible_scenarios else f"in {these_scenarios(study.instance)}"
    price = f"{cost:,.0f} people" if cost >= HALF_A_PERSON else "nobody"
    if len(study.scenarios) > 1:
        price += " on average"

    return (
        f"Every group gets at least {study.settings.group_floor * 100:g}% {where}. "
        f"Against the plan found with no such floor, that costs {price}."
    )

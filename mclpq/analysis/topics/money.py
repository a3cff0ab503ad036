"""What a budget buys."""

import pandas as pd

from mclpq.analysis.comparison import failures_column, sites_text
from mclpq.analysis.experience import mean_served
from mclpq.analysis.wording import HALF_A_PERSON, count, join_sentences
from mclpq.problem.budget import cost
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study


def cost_of(study: Study, plan: Plan) -> float:
    """The price of a plan's new centres and of all its staff, in the budget's currency."""
    staff = sum(plan.servers.values()) if plan.servers else 0
    return cost(study.network.sites, study.settings, len(plan.sites), staff, len(study.closed_sites(plan)))


def budget_topic(study: Study) -> Finding | None:
    """Each way of splitting the budget between centres and staff, and the one chosen; None with no budget or plan."""
    budget = study.settings.budget
    final = study.final
    if budget is None or final is None or not study.splits:
        return None

    chosen = min(study.splits, key=lambda plan: _difference(plan, final))
    table = pd.DataFrame([_split_row(study, plan, is_chosen=plan is chosen) for plan in study.splits])
    most_served = table["Most people served"][table["Chosen"]].max()
    summary = join_sentences(
        _purchase_sentence(study, final, budget),
        _unspent_sentence(study, final, budget),
        _price_of_least_regret(study, final, most_served),
    )

    plans = _named_splits(study)
    return Finding(kind="budget", title="What the money buys", summary=summary, tables={"Splits": table}, plans=plans)


def _named_splits(study: Study) -> dict[str, Plan]:
    """The plan of each split, in order, under a name of its own such as '2 new centres' or '1 new centre, 1 closed'."""
    plans: dict[str, Plan] = {}
    for plan in study.splits:
        name = count(_new_centres(study, plan), "new centre")
        closed = len(study.closed_sites(plan))
        if closed:
            name += f", {closed} closed"
        if name in plans:
            name += f" (split {len(plans) + 1})"
        plans[name] = plan
    return plans


def _difference(plan: Plan, final: Plan) -> tuple[int, int]:
    """How far a split's plan is from the final one, in centres and then in staff."""
    staff = sum((plan.servers or {}).values())
    final_staff = sum((final.servers or {}).values())
    return abs(len(plan.sites) - len(final.sites)), abs(staff - final_staff)


def _new_centres(study: Study, plan: Plan) -> int:
    return len(plan.sites) - int(study.network.sites.exists_today.sum()) + len(study.closed_sites(plan))


def _money(amount: float) -> str:
    """An amount such as '1,200' or '12.50'. It has no symbol, since the currency is the user's own."""
    return f"{amount:,.2f}".removesuffix(".00")


def _split_row(study: Study, plan: Plan, is_chosen: bool) -> dict[str, object]:
    """The row of one split. `plan` is the one found to serve the most people with that split."""
    instance = study.instance

    row: dict[str, object] = {"New centres": _new_centres(study, plan)}
    if study.settings.may_close:
        row["Closed"] = len(study.closed_sites(plan))
    if plan.servers:
        row["Staff"] = sum(plan.servers.values())
    return row | {
        "Cost": cost_of(study, plan),
        "Most people served": mean_served(instance, plan),
        failures_column(instance): plan.infeasible_scenarios,
        "Chosen": is_chosen,
        "Sites": sites_text(instance, plan),
    }


def _purchase_sentence(study: Study, final: Plan, budget: float) -> str:
    """What the budget buys, for how much, and why that split was chosen."""
    bought = count(_new_centres(study, final), "new centre")
    if final.servers:
        bought += f" and {sum(final.servers.values()):,} staff"
    if final.staff_hours is not None:
        bought += " in all-day teams"

    proviso = " while the plan holds" if study.holds else ", though none was found to hold"
    return (
        f"The budget of {_money(budget)} buys {bought}, for {_money(cost_of(study, final))}. "
        f"Of the {count(len(study.splits), 'split')} tried, that is the cheapest of those that serve the most "
        f"people on average{proviso}."
    )


def _unspent_sentence(study: Study, final: Plan, budget: float) -> str:
    """Why money is left over, if it would pay for one more of the staff, or with no staff for one more centre."""
    settings = study.settings
    unspent = budget - cost_of(study, final)
    smallest_purchase = settings.server_cost or settings.site_cost or 1
    if unspent < smallest_purchase:
        return ""
    return f"No plan was found that serves more with the other {_money(unspent)}."


def _price_of_least_regret(study: Study, final: Plan, most_served: float) -> str:
    """How far the final plan falls below `most_served`, the best mean coverage of its split; empty if it does not."""
    fewer = most_served - mean_served(study.instance, final)
    if fewer >= HALF_A_PERSON:
        aim = "the least regret" if study.settings.give_up is None else "low regret and short trips"
        return f"Its sites are then chosen for {aim}, which serves {fewer:,.0f} fewer on average."
    return ""

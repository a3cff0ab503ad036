"""What a budget buys."""

import pandas as pd

from mclpq.analysis.comparison import failures_column, sites_text
from mclpq.analysis.experience import mean_served
from mclpq.analysis.wording import count
from mclpq.problem.budget import cost
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study


def cost_of(study: Study, plan: Plan) -> float:
    return cost(study.network.sites, study.settings, len(plan.sites), sum((plan.servers or {}).values()))


def money(amount: float) -> str:
    """An amount in the user's own currency, whatever that is."""
    return f"{amount:,.2f}".removesuffix(".00")


def budget_topic(study: Study) -> Finding | None:
    instance, settings, final = study.instance, study.settings, study.final
    if settings.budget is None or final is None or not study.splits:
        return None
    kept = int(study.network.sites.having("required").sum())
    table = pd.DataFrame(
        {
            "New centres": len(plan.sites) - kept,
            **({"Staff": sum(plan.servers.values())} if plan.servers else {}),
            "Cost": cost_of(study, plan),
            "Most people served": mean_served(instance, plan),
            failures_column(instance): plan.infeasible_scenarios,
            "Chosen": len(plan.sites) == len(final.sites),
            "Sites": sites_text(instance, plan),
        }
        for plan in study.splits
    )
    spent, staff = cost_of(study, final), f" and {sum(final.servers.values()):,} staff" if final.servers else ""
    summary = (
        f"The budget of {money(settings.budget)} buys {count(len(final.sites) - kept, 'new centre')}{staff}, for "
        f"{money(spent)}. Of the {count(len(table), 'split')} tried, that is the cheapest of those that serve the most "
        "people on average" + (" while the plan holds." if study.holds else ", though none was found to hold.")
    )
    if (left := settings.budget - spent) >= (settings.server_cost or settings.site_cost or 1):
        summary += f" No plan was found that serves more with the other {money(left)}."
    if (less := table["Most people served"][table["Chosen"]].max() - mean_served(instance, final)) >= 0.5:
        summary += f" Its sites are then chosen for the least regret, which serves {less:,.0f} fewer on average."
    plans = {count(len(plan.sites) - kept, "new centre"): plan for plan in study.splits}
    return Finding("budget", "What the money buys", summary, {"Splits": table}, plans)

"""The plans that are nearly as good as the final one, and what they agree on."""

from itertools import compress

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import failures_column, regret_unit, site_labels, sites_text
from mclpq.analysis.experience import EVERYONES_TRIP, in_unit, mean_served, trip_figures
from mclpq.analysis.topics.trips import gave_up_for_trips
from mclpq.analysis.wording import count, join_sentences, joined, listed, on_average, quoted, range_text
from mclpq.results.study import Finding, Study

IN_EVERY_PLAN = "In every plan"
IN_SOME_PLANS = "In some plans"
IN_NO_PLAN = "In none"

# How sure the list is, for each `Study.shortlist_method`.
_HOW_FOUND = {
    "listed": "Every choice of sites was looked at, so these are the best {plans}.",
    "compared": "These are the best {plans} found, from bounds on every choice of sites and searches of the likeliest.",
    "searched": "These are the best {plans} found by search. Plans that only move a site next door are left out.",
}

# The summary tells of swaps for so many sites, with so many substitutes each. The table has them all.
_MOST_SWAPS_TOLD = 3
_MOST_SUBSTITUTES_TOLD = 4


def shortlist_topic(study: Study) -> Finding | None:
    """The plans of the shortlist in order of rank, and the sites that they use; None if there is no shortlist."""
    if not study.shortlist:
        return None

    used_sites = [site for plan in study.shortlist for site in plan.sites]
    labels = site_labels(study.instance, used_sites)
    substitutes = _substitutes(study, labels)

    return Finding(
        kind="shortlist",
        title="What else is nearly as good?",
        summary=_summary(study, labels, substitutes),
        tables={"Plans": _plans_table(study, labels), "Sites": _sites_table(study, labels, substitutes)},
        plans={f"Plan {rank}": plan for rank, plan in enumerate(study.shortlist, start=1)},
    )


def site_kinds(study: Study) -> np.ndarray:
    """A word for each site: that it is required or excluded, or else in every plan, in some or in none.

    The plans are those of the shortlist. With no shortlist, the final plan is the only one.
    """
    plans = study.shortlist
    if not plans and study.final is not None:
        plans = (study.final,)

    is_open = [np.isin(study.network.sites.ids, plan.sites) for plan in plans]
    times_open = np.sum(is_open, axis=0)
    standing = study.instance.standing

    # The first that is true of a site is its kind.
    conditions = {
        "Required": standing.must_open,
        "Excluded": standing.excluded,
        IN_EVERY_PLAN: times_open == len(plans),
        IN_SOME_PLANS: times_open > 0,
    }
    return np.select(list(conditions.values()), list(conditions), default=IN_NO_PLAN)


def _substitutes(study: Study, labels: dict[str, str]) -> dict[str, list[str]]:
    """By id of a site in the best plan, the labels of those that take its place in a plan with no other change."""
    best_sites = set(study.shortlist[0].sites)

    substitutes: dict[str, list[str]] = {}
    for plan in study.shortlist[1:]:
        opened = set(plan.sites) - best_sites
        closed = best_sites - set(plan.sites)
        if len(opened) == 1:
            substitutes.setdefault(closed.pop(), []).append(labels[opened.pop()])
    return substitutes


def _plans_table(study: Study, labels: dict[str, str]) -> pd.DataFrame:
    """A row for each plan, with its figures and the sites in which it differs from the best."""
    instance = study.instance
    best = study.shortlist[0]
    factor, unit = regret_unit(instance)

    rows = []
    for rank, plan in enumerate(study.shortlist, start=1):
        closed = [labels[site] for site in best.sites if site not in plan.sites]
        opened = [labels[site] for site in plan.sites if site not in best.sites]
        row = {
            "Rank": rank,
            "People served": mean_served(instance, plan),
            f"{study.measured.capitalize()} {unit}": plan.score * factor,
            failures_column(instance): plan.infeasible_scenarios,
            in_unit(instance, EVERYONES_TRIP): study.mean_trip_all(plan),
            in_unit(instance, "Mean trip"): trip_figures(instance, plan).mean,
            "Without": joined(closed),
            "With": joined(opened),
            "Sites": sites_text(instance, plan),
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _sites_table(study: Study, labels: dict[str, str], substitutes: dict[str, list[str]]) -> pd.DataFrame:
    """A row for each site that any plan opens, with those in the most plans first."""
    rows = []
    for site, label in labels.items():
        row = {
            "Id": site,
            "Site": label,
            "Plans": sum(site in plan.sites for plan in study.shortlist),
            "Can be swapped for": joined(substitutes.get(site, [])),
        }
        rows.append(row)
    return pd.DataFrame(rows).sort_values("Plans", ascending=False, kind="stable")


def _how_found(study: Study) -> str:
    """How sure the list is. A final plan that was chosen for its trips comes first, and is not ranked with the rest."""
    how_found = _HOW_FOUND[study.shortlist_method]
    if not gave_up_for_trips(study):
        return how_found.format(plans=count(len(study.shortlist), "plan"))

    opening = "The first plan was chosen for its short trips."
    others = len(study.shortlist) - 1
    if not others:
        return opening
    return f"{opening} The rest are ranked by regret. {how_found.format(plans=count(others, 'other plan'))}"


def _summary(study: Study, labels: dict[str, str], substitutes: dict[str, list[str]]) -> str:
    """How the plans were found, how many people they serve, which sites they share and which can be swapped."""
    plans = study.shortlist
    sentences = [_how_found(study)]

    if len(plans) > 1:
        served = [mean_served(study.instance, plan) for plan in plans]
        people = range_text(f"{min(served):,.0f}", f"{max(served):,.0f}")
        sentences.append(f"They serve {people} people{on_average(study.instance)}.")

        in_every_plan = list(compress(study.network.sites.labels, site_kinds(study) == IN_EVERY_PLAN))
        if in_every_plan:
            sentences.append(f"All of them open {listed(in_every_plan)}.")
        else:
            sentences.append("No new site is in all of them.")

    for site in list(substitutes)[:_MOST_SWAPS_TOLD]:
        others = [quoted(label) for label in substitutes[site][:_MOST_SUBSTITUTES_TOLD]]
        sentences.append(f"{quoted(labels[site])} can be swapped for {' or '.join(others)}.")
    return join_sentences(*sentences)

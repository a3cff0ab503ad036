"""The plans that are nearly as good, and what they agree on."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import failures_column, regret_unit, site_labels, sites_text
from mclpq.analysis.experience import in_unit, mean_served, trip_figures
from mclpq.analysis.wording import count, joined, listed, on_average, quoted
from mclpq.results.study import Finding, Study

ALL, SOME, NONE = "In every plan", "In some plans", "In none"
_METHODS = {
    "listed": "Every choice of sites was looked at, so these are the best {}.",
    "compared": "These are the best {} found, from bounds on every choice of sites and searches of the likeliest.",
    "searched": "These are the best {} found by search. Plans that only move a site next door are left out.",
}


def site_kinds(study: Study) -> np.ndarray:
    """For each site, whether it is in every plan of the shortlist, in some or in none; or required, or excluded."""
    sites, plans = study.network.sites, study.shortlist or tuple(filter(None, [study.final]))
    times = np.sum([np.isin(sites.ids, plan.sites) for plan in plans], axis=0)
    cases = [sites.having("required"), sites.having("excluded"), times == len(plans), times > 0]
    return np.select(cases, ["Required", "Excluded", ALL, SOME], NONE)


def stand_ins(study: Study) -> dict[str, list[str]]:
    """For each site of the final plan, the sites that take its place in a plan that changes nothing else."""
    first, found = set(study.shortlist[0].sites), dict[str, list[str]]()
    for plan in study.shortlist[1:]:
        if len(new := set(plan.sites) - first) == 1:
            found.setdefault((first - set(plan.sites)).pop(), []).append(new.pop())
    return found


def shortlist_topic(study: Study) -> Finding | None:
    instance, plans = study.instance, study.shortlist
    if not plans:
        return None
    label, kinds, swaps = (
        dict(zip(study.network.sites.ids, study.network.sites.labels, strict=True)),
        site_kinds(study),
        stand_ins(study),
    )
    (factor, unit), served = regret_unit(instance), [mean_served(instance, plan) for plan in plans]
    table = pd.DataFrame(
        {
            "Rank": rank + 1,
            "People served": served[rank],
            f"{study.measured.capitalize()} {unit}": plan.score * factor,
            failures_column(instance): plan.infeasible_scenarios,
            in_unit(instance, "Mean trip"): trip_figures(instance, plan)[0],
            "Without": joined(label[site] for site in plans[0].sites if site not in plan.sites),
            "With": joined(label[site] for site in plan.sites if site not in plans[0].sites),
            "Sites": sites_text(instance, plan),
        }
        for rank, plan in enumerate(plans)
    )
    used = site_labels(instance, tuple(dict.fromkeys(site for plan in plans for site in plan.sites)))
    sites = pd.DataFrame(
        {
            "Id": site,
            "Site": name,
            "Plans": sum(site in plan.sites for plan in plans),
            "Can be swapped for": joined(label[other] for other in swaps.get(site, ())),
        }
        for site, name in used.items()
    ).sort_values("Plans", ascending=False, kind="stable")
    sure = [label[site] for site in np.array(study.network.sites.ids)[kinds == ALL]]
    sentences = [_METHODS[study.shortlist_method].format(count(len(plans), "plan"))]
    if len(plans) > 1:
        amounts = " to ".join(dict.fromkeys(f"{end:,.0f}" for end in (min(served), max(served))))
        sentences.append(f"They serve {amounts} people{on_average(instance)}.")
        sentences.append(f"All of them open {listed(sure)}." if sure else "No new site is in all of them.")
    for site, others in list(swaps.items())[:3]:
        sentences.append(
            f"{quoted(label[site])} can be swapped for {' or '.join(quoted(label[each]) for each in others[:4])}."
        )
    named = {f"Plan {rank + 1}": plan for rank, plan in enumerate(plans)}
    return Finding(
        "shortlist", "What else is nearly as good?", " ".join(sentences), {"Plans": table, "Sites": sites}, named
    )

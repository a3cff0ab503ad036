"""What if people go where they like: to the nearest centre, and from out of range too?"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mclpq.analysis.comparison import labels_where, served_shares, site_labels
from mclpq.analysis.experience import mean_served
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.wording import any_of, has_limits, percent, percent_range, some_scenarios
from mclpq.common.arrays import Bools
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_anywhere, sites_of_far_visitors
from mclpq.results import checker
from mclpq.results.plan import Plan

# A plan gets a warning if it serves this share fewer when people choose their centre.
# A lower value warns sooner, but also about losses that would change nobody's mind.
_LOSS_WORTH_A_WARNING = 0.05


def assumption(instance: Instance, plan: Plan) -> str:
    """How people are taken to reach a centre, and the share that the plan serves if they choose for themselves."""
    if not has_limits(instance):
        return "Queues play no part in this study: everyone in range of a centre counts as served."

    settings = instance.settings
    sentence = f"This assumes that {settings.rule.assumption}."
    if settings.rule.is_walk_in and settings.far_share:
        share = "all" if settings.far_share == 1 else f"{100 * settings.far_share:g}% of"
        sentence = f"This assumes that {settings.rule.assumption}, and that {share} those out of range come too."
    if plan.if_nearest is None:
        return sentence

    shares = served_shares(instance, replace(plan, covered=plan.if_nearest.served))
    served = percent_range(shares.min(), shares.max())
    return f"{sentence} If they walk into the nearest instead, it serves {served}."


@lru_cache(maxsize=16)
def warnings(instance: Instance, plan: Plan) -> tuple[str, ...]:
    """A warning for each way in which people's own choices would break the plan."""
    if not has_limits(instance):
        return ()

    possible = (
        _nearest_centre_warning(instance, plan),
        _out_of_range_warning(instance, plan),
        _unplaced_warning(instance, plan),
    )
    return tuple(warning for warning in possible if warning)


def _nearest_centre_warning(instance: Instance, plan: Plan) -> str:
    """A warning if the plan serves far fewer when everyone walks into the nearest centre; otherwise empty."""
    if_nearest = plan.if_nearest
    if if_nearest is None:
        return ""

    promised = mean_served(instance, plan)
    served = float(instance.scenarios.probabilities @ if_nearest.served)
    if served >= promised * (1 - _LOSS_WORTH_A_WARNING):
        return ""

    ever_overloaded = {site for sites in if_nearest.overloaded for site in sites}
    names = [label for site, label in site_labels(instance, plan.sites).items() if site in ever_overloaded]
    failures = sum(1 for sites in if_nearest.overloaded if sites)
    loss = 1 - served / promised
    return (
        "This plan works only if people go where they are sent. If they walk into the nearest centre, it overloads "
        f"{any_of(names)} in {some_scenarios(instance, failures)}, and serves {percent(loss)} fewer within the "
        "standard. For a walk-in service, plan for the nearest centre and share out the staff."
    )


@lru_cache(maxsize=16)
def _out_of_range_warning(instance: Instance, plan: Plan) -> str:
    """A warning if the people out of range would overload a centre by coming anyway; otherwise empty."""
    overloaded, people = _if_everyone_comes(instance, plan)
    if not overloaded.any():
        return ""

    who = f"{people:,.0f} people live out of range"
    if len(instance.scenarios) > 1:
        who += " on average"

    names = labels_where(instance, plan, overloaded)
    failures = int(overloaded.any(axis=1).sum())
    settings = instance.settings
    they = "they all" if settings.far_share else "they"
    cure = "Plan for them to come (--far-share 1)."
    if not settings.rule.is_walk_in:
        cure = "If they can walk in, plan for that (--allocation closest --far-share 1)."
    return (
        f"{who}. If {they} came to their nearest centre anyway, they would overload {any_of(names)} in "
        f"{some_scenarios(instance, failures)}. {cure}"
    )


def far_visitors_would_overload(instance: Instance, plan: Plan) -> bool:
    """Whether this is a walk-in plan that everyone's coming would break, so that a higher far share is the cure."""
    return instance.settings.rule.is_walk_in and has_limits(instance) and bool(_out_of_range_warning(instance, plan))


def _unplaced_warning(instance: Instance, plan: Plan) -> str:
    """A warning if people are taken to come from out of range, and some have no known way to any centre."""
    if not instance.settings.far_share:
        return ""
    has_no_way = nearest_anywhere(instance, site_positions(instance, plan.sites)).site < 0
    people = float(instance.scenarios.probabilities @ instance.scenarios.populations @ has_no_way)
    if not people:
        return ""
    return (
        f"{people:,.0f} people could not be placed, since no trip is known from where they live to any of these "
        "centres. They load no queue here. If they would come, give their trips."
    )


def _if_everyone_comes(instance: Instance, plan: Plan) -> tuple[Bools, float]:
    """Send the people out of range to their nearest centre, and everyone else where the plan says.

    Returns which centres only then break the standard, by scenario and centre, and the mean number of extra people.
    """
    sites = site_positions(instance, plan.sites)
    nearest_site = sites_of_far_visitors(instance, sites)
    comes_anyway = nearest_site >= 0

    allocations = np.where(comes_anyway, nearest_site, plan.allocations)
    staff = checker.plan_staff(instance, plan)
    every_scenario = np.arange(len(instance.scenarios))
    with_everyone = checker.outcome(instance, sites, staff, allocations, every_scenario)
    as_planned, _ = plan_outcome(instance, plan)

    newly_overloaded = with_everyone.overloaded & ~as_planned.overloaded
    extra_people = float(instance.scenarios.probabilities @ instance.people @ comes_anyway)
    return newly_overloaded, extra_people

"""The fewest centres that reach a coverage target in every scenario."""

import math
from contextlib import suppress
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import served_shares, site_labels
from mclpq.analysis.questions.sweep import LOWEST
from mclpq.analysis.wording import count, listed, some_scenarios
from mclpq.common.errors import InputError
from mclpq.common.limits import TOLERANCE
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import least_staff, service_of
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.runtime import time_shares
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import How, SolveContext, solve_context

_KIND = "fewest_centers"
_TITLE = "The fewest centres"


def check_target(target: float) -> None:
    """Raise an InputError unless the target is a share above 0 and at most 1."""
    if not 0 < target <= 1:
        raise InputError(f"The coverage target is {target}. Give a share above 0 and at most 1, such as 0.9.")


def fewest_centers(study: Study, target: float, **how: Unpack[How]) -> Finding:
    """The fewest centres found that serve the `target` share of people in every scenario.

    These plans maximise the lowest share served, so their `regret` is the share left unserved.
    """
    check_target(target)
    instance = study.instance
    goal = f"{target * 100:g}% of the people in {some_scenarios(instance, len(study.scenarios))}"

    most_possible = _highest_possible_share(instance)
    if not _reaches(most_possible, target):
        percent_rounded_down = math.floor(most_possible * 1000) / 10
        reason = f"at most {percent_rounded_down:g}% can be, as some places are out of reach or too big"
        return Finding(kind=_KIND, title=_TITLE, summary=f"No number of centres serves {goal}: {reason}.", tables={})

    with solve_context(study, how) as context:
        tried, enough = _search(study, target, context)

    plans = {}
    if enough is None:
        summary = f"No plan was found that serves {goal}, with up to {count(max(tried), 'centre')}."
    else:
        plans["Fewest centres"] = tried[enough]
        names = list(site_labels(instance, tried[enough].sites).values())
        summary = f"The fewest centres found to serve {goal} is {enough}: {listed(names)}."

    rows = []
    for centers in sorted(tried):
        lowest_share = served_shares(instance, tried[centers]).min()
        rows.append({"Centres": centers, LOWEST: 100 * lowest_share})

    tables = {"Tried": pd.DataFrame(rows)}
    return Finding(kind=_KIND, title=_TITLE, summary=summary + context.caveat, tables=tables, plans=plans)


def _reaches(share: float, target: float) -> bool:
    return share >= target * (1 - TOLERANCE)


def _highest_possible_share(instance: Instance) -> float:
    """A bound on the share served in the hardest scenario: that of the people who fit into some site in range."""
    fits = instance.calls <= instance.roomiest[instance.owner]
    servable = (instance.people * fits).sum(axis=1)
    totals = instance.scenarios.populations.sum(axis=1)

    has_people = totals > 0
    return float(np.min(servable[has_people] / totals[has_people], initial=1.0))


def _search(study: Study, target: float, context: SolveContext) -> tuple[dict[int, Plan], int | None]:
    """The plan for each number of centres tried, and the fewest that reached the target, or None if none did.

    The search starts from the study's own number, doubles it until it is enough, and then bisects. That assumes
    that one more centre never serves fewer. But it can overload a walk-in plan that held, and it spreads a total of
    staff thinner. In those two cases every number is tried, from the fewest up.
    """
    settings = study.settings
    try_every_number = settings.rule.is_walk_in or settings.shares_staff

    # The numbers from `low` to `high` are still to be decided.
    low = _fewest_to_try(study)
    high = _most_centers(study)
    tried: dict[int, Plan] = {}
    enough = None

    while low <= high:
        if tried and context.clock.expired():
            break

        if try_every_number:
            centers = low
        elif not tried:
            centers = settings.centers
        elif enough is None:
            centers = min(2 * max(tried), high)
        else:
            centers = (low + enough) // 2

        context.tell(f"Trying {count(centers, 'centre')}", len(tried), len(tried) + 2)
        tried[centers] = _plan_for_hardest_scenario(study, centers, context)

        lowest_share = served_shares(study.instance, tried[centers]).min()
        if _reaches(lowest_share, target):
            enough = centers
            high = centers - 1
        else:
            low = centers + 1
    return tried, enough


def _fewest_to_try(study: Study) -> int:
    """The fewest centres that the sites allow, and whose teams are not too large to follow through a week."""
    settings = study.settings
    fewest = study.instance.standing.fewest_centers
    if settings.arrivals is None:
        return fewest

    for centers in range(fewest, settings.centers):
        with suppress(InputError):
            service_of(study.network, settings.replace(centers=centers))
            return centers
    return settings.centers


def _most_centers(study: Study) -> int:
    """The most centres that the sites allow, and that any total of staff or hours can keep open."""
    most = study.instance.standing.most_centers
    service = study.instance.service
    if service is not None and service.total is not None:
        all_day_staff = service.total // service.model.resource_per_server
        while least_staff(study.network.sites, study.settings, most) > all_day_staff:
            most -= 1
    return most


def _plan_for_hardest_scenario(study: Study, centers: int, context: SolveContext) -> Plan:
    """The plan found with so many centres whose lowest share served, over the scenarios, is highest."""
    instance = study.instance.variant(study.settings.replace(centers=centers))
    clock = context.clock.share(time_shares.EACH_NUMBER_OF_CENTERS)
    return best_plan(instance, ReferenceCoverage.of_everyone(instance), context, clock)

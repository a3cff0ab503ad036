"""The fewest centres that reach a coverage target in every scenario."""

import math
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import served_shares, site_labels
from mclpq.analysis.questions.sweep import LOWEST
from mclpq.analysis.wording import count, listed, some_scenarios
from mclpq.common.errors import InputError
from mclpq.common.limits import TOLERANCE
from mclpq.problem.queues.site_queues import least_staff
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import How, SolveContext, solve_context


def check_target(target: float) -> None:
    """Refuse a target that is not a share."""
    if not 0 < target <= 1:
        raise InputError(f"The coverage target is {target}. Give a share above 0 and at most 1, such as 0.9.")


def fewest_centers(study: Study, target: float, **how: Unpack[How]) -> Finding:
    """The fewest centres found that serve the `target` share of people in every scenario.

    These plans maximise the lowest share served, so their `regret` is the share left unserved.
    """
    check_target(target)
    instance, goal = (
        study.instance,
        f"{target * 100:g}% of the people in {some_scenarios(study.instance, len(study.scenarios))}",
    )
    totals = study.scenarios.populations.sum(axis=1)
    servable = (instance.people * (instance.calls <= instance.roomiest[instance.owner])).sum(axis=1)
    if np.any(servable < target * totals * (1 - TOLERANCE)):
        most = np.min(servable[totals > 0] / totals[totals > 0])
        reason = f"at most {math.floor(most * 1000) / 10:g}% can be, as some places are out of reach or too big"
        return Finding("fewest_centers", "The fewest centres", f"No number of centres serves {goal}: {reason}.", {})
    with solve_context(study, how) as context:
        tried, enough = _search(study, target, context)
    rows = [{"Centres": n, LOWEST: 100 * served_shares(instance, tried[n]).min()} for n in sorted(tried)]
    summary, plans = f"No plan was found that serves {goal}, with up to {count(max(tried), 'centre')}.", {}
    if enough is not None:
        names = listed(list(site_labels(instance, tried[enough].sites).values()))
        summary, plans = (
            f"The fewest centres found to serve {goal} is {enough}: {names}.",
            {"Fewest centres": tried[enough]},
        )
    return Finding(
        "fewest_centers", "The fewest centres", summary + context.caveat, {"Tried": pd.DataFrame(rows)}, plans
    )


def _search(study: Study, target: float, context: SolveContext) -> tuple[dict[int, Plan], int | None]:
    """The plan for each number of centres tried, and the fewest that were enough: by doubling, then bisection.

    Under `closest` one more centre can overload a plan that held, and with a total it spreads the staff thinner.
    There no number is skipped.
    """
    tried: dict[int, Plan] = {}
    sites, enough, centers = study.network.sites, None, study.settings.centers
    low, most = sites.possible_centers
    total = study.settings.total_servers
    while total and least_staff(sites, study.settings, most) > total:
        most -= 1
    while low <= (most if enough is None else enough - 1) and not (tried and context.clock.expired()):
        centers = low if study.settings.allocation == "closest" or total else centers
        context.tell(f"Trying {count(centers, 'centre')}", len(tried), len(tried) + 2)
        tried[centers] = _widest_plan(study, centers, context)
        if served_shares(study.instance, tried[centers]).min() >= target * (1 - TOLERANCE):
            enough = centers
        else:
            low = centers + 1
        centers = min(2 * centers, most) if enough is None else (low + enough) // 2
    return tried, enough


def _widest_plan(study: Study, centers: int, context: SolveContext) -> Plan:
    instance = study.instance.variant(study.settings.replace(centers=centers))
    return best_plan(instance, ReferenceCoverage.of_everyone(instance), context, context.clock.share(0.2))

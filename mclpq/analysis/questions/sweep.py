"""Coverage against the number of centres, the staff, the budget, the longest trip or the waiting limit."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import pandas as pd

from mclpq.analysis.comparison import served_shares, sites_text
from mclpq.analysis.topics.money import cost_of
from mclpq.analysis.wording import fails, these_scenarios
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.problem.budget import cost, first_split
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import least_staff
from mclpq.problem.queues.units import time_scale
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding, Study
from mclpq.solvers.context import How, SolveContext, solve_context
from mclpq.solvers.stages import solve_question

SWEEPABLE = ("centers", "total_servers", "budget", "max_distance", "max_wait", "max_queue", "max_time")
MEAN, LOWEST = "Mean share served %", "Lowest share served %"
_MOST_POINTS = 50
_QUICK = " The points come from short searches, so a full run may do a little better."
_MORE = " The rest of the curve had not been drawn."


def axis(study: Study, setting: str) -> tuple[str, float]:
    """What to call a setting, and the factor that turns it into the unit in that name."""
    factor, unit = time_scale(study.settings.time_unit)
    distance = f"Longest trip ({study.network.unit})" if study.network.unit else "Longest trip"
    return {
        "centers": ("Centres", 1),
        "total_servers": ("Staff in all", 1),
        "budget": ("Budget", 1),
        "max_distance": (distance, 1),
        "max_wait": (f"Limit on the mean wait ({unit})", factor),
        "max_queue": ("Limit on people waiting", 1),
        "max_time": (f"Limit on wait and visit ({unit})", factor),
    }[setting]


def can_vary(study: Study) -> list[str]:
    """The settings that a curve can be drawn against."""
    has_queue = study.instance.service is not None
    return [
        name
        for name in SWEEPABLE
        if getattr(study.settings, name) is not None or (name == "total_servers" and has_queue)
    ]


def usual_range(study: Study, setting: str) -> tuple[float, float]:
    """Two ends to vary a setting between, in the unit of its axis."""
    value = getattr(study.settings, setting)
    if setting == "centers":
        (fewest, most), reach = study.network.sites.possible_centers, max(3, value // 2)
        return max(value - reach, fewest), min(value + reach, most, study.settings.total_servers or most)
    if setting == "total_servers":
        value = value or study.settings.servers * study.settings.centers
        reach = max(3, round(value / 4))
        return max(
            value - reach, least_staff(study.network.sites, study.settings, study.settings.centers)
        ), value + reach
    if setting == "budget":
        fewest = study.network.sites.possible_centers[0]
        least = cost(
            study.network.sites, study.settings, fewest, least_staff(study.network.sites, study.settings, fewest)
        )
        return max(value / 2, least), value * 1.25
    if setting == "max_queue":
        return max(value - 3, 0), value + 3
    value *= axis(study, setting)[1]
    return float(f"{value * 0.7:.3g}"), float(f"{value * 1.3:.3g}")


def varied(settings: Settings, setting: str, values: Iterable[float]) -> list[Settings]:
    """The settings with each value in turn, in rising order."""
    if setting not in SWEEPABLE:
        raise InputError(f"'{setting}' cannot be varied. Choose from {examples(SWEEPABLE, 9)}.")
    values = sorted(set(values))
    refuse_above(len(values), _MOST_POINTS, "values", "Give fewer.")
    if not values:
        raise InputError(f"There are no values of {setting} to try. Give at least one.")
    return [settings.replace(**{setting: value}, shortlist=0) for value in values]


def sweep(study: Study, setting: str, values: Iterable[float], **how: Unpack[How]) -> Finding:
    """The study again for each value of one setting, on the same scenarios and within one time limit."""
    return draw_curve(study, setting, values, how)


def draw_curve(study: Study, setting: str, values: Iterable[float], how: How, quick: bool = False) -> Finding:
    """`quick` gives each point short searches and no proofs."""
    points = varied(study.settings, setting, values)
    studies: list[Study] = []
    for settings in points:
        _ = Instance(study.network, study.scenarios, first_split(study.network.sites, settings)).service
    with solve_context(study, how, quick) as context:
        for done, settings in enumerate(points):
            if done and context.clock.expired():
                break
            stage = f"Solving for each value: {axis(study, setting)[0].lower()}"
            context.tell(
                stage, done, len(points), lambda: _finding(study, setting, studies, _MORE) if studies else None
            )
            if getattr(settings, setting) == getattr(study.settings, setting):
                studies.append(replace(study, findings=()))
            else:
                point = SolveContext(context.executor, context.clock.share(1 / (len(points) - done)), None, quick)
                studies.append(solve_question(study.network, study.scenarios, settings, point))
    return _finding(study, setting, studies, context.caveat + _QUICK * quick)


def _finding(study: Study, setting: str, studies: list[Study], caveat: str) -> Finding:
    label, factor = axis(study, setting)
    table = pd.DataFrame([{label: getattr(point.settings, setting) * factor, **_coverage(point)} for point in studies])
    first, last = table.iloc[0], table.iloc[-1]
    summary = (
        f"{label}: going from {first[label]:,.10g} to {last[label]:,.10g} takes the share served in the hardest of "
        f"{these_scenarios(study.instance)} from {first[LOWEST]:.0f}% to {last[LOWEST]:.0f}%."
    ).replace("the hardest of this", "this")
    if table["Scenarios overloaded"].any():
        summary += f" A scenario in which a plan {fails(study.instance)} counts as serving nobody."
    titles = {"centers": "How many centres do we need?", "total_servers": "How many staff do we need?"}
    title = titles.get(setting, f"What if we change this: {label.lower()}?")
    return Finding(f"sweep_{setting}", title, summary + caveat, {"Curve": table}, studies=tuple(studies))


def _coverage(study: Study) -> dict[str, object]:
    if (plan := study.final) is None:
        return {MEAN: 0.0, LOWEST: 0.0, "Scenarios overloaded": len(study.scenarios), "Sites": ""}
    shares = 100 * served_shares(study.instance, plan)
    return {
        MEAN: float(study.scenarios.probabilities @ shares),
        LOWEST: float(shares.min()),
        "Scenarios overloaded": plan.infeasible_scenarios,
        "Sites": sites_text(study.instance, plan),
        **({} if study.settings.budget is None else {"Cost": cost_of(study, plan)}),
    }

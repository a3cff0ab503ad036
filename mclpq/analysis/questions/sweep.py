"""Coverage against the number of centres, the staff, the budget, a limit, or the regret given up for trips."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import pandas as pd

from mclpq.analysis.comparison import regret_unit, served_shares, sites_text
from mclpq.analysis.experience import EVERYONES_TRIP, in_unit
from mclpq.analysis.questions.shorter_trips import give_up_for
from mclpq.analysis.topics.money import cost_of
from mclpq.analysis.wording import (
    can_overload,
    fails,
    hours_text,
    join_sentences,
    these_scenarios,
    three_figures,
    trip_text,
)
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import inclusive, refuse_above
from mclpq.problem.budget import first_split, least_cost
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import least_staff, service_of
from mclpq.problem.queues.units import time_scale
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding, Study
from mclpq.solvers.context import How, SolveContext, solve_context
from mclpq.solvers.stages import solve_for_give_up, solve_question

SWEEPABLE = (
    "centers",
    "total_servers",
    "staff_hours",
    "budget",
    "max_distance",
    "max_wait",
    "max_queue",
    "max_time",
    "give_up",
)

# Headings of the curve's columns.
MEAN = "Mean share served %"
LOWEST = "Lowest share served %"
_FAILURES = "Scenarios overloaded"

# The points share one time limit, so with more of them each would be solved poorly.
_MOST_POINTS = 50

# The range that is offered for a curve, around the study's own value. A wider one shows more of the curve, but
# with fewer points near the choice at hand.
_LEAST_STEPS_EACH_WAY = 3  # for a setting that is a count
_CENTERS_EACH_WAY = 0.5  # as a share of the study's own
_STAFF_EACH_WAY = 0.25
_BUDGET_FACTORS = (0.5, 1.25)
_LIMIT_FACTORS = (0.7, 1.3)  # for a limit on distance or time
_MOST_GIVEN_UP = 0.12  # as a share

# A fall in the curve is explained from this many percentage points. A smaller one can hardly be seen.
_VISIBLE_FALL = 0.5

_TITLES = {
    "centers": "How many centres do we need?",
    "total_servers": "How many staff do we need?",
    "staff_hours": "How many staff-hours do we need?",
    "give_up": "What would shorter trips cost?",
}
_ALL_DAY_CAVEAT = " These staff are all-day teams, in place of the study's rotas."
_QUICK_CAVEAT = " The points come from short searches, so a full run may do a little better."
_UNFINISHED_CAVEAT = " The rest of the curve had not been drawn."


def axis(study: Study, setting: str) -> tuple[str, float]:
    """What to call a setting on an axis, and the factor that turns its value into the unit in that name."""
    factor, unit = time_scale(study.settings.time_unit)
    regret_factor, regret_label = regret_unit(study.instance)
    axes = {
        "centers": ("Centres", 1),
        "total_servers": ("Staff in all", 1),
        "staff_hours": ("Staff-hours a week", 1),
        "give_up": (f"Regret given up {regret_label}", regret_factor),
        "budget": ("Budget", 1),
        "max_distance": (in_unit(study.instance, "Longest trip"), 1),
        "max_wait": (f"Limit on the mean wait ({unit})", factor),
        "max_queue": ("Limit on people waiting", 1),
        "max_time": (f"Limit on wait and visit ({unit})", factor),
    }
    return axes[setting]


def can_vary(study: Study) -> list[str]:
    """The settings to offer a curve against: those that the study has, and any that it could have in their place."""
    available = {name for name in SWEEPABLE if getattr(study.settings, name) is not None}
    if study.instance.service is not None and study.settings.staff_hours is None:
        available.add("total_servers")
    if study.settings.arrivals is not None:
        available.add("staff_hours")
    if study.final is not None:
        available.add("give_up")
    return [name for name in SWEEPABLE if name in available]


def usual_range(study: Study, setting: str) -> tuple[float, float]:
    """The lowest and the highest value to offer for a curve against this setting, in the unit of its axis."""
    if setting == "centers":
        return _usual_centers(study)
    if setting == "total_servers":
        return _usual_staff(study)
    if setting == "staff_hours":
        return _usual_hours(study)
    if setting == "give_up":
        _, factor = axis(study, setting)
        most = max(give_up_for(study, _MOST_GIVEN_UP), study.settings.give_up or 0.0)
        return 0.0, three_figures(most * factor)

    value = getattr(study.settings, setting)
    if setting == "max_queue":
        return max(value - _LEAST_STEPS_EACH_WAY, 0), value + _LEAST_STEPS_EACH_WAY

    if setting == "budget":
        lowest, highest = _BUDGET_FACTORS
        cheapest_plan = least_cost(study.network.sites, study.settings, study.instance.standing.fewest_centers)
        return max(value * lowest, cheapest_plan), value * highest

    lowest, highest = _LIMIT_FACTORS
    _, factor = axis(study, setting)
    limit = value * factor
    return three_figures(limit * lowest), three_figures(limit * highest)


def _usual_centers(study: Study) -> tuple[int, int]:
    """A range around the study's number of centres, within what its sites and its staff allow."""
    settings = study.settings
    standing = study.instance.standing
    each_way = max(_LEAST_STEPS_EACH_WAY, int(settings.centers * _CENTERS_EACH_WAY))

    fewest = max(settings.centers - each_way, standing.fewest_centers)
    most = min(settings.centers + each_way, standing.most_centers)
    while most > settings.centers and not _can_staff(study, most):
        most -= 1
    return fewest, most


def _can_staff(study: Study, centers: int) -> bool:
    """Whether the study's total of staff or hours, if it has one, can keep so many centres open."""
    settings = study.settings
    if not settings.shares_staff:
        return True
    fewest = least_staff(study.network.sites, settings, centers)
    if settings.staff_hours is not None and settings.arrivals is not None:
        return fewest * settings.arrivals.open_hours <= inclusive(settings.staff_hours)
    return fewest <= (settings.total_servers or 0)


def _usual_hours(study: Study) -> tuple[int, int]:
    """A range around the study's staff-hours a week, from no fewer than can keep its centres open."""
    settings = study.settings
    assert settings.arrivals is not None
    open_hours = settings.arrivals.open_hours
    hours = settings.staff_hours
    if hours is None:
        hours = open_hours * (settings.total_servers or settings.servers * settings.centers)

    fewest = math.ceil(open_hours * least_staff(study.network.sites, settings, settings.centers))
    lowest = max(round(hours * (1 - _STAFF_EACH_WAY)), fewest)
    return lowest, max(round(hours * (1 + _STAFF_EACH_WAY)), lowest)


def _usual_staff(study: Study) -> tuple[int, int]:
    """A range around the study's staff in all, from no fewer than can open its centres."""
    settings = study.settings
    staff = settings.total_servers
    if staff is None:
        staff = settings.servers * settings.centers

    each_way = max(_LEAST_STEPS_EACH_WAY, round(staff * _STAFF_EACH_WAY))
    fewest = least_staff(study.network.sites, settings, settings.centers)
    return max(staff - each_way, fewest), staff + each_way


def varied(settings: Settings, setting: str, values: Iterable[float]) -> list[Settings]:
    """The settings with each distinct value in turn, in rising order, and with no shortlist.

    Raises an InputError if the setting cannot be varied, or if there are no values or too many.
    """
    if setting not in SWEEPABLE:
        raise InputError(f"'{setting}' cannot be varied. Choose from {examples(SWEEPABLE, len(SWEEPABLE))}.")

    values = sorted(set(values))
    refuse_above(len(values), _MOST_POINTS, "values", "Give fewer.")
    if not values:
        raise InputError(f"There are no values of {setting} to try. Give at least one.")
    return [settings.replace(**{setting: value}, shortlist=0) for value in values]


def sweep(study: Study, setting: str, values: Iterable[float], **how: Unpack[How]) -> Finding:
    """The study again for each value of one setting, on the same scenarios and within one time limit.

    The finding's table *Curve* has a row for each value, and its `studies` has the study behind each row.
    """
    return draw_curve(study, setting, values, how)


def draw_curve(study: Study, setting: str, values: Iterable[float], how: How, quick: bool = False) -> Finding:
    """`sweep`, with the choice to be `quick`: each point then has short searches and no proofs.

    If time runs out, the curve has only the points solved by then, and at least the first.
    """
    points = varied(study.settings, setting, values)
    for settings in points:
        _check_point(study, settings)

    label, _ = axis(study, setting)
    studies: list[Study] = []

    def curve_so_far() -> Finding | None:
        if not studies:
            return None
        return _curve_finding(study, setting, studies, _UNFINISHED_CAVEAT)

    with solve_context(study, how, quick) as context:
        for done, settings in enumerate(points):
            if done > 0 and context.clock.expired():
                break
            context.tell(f"Solving for each value: {label.lower()}", done, len(points), curve_so_far)

            is_own_value = getattr(settings, setting) == getattr(study.settings, setting)
            if is_own_value:
                studies.append(replace(study, findings=()))
                continue

            points_left = len(points) - done
            point_context = replace(context, clock=context.clock.share(1 / points_left), listener=None)
            if setting == "give_up":
                studies.append(_with_give_up(study, settings, studies, point_context))
            else:
                studies.append(solve_question(study.network, study.scenarios, settings, point_context))

    caveat = context.caveat
    if setting == "total_servers" and study.settings.staff_hours is not None:
        caveat += _ALL_DAY_CAVEAT
    if quick:
        caveat += _QUICK_CAVEAT
    return _curve_finding(study, setting, studies, caveat)


def _with_give_up(study: Study, settings: Settings, earlier: list[Study], context: SolveContext) -> Study:
    """The point of a curve against `give_up`. The `earlier` points gave up less, so their plans are allowed here."""
    assert settings.give_up is not None
    known = [point.final for point in reversed(earlier) if point.final is not None]
    # The last point may have found a lower regret than the study did.
    base = earlier[-1] if earlier else study
    point = solve_for_give_up(base, settings.give_up, context, known)

    has_same_limit = known and point.least_regret is base.least_regret
    if has_same_limit and point.final is not None and base.mean_trip_all(known[0]) < point.mean_trip_all(point.final):
        return replace(point, final=known[0], hours_with_rotas=base.hours_with_rotas)
    return point


def _check_point(study: Study, settings: Settings) -> None:
    """Raise an InputError if these settings cannot be solved, so that a bad value is refused before any work."""
    instance = Instance(study.network, study.scenarios, first_split(study.network.sites, settings))
    service_of(instance.network, instance.settings)


def _curve_finding(study: Study, setting: str, studies: list[Study], caveat: str) -> Finding:
    """The curve through `studies`, one for each value of the setting. `caveat` is added to the end of its summary."""
    label, factor = axis(study, setting)

    rows = []
    for point in studies:
        value = getattr(point.settings, setting) * factor
        rows.append({label: value, **_coverage_columns(point)})
    curve = pd.DataFrame(rows)

    summarise = _trip_summary if setting == "give_up" and study.final is not None else _summary
    summary = join_sentences(summarise(study.instance, curve, label), _fall_sentence(setting, studies, curve))
    return Finding(
        kind=f"sweep_{setting}",
        title=_TITLES.get(setting, f"What if we change this: {label.lower()}?"),
        summary=summary + caveat,
        tables={"Curve": curve},
        studies=tuple(studies),
    )


def _coverage_columns(study: Study) -> dict[str, object]:
    """One point's figures, by column heading. A study with no plan serves nobody and fails in every scenario."""
    plan = study.final
    if plan is None:
        return {MEAN: 0.0, LOWEST: 0.0, _FAILURES: len(study.scenarios), "Sites": ""}

    percentages = 100 * served_shares(study.instance, plan)
    columns: dict[str, object] = {
        MEAN: float(study.scenarios.probabilities @ percentages),
        LOWEST: float(percentages.min()),
        _FAILURES: plan.infeasible_scenarios,
        in_unit(study.instance, EVERYONES_TRIP): study.mean_trip_all(plan),
        "Sites": sites_text(study.instance, plan),
    }
    if study.settings.budget is not None:
        columns["Cost"] = cost_of(study, plan)
    return columns


def _trip_summary(instance: Instance, curve: pd.DataFrame, label: str) -> str:
    """How everyone's mean trip and the mean share served change from one end of the curve to the other."""
    first = curve.iloc[0]
    last = curve.iloc[-1]
    trips = in_unit(instance, EVERYONES_TRIP)
    change = f"{label}: going from {first[label]:,.10g} to {last[label]:,.10g}"
    if first[trips] == last[trips]:
        return f"{change} leaves everyone's mean trip at {trip_text(instance, first[trips])}."
    return (
        f"{change} takes everyone's mean trip from {trip_text(instance, first[trips])} to "
        f"{trip_text(instance, last[trips])}, and the mean share served from {first[MEAN]:.1f}% to {last[MEAN]:.1f}%."
    )


def _summary(instance: Instance, curve: pd.DataFrame, label: str) -> str:
    """How the lowest share served changes along the curve, or up to its peak. `label` heads the varied column."""
    first = curve.iloc[0]
    last = curve.iloc[-1]
    peak = curve.iloc[curve[LOWEST].argmax()]
    if peak[LOWEST] - max(first[LOWEST], last[LOWEST]) >= _VISIBLE_FALL:
        last = peak

    where = these_scenarios(instance)
    if len(instance.scenarios) > 1:
        where = f"the hardest of {where}"

    summary = (
        f"{label}: going from {first[label]:,.10g} to {last[label]:,.10g} takes the share served in {where} "
        f"from {first[LOWEST]:.0f}% to {last[LOWEST]:.0f}%."
    )
    if curve[_FAILURES].any():
        summary += f" A scenario in which a plan {fails(instance)} counts as serving nobody."
    return summary


def _fall_sentence(setting: str, studies: list[Study], curve: pd.DataFrame) -> str:
    """Where the share served first falls although the setting has risen, and why; empty if it never does."""
    falls = (curve[[MEAN, LOWEST]].diff() <= -_VISIBLE_FALL).any(axis=1)
    if setting == "give_up" or not falls.any():
        return ""

    row = int(falls.argmax())
    point = studies[row]
    settings = point.settings
    opening = f"The curve falls at {curve.iloc[row, 0]:,.10g}"

    if setting == "centers" and settings.shares_staff:
        staff = f"{settings.total_servers or 0:,} staff"
        if settings.staff_hours is not None:
            staff = f"{hours_text(settings.staff_hours)} staff-hours"
        return f"{opening} centres, where the same {staff} are spread more thinly."
    if curve[_FAILURES].iloc[row] > curve[_FAILURES].iloc[row - 1]:
        return f"{opening}, where the plan fails in more scenarios."
    if setting in ("centers", "max_distance") and can_overload(point.instance) and settings.rule.is_walk_in:
        return f"{opening}: everyone in range comes, so a plan may have to keep away from crowds that it cannot serve."
    return f"{opening}: each plan is the one found with the least regret, which may not serve the most."

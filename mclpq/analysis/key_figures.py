"""The few figures by which a plan is judged at a glance, each with its change from today."""

from dataclasses import dataclass, replace

import numpy as np

from mclpq.analysis.comparison import FINAL
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.analysis.questions.fresh_scenarios import FRESH, TESTED_ON
from mclpq.analysis.situation import OVERLOADED, TOO_FAR, plan_outcome
from mclpq.analysis.unserved import REASONS, outcome_label, outcomes
from mclpq.analysis.wording import HALF_A_PERSON, has_limits, percent, regret_text
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Study
from mclpq.results.trips import everyones_trips


@dataclass(frozen=True)
class KeyFigure:
    """One figure as it is shown, with a few words of `note` on what it counts.

    `change` is the difference from today in words, and is empty if there is no today to compare with. `is_better`
    says which way that goes, and is None where there is no change to see.
    """

    label: str
    value: str
    note: str = ""
    change: str = ""
    is_better: bool | None = None


def key_figures(study: Study, plan: Plan) -> list[KeyFigure]:
    """The people served, the mean trip, the worst wait, and the scenarios in which the plan holds.

    With no queue, the longest trip stands in for the wait. Where no plan can fail, the regret stands in for the last
    figure, or with one scenario nothing does.
    """
    instance = study.instance
    today = None if plan is study.today else study.today

    figures = [_served(instance, plan, today), _mean_trip(study, plan, today)]
    if instance.service is None:
        figures.append(_longest_trip(instance, plan, today))
    else:
        figures.append(_worst_wait(instance, plan, today))

    if has_limits(instance) or instance.floors.size:
        figures.append(_holds(study, plan, today))
    elif len(study.scenarios) > 1:
        note = f"in {len(study.scenarios):,} scenarios"
        figures.append(KeyFigure(study.measured.capitalize(), regret_text(study, plan.score), note))
    return figures


def unserved_sentence(study: Study, plan: Plan) -> str:
    """Why people are not served, beside the same for today; empty if everyone is served, today too."""
    instance = study.instance
    sides = [outcomes(instance, plan)]
    if study.today is not None and study.today is not plan:
        sides.append(outcomes(instance, study.today))

    clauses = []
    for reason in REASONS:
        if max(side.total(reason) for side in sides) < HALF_A_PERSON:
            continue

        label = outcome_label(instance, reason).lower()
        if reason != TOO_FAR:
            label = f"in range but {label}"
        waits = [side.wait_note() if reason == OVERLOADED else "" for side in sides]

        clause = f"{sides[0].total(reason):,.0f} {label}{waits[0]}"
        if len(sides) > 1:
            clause += f", against {sides[1].total(reason):,.0f} today{waits[1]}"
        clauses.append(clause)

    if not clauses:
        return ""
    return f"Not served: {'; '.join(clauses)}."


def _served(instance: Instance, plan: Plan, today: Plan | None) -> KeyFigure:
    served = mean_served(instance, plan)
    note = f"{percent(share_of_people(instance, served))} of everyone"
    if len(instance.scenarios) > 1:
        note = f"{percent(share_of_people(instance, served))}, on average"

    figure = KeyFigure("People served", f"{served:,.0f}", note)
    if today is None:
        return figure

    gain = round(served) - round(mean_served(instance, today))
    return _with_change(figure, gain, f"{abs(gain):,}", more_is_better=True)


def _mean_trip(study: Study, plan: Plan, today: Plan | None) -> KeyFigure:
    trip_today = None if today is None else study.mean_trip_all(today)
    note = _whose_trips(study.instance, plan, today)
    return _cost_figure("Mean trip", note, study.mean_trip_all(plan), trip_today, study.network.unit)


def _longest_trip(instance: Instance, plan: Plan, today: Plan | None) -> KeyFigure:
    def longest(which: Plan) -> float:
        trips = everyones_trips(instance, which)[instance.people > 0]
        return float(np.fmax.reduce(trips, initial=np.nan))

    trip_today = None if today is None else longest(today)
    note = _whose_trips(instance, plan, today)
    return _cost_figure("Longest trip", note, longest(plan), trip_today, instance.network.unit)


def _whose_trips(instance: Instance, plan: Plan, today: Plan | None) -> str:
    """The note on a trip: it is everyone's, unless some people have no known way to the plan's centres or today's."""
    note = "of everyone"
    for which in (plan, today or plan):
        if np.isnan(everyones_trips(instance, which)[instance.people > 0]).any():
            note = "where one is known"

    if not instance.network.unit:
        note += ", in data units"
    return note


def _worst_wait(instance: Instance, plan: Plan, today: Plan | None) -> KeyFigure:
    """The longest mean wait at any centre, at any moment of any scenario."""
    assert instance.service is not None
    factor, unit = time_scale(instance.settings.time_unit)
    standard = instance.service.standard

    note = "a mean, where it is longest"
    if standard.kind == "wait":
        note = f"the limit is {standard.limit * factor:,.4g}"

    wait = float(plan_outcome(instance, plan).peak_waits.max())
    wait_today = None if today is None else float(plan_outcome(instance, today).peak_waits.max())
    decimals = 0 if unit == "min" else 1
    return _cost_figure("Worst wait", note, wait, wait_today, unit, decimals)


def _holds(study: Study, plan: Plan, today: Plan | None) -> KeyFigure:
    held = int(plan.feasible.sum())
    note = "scenarios" if len(study.scenarios) > 1 else "scenario"
    if plan is study.final:
        note += _fresh_holds(study)

    figure = KeyFigure("Holds in", f"{held:,} of {len(study.scenarios):,}", note)
    if today is None:
        return figure

    gain = held - int(today.feasible.sum())
    return _with_change(figure, gain, f"{abs(gain):,}", more_is_better=True)


def _fresh_holds(study: Study) -> str:
    """The ending ', and 28 of 30 fresh ones' from the final plan's latest such test; empty if it has had none."""
    for finding in reversed(study.findings):
        if finding.kind in ("fresh", "stress_test") and "By scenario" in finding.tables:
            rows = finding.tables["By scenario"]
            holds = rows.loc[(rows[TESTED_ON] == FRESH) & (rows["Plan"] == FINAL), "Holds"]
            return f", and {holds.sum():,} of {len(holds):,} fresh ones"
    return ""


def _cost_figure(
    label: str, note: str, amount: float, amount_today: float | None, unit: str, decimals: int = 1
) -> KeyFigure:
    """A trip or a wait, of which less is better. A trip is NaN if unknown, and a wait infinite if it has no end."""
    figure = KeyFigure(label, _amount_text(amount, unit, decimals), note)
    if amount_today is None or np.isnan(amount) or np.isnan(amount_today):
        return figure

    if np.isinf(amount_today):
        return replace(figure, change="endless queue today", is_better=None if np.isinf(amount) else True)
    if np.isinf(amount):
        return replace(figure, change=f"{_amount_text(amount_today, unit, decimals)} today", is_better=False)

    difference = _rounded(amount, decimals) - _rounded(amount_today, decimals)
    size = _amount_text(abs(difference), unit, decimals)
    return _with_change(figure, difference, size, more_is_better=False)


def _with_change(figure: KeyFigure, difference: float, size: str, more_is_better: bool) -> KeyFigure:
    """The figure with its `difference` from today, whose `size` is given as it is to be shown."""
    if difference == 0:
        return replace(figure, change="same as today")

    sign = "+" if difference > 0 else "\N{MINUS SIGN}"
    return replace(figure, change=f"{sign}{size} from today", is_better=(difference > 0) == more_is_better)


def _rounded(amount: float, decimals: int) -> float:
    """The amount to so many decimals, or to two figures if it is below one."""
    if amount >= 1:
        return round(amount, decimals)
    return float(f"{amount:.2g}")


def _amount_text(amount: float, unit: str, decimals: int) -> str:
    if np.isnan(amount):
        return "unknown"
    if np.isinf(amount):
        return "no end"
    return f"{_rounded(amount, decimals):,.10g} {unit}".strip()

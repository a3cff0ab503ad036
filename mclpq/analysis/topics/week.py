"""Each centre's demand, staff and waits through the week, and its shifts."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.futures import scenario_label
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.wording import join_sentences, listed, quoted
from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.rotas.shifts import shifts_of
from mclpq.problem.queues.units import minutes_per_unit, time_scale
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY, MINUTES_IN_WEEK, Span, Week, clock_time, day_of, time_range
from mclpq.results.checker import plan_staff
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

# The names of the topic's tables.
SHIFTS = "Shifts"
BY_PERIOD = "By period"

USUAL = "A usual week"
BUSIEST = "Its busiest scenario"


@dataclass(frozen=True, eq=False)
class QueueByPeriod:
    """One centre's queue at one level of demand. Each array has an entry for each period of the week.

    Attributes:
        visits_an_hour: The rate at which people arrive.
        mean_wait: The mean wait of the period's arrivals, in minutes.
        worst: What the standard limits, at the period's worst moment, in the unit of `shown_limit`.
    """

    visits_an_hour: Floats
    mean_wait: Floats
    worst: Floats


@dataclass(frozen=True, eq=False)
class CentreWeek:
    """One centre of a plan, through the week.

    Attributes:
        site: The site's id.
        label: Its name.
        on_duty: Its staff in each period.
        shifts: A shift for each person who comes on duty, in minutes from Monday 00:00. One may end in the next week.
        usual: Its queue at its mean arrival rate over the scenarios.
        busiest: Its queue in the scenario that sends it the most.
        busiest_scenario: That scenario's label.
        is_overloaded: Whether it misses the standard in that scenario.
    """

    site: str
    label: str
    on_duty: Ints
    shifts: list[Span]
    usual: QueueByPeriod
    busiest: QueueByPeriod
    busiest_scenario: str
    is_overloaded: bool

    @property
    def queues(self) -> dict[str, QueueByPeriod]:
        """The usual and the busiest queue by name, or only the first if demand is the same in both."""
        if np.allclose(self.usual.visits_an_hour, self.busiest.visits_an_hour):
            return {USUAL: self.usual}
        return {USUAL: self.usual, BUSIEST: self.busiest}


def week_topic(study: Study) -> Finding | None:
    """The final plan's shifts, and its queues period by period; None if there is no plan or no week."""
    if study.final is None or study.settings.arrivals is None:
        return None

    centres = centre_weeks(study.instance, study.final)
    return Finding(
        kind="week",
        title="The week",
        summary=week_summary(study.instance, centres),
        tables={SHIFTS: shift_table(centres), BY_PERIOD: _period_table(study.instance, centres)},
    )


@lru_cache(maxsize=4)
def centre_weeks(instance: Instance, plan: Plan) -> tuple[CentreWeek, ...]:
    """The week of each of a plan's centres, in the plan's order."""
    week, _ = week_and_standard(instance)
    sites = site_positions(instance, plan.sites)
    staff = plan_staff(instance, plan)
    labels = site_labels(instance, plan.sites)

    outcome = plan_outcome(instance, plan).outcome
    usual = _queues(instance, sites, staff, instance.scenarios.probabilities @ outcome.arrivals)
    busiest = _queues(instance, sites, staff, outcome.arrivals.max(axis=0))

    centres = []
    for slot, site in enumerate(plan.sites):
        on_duty = np.full(len(week), staff[slot])
        scenario = outcome.arrivals[:, slot].argmax()
        centre = CentreWeek(
            site=site,
            label=labels[site],
            on_duty=on_duty,
            shifts=shifts_in_week(week, on_duty, instance.settings.min_shift),
            usual=usual[slot],
            busiest=busiest[slot],
            busiest_scenario=scenario_label(instance, int(scenario)),
            is_overloaded=bool(outcome.overloaded[scenario, slot]),
        )
        centres.append(centre)
    return tuple(centres)


def week_and_standard(instance: Instance) -> tuple[Week, Standard]:
    """The week and the waiting standard of an instance that has a week."""
    settings = instance.settings
    assert settings.arrivals is not None and settings.standard is not None
    return settings.arrivals, settings.standard


def shown_limit(instance: Instance) -> float:
    """The most that the standard allows: a mean wait in minutes, or else a percentage of visits."""
    _, standard = week_and_standard(instance)
    return standard.allowed * _to_shown_unit(instance)


def limited_quantity(instance: Instance) -> str:
    """A heading for what the standard limits, with the unit of `shown_limit`."""
    _, standard = week_and_standard(instance)
    if standard.kind == "wait":
        return "Average wait (min)"
    if standard.kind == "queue":
        return f"Visits that find over {standard.limit:,g} waiting (%)"

    minutes = standard.limit * minutes_per_unit(instance.settings.time_unit)
    return f"Visits that take over {minutes:,.4g} min (%)"


def hardest_first(centres: tuple[CentreWeek, ...]) -> list[CentreWeek]:
    """The centres, starting with the one that comes nearest to the limit or goes furthest past it."""
    return sorted(centres, key=lambda centre: -centre.busiest.worst.max())


def week_summary(instance: Instance, centres: tuple[CentreWeek, ...]) -> str:
    """Whether the centres meet the standard all week, and where and when that is hardest."""
    week, _ = week_and_standard(instance)
    hardest = hardest_first(centres)[0]
    overloaded = [centre.label for centre in centres if centre.is_overloaded]
    has_scenarios = len(instance.scenarios) > 1

    if overloaded:
        verb = "misses" if len(overloaded) == 1 else "miss"
        verdict = f"{listed(overloaded)} {verb} the waiting limit at some time of the week"
        ending = ", in at least one scenario."
    else:
        verdict = "Every centre meets the waiting limit at every hour of the week"
        ending = ", in every scenario."
    verdict += ending if has_scenarios else "."

    period = int(hardest.busiest.worst.argmax())
    moment = f"The hardest time is {week.label(period)} at {quoted(hardest.label)}"
    if has_scenarios:
        moment += f", in the scenario {quoted(hardest.busiest_scenario)}"
    return join_sentences(verdict, f"{moment}: {_against_limit(instance, hardest.busiest.worst[period])}.")


def shifts_in_week(week: Week, on_duty: Ints, min_shift: float) -> list[Span]:
    """The shifts, a person each, that put this staff on duty in each period. `min_shift` is in hours.

    They are in order of their start, in minutes from Monday 00:00. One that runs past Sunday ends after the week does.
    """
    minutes = np.array(week.minutes)
    shifts = []
    for periods in week.openings:
        opens_at = week.starts[periods[0]]
        for start, end in shifts_of(on_duty[periods], minutes[periods], week.never_closes, 60 * min_shift):
            start_in_week = (opens_at + start) % MINUTES_IN_WEEK
            shifts.append((start_in_week, start_in_week + end - start))
    return sorted(shifts)


def shift_table(centres: tuple[CentreWeek, ...]) -> pd.DataFrame:
    """A row for each centre and day, with the shifts that start on that day, such as "08:00-13:00 x 3"."""
    rows = []
    for centre in centres:
        for day in DAYS:
            shifts = [shift for shift in centre.shifts if day_of(shift[0]) == day]
            if not shifts:
                continue

            texts = [f"{_shift_text(*shift)} x {people}" for shift, people in Counter(shifts).items()]
            hours = sum(end - start for start, end in shifts) / 60
            rows.append((centre.site, centre.label, day, ", ".join(texts), hours))
    return pd.DataFrame(rows, columns=["Id", "Centre", "Day", "Shifts", "Staff-hours"])


def own_shifts(centre: CentreWeek) -> pd.DataFrame:
    """One centre's `shift_table`, without the columns that name it."""
    return shift_table((centre,)).drop(columns=["Id", "Centre"])


def _shift_text(start: int, end: int) -> str:
    """A shift's times: "08:00-13:00", "22:00-06:00 next day" or, if it is longer than a day, "08:00 for 30 hours"."""
    if end - start > MINUTES_IN_DAY:
        return f"{clock_time(start)} for {(end - start) / 60:.4g} hours"

    passes_midnight = day_of(end - 1) != day_of(start)
    if passes_midnight:
        return f"{time_range(start, end)} next day"
    return time_range(start, end)


def _queues(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats) -> list[QueueByPeriod]:
    """The queue of each of these sites, at its mean arrival rate in `arrivals`."""
    week, _ = week_and_standard(instance)
    service = instance.service
    assert service is not None
    unit_minutes = minutes_per_unit(instance.settings.time_unit)

    waits = service.waits_by_period(sites, staff, arrivals)
    measures = service.measures_by_period(sites, staff, arrivals)
    return [
        QueueByPeriod(
            visits_an_hour=rate * 60 / unit_minutes * np.array(week.demand),
            mean_wait=wait.mean * unit_minutes,
            worst=measure.peak * _to_shown_unit(instance),
        )
        for rate, wait, measure in zip(arrivals, waits, measures, strict=True)
    ]


def _to_shown_unit(instance: Instance) -> float:
    """The factor that turns what the standard limits into minutes, or into a percentage."""
    _, standard = week_and_standard(instance)
    to_minutes, _ = time_scale(instance.settings.time_unit)
    return to_minutes if standard.kind == "wait" else 100


def _against_limit(instance: Instance, worst: float) -> str:
    """A value of what the standard limits, in words, beside the limit."""
    _, standard = week_and_standard(instance)
    limit = shown_limit(instance)
    if standard.kind != "wait":
        return f"{worst:.3g}% of those who come at its worst moment miss the limit, and {limit:.3g}% may"
    if np.isinf(worst):
        return "the queue never clears"
    return f"at its worst moment the average wait is {worst:,.1f} min, against a limit of {limit:,.4g}"


def _period_table(instance: Instance, centres: tuple[CentreWeek, ...]) -> pd.DataFrame:
    """A row for each centre and period, in a usual week and again in the centre's busiest scenario."""
    week, _ = week_and_standard(instance)
    days = [day_of(start) for start in week.starts]
    times = [time_range(start, end) for start, end in zip(week.starts, week.ends.tolist(), strict=True)]

    parts = []
    for centre in centres:
        for name, queue in centre.queues.items():
            columns = {
                "Id": centre.site,
                "Centre": centre.label,
                "Demand": name if name == USUAL else f"{name}: {centre.busiest_scenario}",
                "Day": days,
                "Time": times,
                "Visits an hour": queue.visits_an_hour,
                "On duty": centre.on_duty,
                "Mean wait (min)": queue.mean_wait,
                f"{limited_quantity(instance)} at the worst moment": queue.worst,
                "Limit": shown_limit(instance),
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)

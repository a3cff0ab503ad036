"""The queue model for a study with a week, and the sizes past which such a study is refused."""

import math

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_STAFF_HOURS, MAX_TOTAL_SERVERS, inclusive, refuse_above
from mclpq.problem.queues.all_day import AllDayQueue
from mclpq.problem.queues.by_rota import RotaQueue, finest_steps
from mclpq.problem.queues.units import minutes_per_unit
from mclpq.problem.settings import Settings

# The most on duty at one centre at any time.
MAX_ON_DUTY = 200
# The longest queue that the standard may allow at one centre.
MAX_QUEUE = 1_000
# Following a team through the week takes time in step with the visits that it could complete.
MAX_VISITS_A_WEEK = 1_000_000
# Sharing out staff follows every smaller team too, so the limit is then on those visits times the team.
MAX_VISITS_TIMES_TEAM = 14_000_000
# Each distinct service rate needs its own capacity with equal staff, its own table with shared, and its own rotas.
MAX_SERVICE_RATES = 200
MAX_SERVICE_RATES_SHARED = 20
MAX_SERVICE_RATES_BY_ROTA = 5

# Hours are shared out in steps of at least this many, however short the periods.
_LEAST_STEP_HOURS = 0.25
# Where catchments are searched too, a centre has about this many steps of hours. More waste fewer, and search worse.
_STEPS_A_CENTRE = 24


def week_model(settings: Settings, service_rates: Floats, largest_team: float) -> AllDayQueue:
    """The model for the settings' week. Raises an InputError if the study is past one of the limits.

    `largest_team` is the most all-day staff that a site has of its own, or from the general number.
    """
    week = settings.arrivals
    standard = settings.standard
    assert week is not None and standard is not None
    unit = minutes_per_unit(settings.time_unit)
    _refuse_too_many_rates(settings, service_rates)

    most_on_duty = _most_on_duty(settings, float(service_rates.max()))
    shared = (settings.total_servers or 0) + (settings.staff_hours or 0) / week.open_hours
    mean_team = min(shared / settings.centers, settings.max_servers or math.inf)
    largest_team = max(largest_team, mean_team)
    if largest_team > inclusive(most_on_duty):
        raise InputError(
            f"With this week and these rates a centre can have at most {most_on_duty:,} on duty, and this study has "
            f"{largest_team:,.0f}. Check the rates, use fewer staff or more centres, or leave out the week."
        )

    if settings.staff_hours is None:
        return AllDayQueue(standard, week, unit, most_on_duty)
    most_on_duty = min(most_on_duty, settings.max_servers or most_on_duty)
    return RotaQueue(standard, week, unit, most_on_duty, settings.min_shift, _steps_in_week(settings))


def with_ample_staff(settings: Settings, service_rates: Floats) -> Settings:
    """The settings with so much shared out, as hours or else as servers, that every centre can have the most it may."""
    assert settings.arrivals is not None
    shared = settings if settings.shares_staff else settings.replace(total_servers=1)
    servers = min(settings.centers * _most_on_duty(shared, float(service_rates.max())), MAX_TOTAL_SERVERS)
    if settings.staff_hours is None:
        return settings.replace(total_servers=max(servers, 1))
    return settings.replace(staff_hours=min(servers * settings.arrivals.open_hours, MAX_STAFF_HOURS))


def _refuse_too_many_rates(settings: Settings, service_rates: Floats) -> None:
    most = MAX_SERVICE_RATES
    if settings.total_servers is not None:
        most = MAX_SERVICE_RATES_SHARED
    if settings.staff_hours is not None:
        most = MAX_SERVICE_RATES_BY_ROTA
    cure = "With a week, each has to be followed through it. Round the sites' own service rates."
    refuse_above(len(np.unique(service_rates)), most, "distinct service rates", cure)


def _most_on_duty(settings: Settings, service_rate: float) -> int:
    """The largest team that keeps a centre with this service rate within every limit."""
    week = settings.arrivals
    standard = settings.standard
    assert week is not None and standard is not None
    visits_each = service_rate * 60 * week.open_hours / minutes_per_unit(settings.time_unit)

    limits = [MAX_ON_DUTY, MAX_VISITS_A_WEEK / visits_each]
    if settings.shares_staff:
        limits.append(math.sqrt(MAX_VISITS_TIMES_TEAM / visits_each))
    if standard.kind == "queue":
        refuse_above(standard.limit, MAX_QUEUE, "people waiting", "Lower --max-queue, or leave out the week.")
    elif standard.limit > 0:
        limits.append(MAX_QUEUE / (service_rate * standard.limit))
    return int(min(limits))


def _steps_in_week(settings: Settings) -> int:
    """Into how many steps of the resource one person's open hours are cut.

    Where people walk in, a site's need is a look-up, so the steps are as fine as a rota can use.
    """
    week = settings.arrivals
    assert week is not None and settings.staff_hours is not None
    finest = min(finest_steps(week), math.ceil(week.open_hours / _LEAST_STEP_HOURS))
    if settings.rule.is_walk_in:
        return finest

    mean_team = settings.staff_hours / week.open_hours / settings.centers
    return int(np.clip(round(_STEPS_A_CENTRE / mean_team), 1, finest))

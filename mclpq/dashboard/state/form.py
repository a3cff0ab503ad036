"""The settings as a planner enters them, and the way to and from `Settings`."""

from typing import Any

from mclpq.problem.queues.units import WEEKS_PER_YEAR, hourly_rates
from mclpq.problem.settings import Settings

Form = dict[str, Any]

_AS_THEY_ARE = (
    *("centers", "max_distance", "servers", "split_large", "scenarios", "allocation", "regret", "risk"),
    *("absolute_regret", "iterations", "gamma", "seed", "time_limit", "shortlist"),
)
_PERCENTAGES = ("spread", "regional_shift", "rate_spread", "alpha", "gap", "hold", "group_floor")


def example_rates(form: Form) -> str:
    """A warning for as long as the service is still a sample's, on the user's own data."""
    if not form["rates_from"] or form["standard"] == "none":
        return ""
    return (
        f"The minutes per visit, visits a year, opening hours and staff began as made-up examples from the sample "
        f"{form['rates_from']}, and have not been confirmed for this service."
    )


def to_settings(form: Form) -> Settings:
    """Raises an InputError if the entries do not make sense together."""
    values = {name: form[name] for name in _AS_THEY_ARE} | {name: form[name] / 100 for name in _PERCENTAGES}
    growth = form["growth_low"] / 100, form["growth_high"] / 100
    values |= {"growth": growth if any(growth) else None, "region_size": form["region_size"] or None}
    if form["source"] == "between":
        values["population_range"] = form["population_low"], form["population_high"]
    if form["budgeted"]:
        values |= {"centers": None, "budget": form["budget"], "site_cost": form["site_cost"]}
    if (standard := form["standard"]) == "none":
        return Settings(**values)
    if form["budgeted"] or form["sharing"] == "shared":
        values |= {"max_servers": form["max_servers"] or None, "move_staff": form["move_staff"]}
        values |= {"server_cost": form["server_cost"]} if form["budgeted"] else {"total_servers": form["total_servers"]}
    if form["raw"]:
        values |= {name: form[name] for name in ("service_rate", "call_rate", "time_unit")}
    else:
        values |= hourly_rates(form["minutes_per_visit"], form["visits_per_year"], form["hours_per_week"])
    in_minutes = standard != "queue" and not form["raw"]
    values[f"max_{standard}"] = form[f"minutes_{standard}"] / 60 if in_minutes else form[f"max_{standard}"]
    return Settings(**values, reliability=None if standard == "wait" else form["reliability"] / 100)


def from_settings(settings: Settings, hours_per_week: float = 50.0) -> Form:
    """Entries that give these settings back. Those that the settings do not use get everyday values."""
    form = {name: getattr(settings, name) for name in _AS_THEY_ARE}
    form |= {name: round(100 * getattr(settings, name), 10) for name in _PERCENTAGES}
    service_rate = settings.service_rate or 4.0
    call_rate = 1 / (WEEKS_PER_YEAR * hours_per_week) if settings.call_rate is None else settings.call_rate
    max_wait, max_time = 0.5 if settings.max_wait is None else settings.max_wait, settings.max_time or 1.5
    (low, high), growth = settings.population_range or (500.0, 5000.0), settings.growth or (0.0, 0.0)
    centers = settings.centers or 1
    budget = 0.0 if settings.budget is None else settings.budget
    return form | {
        "centers": centers,
        "sharing": "equal" if settings.total_servers is None else "shared",
        "total_servers": settings.total_servers or centers * settings.servers,
        "max_servers": settings.max_servers or 0,
        "move_staff": settings.move_staff,
        "budgeted": settings.budget is not None,
        "budget": budget,
        "site_cost": settings.site_cost or 0.0,
        "server_cost": settings.server_cost or 0.0,
        "rates_from": "",
        "standard": "none" if settings.standard is None else settings.standard.kind,
        "raw": settings.standard is not None and settings.time_unit != "hour",
        "time_unit": "" if settings.time_unit == "hour" else settings.time_unit,
        "service_rate": service_rate,
        "call_rate": call_rate,
        "max_wait": max_wait,
        "max_time": max_time,
        "max_queue": 5 if settings.max_queue is None else settings.max_queue,
        "reliability": 100 * (settings.reliability or 0.9),
        "minutes_per_visit": 60 / service_rate,
        "hours_per_week": float(hours_per_week),
        "visits_per_year": call_rate * WEEKS_PER_YEAR * hours_per_week,
        "minutes_wait": 60 * max_wait,
        "minutes_time": 60 * max_time,
        "source": "around" if settings.population_range is None else "between",
        "population_low": low,
        "population_high": high,
        "growth_low": 100 * growth[0],
        "growth_high": 100 * growth[1],
        "region_size": settings.region_size or 0.0,
    }

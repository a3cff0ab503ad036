"""Between a planner's units and the rates of the queue model, whose unit of time is then an opening hour."""

from typing import Any

WEEKS_PER_YEAR = 52
MINUTES_IN = {"minute": 1, "hour": 60, "day": 1440}


def hourly_rates(minutes_per_visit: float, visits_per_year: float, hours_per_week: float) -> dict[str, Any]:
    """Settings for a service whose visits are spread evenly over its opening hours."""
    return {
        "service_rate": 60 / minutes_per_visit,
        "call_rate": visits_per_year / (WEEKS_PER_YEAR * hours_per_week),
        "time_unit": "hour",
    }


def minutes_per_unit(time_unit: str) -> int:
    """The minutes in the study's unit of time. A week has a clock, so with one an unnamed unit is the hour."""
    return MINUTES_IN[time_unit or "hour"]


def time_scale(time_unit: str) -> tuple[float, str]:
    """The factor that turns model time into the unit in which waits are shown, and that unit's name."""
    return (MINUTES_IN[time_unit], "min") if time_unit else (1, "time units")

"""Read the speed limits, durations, lengths and weights that OpenStreetMap's tags give as text."""

import math
import re

# A speed limit with a number in it: '50', '30 mph' or 'DE:zone30'.
_NUMERIC_LIMIT = re.compile(r"\s*(?:\w+:zone:?)?(?P<number>\d{1,3}(?:\.\d+)?)\s*(?P<unit>mph|knots)?")
_KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
# The limits, in km/h, of zones such as 'FR:urban'.
_ZONE_LIMITS = {"urban": 50, "rural": 90, "nsl_single": 96, "nsl_dual": 112, "living_street": 10, "walk": 7}

# A ferry's duration: '90', '01:30' or '01:30:00', and 'PT1H30M'.
_DURATION_IN_MINUTES = re.compile(r"\d{1,4}(\.\d+)?")
_DURATION_AS_CLOCK = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d))?")
_DURATION_IN_ISO = re.compile(r"PT(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?")

# A number and perhaps a unit: '1.8', '1,8 m' or '3500 kg'.
_AMOUNT = re.compile(r"(?P<number>\d{1,6}(?:[.,]\d{1,2})?) ?(?P<unit>[a-z]*)")
# Feet and perhaps inches: 6' or 6'6".
_FEET_AND_INCHES = re.compile(r"""(\d{1,3})' ?(?:(\d{1,2})(?:"|'')?)?""")
_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048}
_TONNES_PER_UNIT = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.9072, "lbs": 0.0004536}


def limit_in_kmh(text: str) -> float:
    """A speed limit from such text as '50', '30 mph', 'DE:zone30' or 'FR:urban'; 0 if there is none."""
    if limit := _NUMERIC_LIMIT.match(text):
        return float(limit["number"]) * _KMH_PER_UNIT.get(limit["unit"], 1)
    zone = text.rpartition(":")[2]
    return _ZONE_LIMITS.get(zone, 0)


def duration_in_minutes(text: str) -> float:
    """A duration that is given as minutes, hh:mm, hh:mm:ss or PT1H30M; 0 if there is none."""
    if _DURATION_IN_MINUTES.fullmatch(text):
        return float(text)
    parts = _DURATION_AS_CLOCK.fullmatch(text) or _DURATION_IN_ISO.fullmatch(text)
    if not parts:
        return 0.0
    hours, minutes, seconds = (int(part) for part in parts.groups("0"))
    return 60 * hours + minutes + seconds / 60


def limit_in_metres(text: str) -> float:
    """A limit on width, height or length, from such text as '1.8', '180 cm' or 6'6". Infinite if there is none."""
    if parts := _FEET_AND_INCHES.fullmatch(text):
        feet, inches = (int(part) for part in parts.groups("0"))
        return (feet + inches / 12) * _METRES_PER_UNIT["ft"]
    return _limit(text, _METRES_PER_UNIT)


def limit_in_tonnes(text: str) -> float:
    """A limit on weight, from such text as '3.5' or '1500 kg'. Infinite if there is none."""
    return _limit(text, _TONNES_PER_UNIT)


def _limit(text: str, unit_sizes: dict[str, float]) -> float:
    """A number times the size of its unit. Infinite for other text, and for 0, which imports write for 'unknown'."""
    amount = _AMOUNT.fullmatch(text)
    if not amount or amount["unit"] not in unit_sizes:
        return math.inf
    number = float(amount["number"].replace(",", "."))
    return number * unit_sizes[amount["unit"]] if number else math.inf

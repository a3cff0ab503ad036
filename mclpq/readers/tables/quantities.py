"""Read times and lengths that carry their unit, such as 0:04:30, 1 hour 5 mins, PT4M or 800 m."""

import re

from mclpq.readers.tables.numbers import is_number, is_word

# The size of each unit of time in minutes, and of each unit of length in kilometres.
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
KILOMETRES = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "yd": 0.0009144, "mi": 1.609344}

_UNIT_SPELLINGS = {
    "s": "s|secs?|segs?|seconds?|segundos?",
    "min": "mins?|mn|minutes?|minutos?|minuten",
    "h": "h|hrs?|hours?|horas?|heures?|std",
    "d": "d|days?|d[ií]as?",
    "m": "m|met(?:er|re|ro)s?",
    "km": "kms?|(?:k|qu)il[oóô]met(?:er|re|ro)s?",
    "ft": "ft|feet|foot",
    "yd": "yds?|yards?",
    "mi": "mi|miles?",
}
# A number and its unit, with no more letters after it: '2,5 km'. The group that matches the unit is named after it.
_ANY_UNIT = "|".join(f"(?P<{unit}>{spellings})" for unit, spellings in _UNIT_SPELLINGS.items())
_TERM = re.compile(rf"([0-9](?:[0-9., ]*[0-9])?) ?(?:{_ANY_UNIT})(?![^\W\d])\.?")
# What may stand between terms, as in '1 hour and 5 mins' or '1 hora e 5 minutos'.
_BETWEEN_TERMS = re.compile(r"[ ,]|and|e|y")
# How a quantity starts: with a number, or as an ISO 8601 duration such as 'PT4M' or 'P1DT2H'.
_QUANTITY_START = re.compile(r"\.?[0-9]|P(?:[0-9]+D)?T")
# The start of such a duration in lower case. The group has its days, if there are any.
_ISO_PREFIX = re.compile("^p(?:0d)?([0-9]+d)?t")
# A last number whose unit goes without saying: the 30 of '1h30' or of '4min30'.
_MINUTES_AFTER_HOURS = re.compile(r"(?<=[0-9]h)[0-5][0-9]$")
_SECONDS_AFTER_MINUTES = re.compile(r"(?<=[0-9]min)[0-5][0-9]$")
# Minutes and seconds with primes: 4'30".
_PRIMES = re.compile(r"([0-9]+)['′’] ?(?:([0-5]?[0-9])(?:''|[\"″”]))?")
# A time as on a clock: '4:30', '0:04:30' or '1 day, 2:00:00'.
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
# A longer cell is no quantity. This keeps the patterns fast on free text.
_MOST_CHARACTERS = 60

# A number as it is written, and its unit: a key of MINUTES or KILOMETRES.
_Term = tuple[str, str]


def terms(cell: str, two_part: tuple[str, str] = ("h", "min")) -> list[_Term]:
    """Return each number in a quantity with its unit, or [] for any other text.

    '1 hour 5 mins' gives [('1', 'h'), ('5', 'min')]. `two_part` has the units of a time such as 4:30.
    """
    if not _QUANTITY_START.match(cell) or len(cell) > _MOST_CHARACTERS:
        return []

    text = cell.lower()
    if text.startswith("."):
        text = "0" + text

    if primes := _PRIMES.fullmatch(text):
        return _present_terms(primes.groups(), ("min", "s"))
    if clock := _CLOCK.fullmatch(text):
        days, first, second, third = clock.groups()
        if third:
            return _present_terms((days, first, second, third), ("d", "h", "min", "s"))
        return _present_terms((days, first, second), ("d", *two_part))
    return _terms_with_unit_words(text)


def is_amount(cell: str) -> bool:
    """Return whether a cell could be a distance: a number, with or without a unit."""
    return is_number(cell) or bool(terms(cell))


def is_label(cell: str) -> bool:
    """Return whether a cell is neither an amount, nor empty, nor a mark for a missing amount."""
    return is_word(cell) and not terms(cell)


def _present_terms(numbers: tuple[str | None, ...], units: tuple[str, ...]) -> list[_Term]:
    return [(number, unit) for number, unit in zip(numbers, units, strict=True) if number]


def _terms_with_unit_words(text: str) -> list[_Term]:
    """Return the terms of a text in lower case such as '1h 5m' or 'pt4m', or [] if it has any other words."""
    is_iso_duration = text.startswith("p")
    text = _ISO_PREFIX.sub(r"\1", text)
    text = _MINUTES_AFTER_HOURS.sub(r"\g<0>min", text)
    text = _SECONDS_AFTER_MINUTES.sub(r"\g<0>s", text)

    other_words = _BETWEEN_TERMS.sub("", _TERM.sub("", text))
    if other_words:
        return []
    found = [(term[1], term.lastgroup or "") for term in _TERM.finditer(text)]

    # In a time, 'm' is minutes and not metres.
    is_time = is_iso_duration or any(unit in MINUTES for _, unit in found)
    if is_time:
        return [(number, "min" if unit == "m" else unit) for number, unit in found]
    return found

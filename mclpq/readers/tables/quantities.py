"""Times and lengths that carry their unit: 0:04:30, 1 hour 5 mins, PT4M, 800 m."""

import re

from mclpq.readers.tables.numbers import is_number, is_word

MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0, "d": 1440.0}
KILOMETRES = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "yd": 0.0009144, "mi": 1.609344}
_WORDS = {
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
_TERM = re.compile(
    rf"([0-9](?:[0-9., ]*[0-9])?) ?(?:{'|'.join(f'(?P<{u}>{w})' for u, w in _WORDS.items())})(?![^\W\d])\.?"
)
_START = re.compile(r"\.?[0-9]|P(?:[0-9]+D)?T")
_PRIMES = re.compile(r"([0-9]+)['′’] ?(?:([0-5]?[0-9])(?:''|[\"″”]))?")
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")


def terms(cell: str, two_part: tuple[str, str] = ("h", "min")) -> list[tuple[str, str]]:
    """Each number in a quantity, with its unit; nothing for other text. `two_part` says what 4:30 means."""
    if not _START.match(cell) or len(cell) > 60:
        return []
    text = re.sub(r"^(?=\.)", "0", cell.lower())
    if primes := _PRIMES.fullmatch(text):
        return [(number, unit) for number, unit in zip(primes.groups(), ("min", "s"), strict=True) if number]
    if clock := _CLOCK.fullmatch(text):
        units = ("d", "h", "min", "s") if clock[4] else ("d", *two_part, "")
        return [(number, unit) for number, unit in zip(clock.groups(), units, strict=True) if number]
    is_iso = text.startswith("p")
    text = re.sub(r"(?<=[0-9]h)[0-5][0-9]$", r"\g<0>min", re.sub("^p(?:0d)?([0-9]+d)?t", r"\1", text))
    text = re.sub(r"(?<=[0-9]min)[0-5][0-9]$", r"\g<0>s", text)
    if re.sub(r"[ ,]|and|e|y", "", _TERM.sub("", text)):
        return []
    found = [(term[1], term.lastgroup or "") for term in _TERM.finditer(text)]
    is_time = is_iso or any(unit in MINUTES for _, unit in found)
    return [(number, "min" if unit == "m" and is_time else unit) for number, unit in found]


def is_amount(cell: str) -> bool:
    """Whether a cell could be a distance: a number, with or without a unit."""
    return is_number(cell) or bool(terms(cell))


def is_label(cell: str) -> bool:
    """Whether a cell is neither an amount nor a mark for a missing one."""
    return is_word(cell) and not terms(cell)

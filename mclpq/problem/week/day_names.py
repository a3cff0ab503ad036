"""The days of the week as people write them, in English, Portuguese and Spanish. Monday is day 0."""

import re
import unicodedata

_NAMES = (
    "monday mon mo segunda seg 2a lunes lun lu",
    "tuesday tue tues tu terca ter 3a martes mar ma",
    "wednesday wed weds we quarta qua 4a miercoles mie mi",
    "thursday thu thur thurs th quinta qui 5a jueves jue ju",
    "friday fri fr sexta sex 6a viernes vie vi",
    "saturday sat sa sabado sab",
    "sunday sun su domingo dom do",
)
_SETS_OF_DAYS = {
    (0, 1, 2, 3, 4): ("weekday", "workday", "working day", "dias uteis", "dia util", "laborables", "entre semana"),
    (5, 6): ("weekend", "fim de semana", "fin de semana"),
    (0, 1, 2, 3, 4, 5, 6): ("daily", "every day", "everyday", "todos os dias", "todos los dias"),
}
_SINGLE_DAYS = {name: (day,) for day, names in enumerate(_NAMES) for name in names.split()}
_DAYS_BY_NAME = {name: days for days, names in _SETS_OF_DAYS.items() for name in names} | _SINGLE_DAYS

# The end of "segunda-feira", and the full stop of "Mon.".
_ENDING = re.compile(r"[- ]?feiras?|\.")
# What parts the days of "Mon, Wed and Fri".
_LIST_MARK = re.compile(r"[,/&+]|\b(?:and|e|y)\b")
# What joins the ends of "Mon-Fri" or "lunes a viernes".
_RANGE_MARK = re.compile(r"-|\b(?:to|through|thru|a|ate)\b")
_DASHES = re.compile("[\u2010-\u2015\u2212]")


def simplified(text: str) -> str:
    """The text in lower case, with no accents, one kind of dash and single spaces."""
    letters = unicodedata.normalize("NFKD", text)
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_DASHES.sub("-", unaccented).casefold().split())


def days_named(text: str) -> tuple[int, ...]:
    """The days that a text names, as "Tue", "Sun-Thu", "Mon, Wed" and "weekends" do. Empty if it is anything else."""
    days: list[int] = []
    for part in _LIST_MARK.split(_ENDING.sub("", simplified(text))):
        if not part.strip():
            continue
        named = _days_of_name(part) or _days_of_range(part)
        if not named:
            return ()
        days += named
    return tuple(dict.fromkeys(days))


def _days_of_name(name: str) -> tuple[int, ...]:
    """The days of one name, which may be a plural."""
    name = name.strip()
    if name in _DAYS_BY_NAME:
        return _DAYS_BY_NAME[name]
    if len(name) > len("days"):
        return _DAYS_BY_NAME.get(name.removesuffix("s"), ())
    return ()


def _days_of_range(text: str) -> tuple[int, ...]:
    """The days from one to another, through Sunday if need be."""
    ends = [_days_of_name(end) for end in _RANGE_MARK.split(text)]
    if [len(end) for end in ends] != [1, 1]:
        return ()

    (first,), (last,) = ends
    count = (last - first) % 7 + 1
    return tuple((first + step) % 7 for step in range(count))

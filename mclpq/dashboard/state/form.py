"""The settings as a planner enters them, and the way to and from `Settings`.

A form is a dictionary that is saved with its workspace, so its keys must not change. Each setting has an entry under
its own name, where a share is a percentage and 0 stands for None. The form also has these keys:

- `budgeted`, `sharing`, `standard`, `source`, `raw` and `short_trips` say which of the other entries are in use.
- `minutes_per_visit`, `visits_per_year`, `hours_per_week`, `minutes_wait` and `minutes_time` give the queue in a
  planner's units. They are used unless `raw` is set. A week in `arrivals` has its own hours, which win.
- `give_up_people` stands for `give_up` where regret counts people.
- `rates_from` names the sample that the rates came from, until the user confirms them.
"""

from typing import Any

from mclpq.problem.declarations import Declaration, Interval, Number, Unit
from mclpq.problem.queues.units import MINUTES_IN, WEEKS_PER_YEAR, hourly_rates
from mclpq.problem.settings import BUDGET_FIELDS, DECLARATIONS, QUEUE_FIELDS, STAFF_FIELDS, Settings

Form = dict[str, Any]

PERCENT = 100
# Percentages are rounded to this many decimals, so that 0.07 is shown as 7 and not as 7.000000000000001.
_PERCENT_DECIMALS = 10
_MINUTES_PER_HOUR = MINUTES_IN["hour"]

# The settings that are in use only with certain other entries. Every other setting is always read from the form.
_CONDITIONAL = {*BUDGET_FIELDS, *QUEUE_FIELDS, *STAFF_FIELDS, "add", "move_staff", "time_unit", "population_range"}
_CONDITIONAL |= {"arrivals", "give_up"}
# What the form holds for a setting that is None, where 0 would be a poor place to start. Times are in hours.
_STARTING_VALUES = {
    "centers": 1,
    "service_rate": 4.0,
    "max_wait": 0.5,
    "max_queue": 5,
    "max_time": 1.5,
    "reliability": 0.9,
    "give_up": 0.02,
    "population_range": (500.0, 5000.0),
}


def example_rates(form: Form) -> str:
    """A warning if the user's own data is still being planned with a sample's rates, and otherwise no text."""
    if not form["rates_from"] or form["standard"] == "none":
        return ""
    return (
        f"The minutes per visit, visits a year, opening hours and staff began as made-up examples from the sample "
        f"{form['rates_from']}, and have not been confirmed for this service."
    )


def open_hours(form: Form) -> float:
    """The hours for which the service is open in a week: those of the form's week, or else the number entered."""
    week = form["arrivals"]
    return form["hours_per_week"] if week is None else week.open_hours


def to_settings(form: Form) -> Settings:
    """The settings that a form describes. Raises an InputError if its entries do not make sense together."""
    values = {name: _read_or_none(form, name) for name in DECLARATIONS if name not in _CONDITIONAL}
    # A number of centres is needed, so 0 is a mistake to report.
    values["centers"] = form["centers"]

    if form["source"] == "between":
        values["population_range"] = _read(form, "population_range")
    if form["short_trips"]:
        values["give_up"] = form["give_up_people"] if form["absolute_regret"] else _read(form, "give_up")
    if form["budgeted"]:
        values.update(centers=None, budget=form["budget"], site_cost=form["site_cost"])
    if form["standard"] != "none":
        values |= _staff_values(form) | _rate_values(form) | _standard_values(form)
        values["arrivals"] = form["arrivals"]

    return Settings(**values)


def from_settings(settings: Settings, hours_per_week: float = 50.0) -> Form:
    """A form, with every key, that gives these settings back. Entries that they do not use get everyday values.

    `hours_per_week` is how long the service is open, which turns an hourly call rate into visits a year.
    Settings that have a week give their own.
    """
    if settings.arrivals is not None:
        hours_per_week = settings.arrivals.open_hours

    form: Form = {}
    for name, declaration in DECLARATIONS.items():
        value = getattr(settings, name)
        if value is None:
            value = _STARTING_VALUES.get(name)
        form |= _entries(declaration, value)

    del form["add"]  # A study has already counted these centres in `centers`.
    if settings.staff_hours is not None:
        form["total_servers"] = max(int(settings.staff_hours / hours_per_week), form["centers"])
    elif settings.total_servers is None:
        form["total_servers"] = form["centers"] * settings.servers
    if settings.call_rate is None:
        form["call_rate"] = 1 / (WEEKS_PER_YEAR * hours_per_week)  # one visit a year

    form |= give_up_entries(settings)

    in_hours = settings.time_unit == "hour"
    return form | {
        "budgeted": settings.budget is not None,
        "sharing": _sharing(settings),
        "standard": "none" if settings.standard is None else settings.standard.kind,
        "source": "around" if settings.population_range is None else "between",
        "raw": settings.standard is not None and not in_hours,
        "time_unit": "" if in_hours else settings.time_unit,  # of the raw rates
        "minutes_per_visit": _MINUTES_PER_HOUR / form["service_rate"],
        "visits_per_year": form["call_rate"] * WEEKS_PER_YEAR * hours_per_week,
        "hours_per_week": float(hours_per_week),
        "minutes_wait": _MINUTES_PER_HOUR * form["max_wait"],
        "minutes_time": _MINUTES_PER_HOUR * form["max_time"],
        "rates_from": "",
    }


def give_up_entries(settings: Settings) -> Form:
    """The entries that say whether these settings give up regret for shorter trips, and how much."""
    declaration = DECLARATIONS["give_up"]
    entries = _entries(declaration, _STARTING_VALUES["give_up"])
    entries |= {"short_trips": settings.give_up is not None, "give_up_people": 0.0}
    if settings.give_up is None:
        return entries
    if settings.absolute_regret:
        return entries | {"give_up_people": float(settings.give_up)}
    return entries | _entries(declaration, settings.give_up)


def _sharing(settings: Settings) -> str:
    """How staff are shared out: as hours by "rota", "shared" as all-day teams, or not at all but "equal"."""
    if settings.staff_hours is not None:
        return "rota"
    return "equal" if settings.total_servers is None else "shared"


def _staff_values(form: Form) -> dict[str, Any]:
    """The settings that share out staff. There are none if every centre has the same."""
    if form["budgeted"]:
        names = ["server_cost", "move_staff"]
    elif form["sharing"] == "shared":
        names = ["total_servers", "move_staff"]
    elif form["sharing"] == "rota":
        names = ["staff_hours", "move_staff"]
    else:
        return {}

    values = {name: _read(form, name) for name in names}
    values["max_servers"] = _read_or_none(form, "max_servers")
    return values


def _rate_values(form: Form) -> dict[str, Any]:
    """The service rate, the call rate and their unit of time."""
    if form["raw"]:
        return {name: _read(form, name) for name in ("service_rate", "call_rate", "time_unit")}
    return hourly_rates(form["minutes_per_visit"], form["visits_per_year"], open_hours(form))


def _standard_values(form: Form) -> dict[str, Any]:
    """The limit of the waiting standard that is chosen, and its reliability if it takes one."""
    standard = form["standard"]
    limit_name = f"max_{standard}"
    if standard == "queue" or form["raw"]:
        limit = _read(form, limit_name)
    else:
        limit = form[f"minutes_{standard}"] / _MINUTES_PER_HOUR

    reliability = None if standard == "wait" else _read(form, "reliability")
    return {limit_name: limit, "reliability": reliability}


def _read(form: Form, name: str) -> Any:
    """The value of a setting, from its entry or from the two entries of an interval."""
    declaration = DECLARATIONS[name]
    entries = [form[key] for key in declaration.keys]
    if declaration.unit is Unit.SHARE:
        entries = [entry / PERCENT for entry in entries]
    return tuple(entries) if isinstance(declaration.kind, Interval) else entries[0]


def _read_or_none(form: Form, name: str) -> Any:
    """The value of a setting, or None if it is optional and its entries are 0."""
    declaration = DECLARATIONS[name]
    is_blank = not any(form[key] for key in declaration.keys)
    if declaration.is_optional and is_blank:
        return None
    return _read(form, name)


def _entries(declaration: Declaration, value: Any) -> Form:
    """The entry that shows a setting's value, or the two entries of an interval. None is shown as 0."""
    kind = declaration.kind
    if isinstance(kind, Interval):
        entries = list(value or (0.0, 0.0))
    elif isinstance(kind, Number):
        entries = [kind.type(value or 0)]
    else:
        entries = [value]

    if declaration.unit is Unit.SHARE:
        entries = [round(PERCENT * entry, _PERCENT_DECIMALS) for entry in entries]
    return dict(zip(declaration.keys, entries, strict=True))

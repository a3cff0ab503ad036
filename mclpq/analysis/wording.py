"""Numbers, lists, scenarios and failures, as pieces of a sentence."""

import re
from collections.abc import Iterable

from mclpq.problem.instance import Instance
from mclpq.problem.week.opening_hours import describe_opening_hours
from mclpq.problem.week.periods import Week
from mclpq.results.study import Study

# People are shown in whole numbers, so a smaller difference than this is told as none.
HALF_A_PERSON = 0.5
# Regrets and gaps are shown to a hundredth of a per cent.
SMALLEST_SHOWN_SHARE = 1e-4

# A share this close to one differs from it only by rounding error.
_ROUNDING_ERROR = 1e-12
# What would make one name read as two in a list, as in "Ames, IA" or "Tyne and Wear".
_LIST_SEPARATOR = re.compile(r"[,;]| and ")


def count(number: int, noun: str) -> str:
    """A number with its noun: '1 centre', '2 centres'."""
    if number == 1:
        return f"{number:,} {noun}"
    return f"{number:,} {noun}s"


def join_sentences(*sentences: str) -> str:
    """The sentences as one paragraph. Empty ones are left out."""
    return " ".join(sentence for sentence in sentences if sentence)


def quoted(name: str) -> str:
    """A name, in quotation marks if it could be taken for two in a list."""
    if _LIST_SEPARATOR.search(name):
        return f'"{name}"'
    return name


def joined(names: Iterable[str]) -> str:
    """All the names as 'a, b, c', for a cell of a table."""
    return ", ".join(quoted(name) for name in names)


def listed(names: list[str], most: int = 6, quote: bool = True) -> str:
    """The names as 'a, b and c', or where there are more than `most` as 'a, b and 7 others'.

    Turn `quote` off for names that have been through `quoted` already.
    """
    if quote:
        names = [quoted(name) for name in names]

    if len(names) > most:
        shown = names[: most - 1]
        names = [*shown, f"{len(names) - len(shown):,} others"]

    if len(names) <= 1:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def any_of(names: list[str]) -> str:
    """'one or more of a and b', for what is true of each name in some scenario but perhaps not in the same one."""
    if len(names) > 1:
        return f"one or more of {listed(names)}"
    return listed(names)


def three_figures(number: float) -> float:
    """The number rounded to three significant figures."""
    return float(f"{number:.3g}")


def hours_text(hours: float) -> str:
    """A number of hours, with no unit and no needless decimals: '1,005' or '37.25'."""
    return f"{round(hours, 2):,.10g}"


def week_text(week: Week) -> str:
    """A week in few words: its name, its opening hours and its busiest period."""
    parts = [week.name] if week.name else []
    parts.append(f"open {describe_opening_hours(week)}")
    if not week.is_even:
        parts.append(f"busiest on {week.label(week.busiest)}, at {week.demand[week.busiest]:.2f} times the mean")
    return "; ".join(parts)


def percent(share: float, places: int = 0) -> str:
    """A share as a percentage to so many decimal places, but never rounded to none or all: 'under 1%', 'over 99%'."""
    step = 10.0 ** (-places - 2)
    if 0 < share < step / 2:
        return f"under {step:.{places}%}"
    if 1 - step / 2 <= share < 1 - _ROUNDING_ERROR:
        return f"over {1 - step:.{places}%}"
    return f"{share:.{places}%}"


def range_text(low: str, high: str) -> str:
    """Two ends as '3 to 5', or only one if they read alike."""
    if low == high:
        return low
    return f"{low} to {high}"


def percent_range(low: float, high: float) -> str:
    """Two shares as '88% to 91%', or only one if they read alike."""
    return range_text(percent(low), percent(high))


def regret_text(study: Study, regret: float) -> str:
    """A regret in the study's unit: '120 people' or '1.25%'. A small share is never shown as zero."""
    if study.settings.absolute_regret:
        return f"{regret:,.0f} people"
    if regret == 0:
        return "0%"
    if regret < SMALLEST_SHOWN_SHARE:
        return f"under {SMALLEST_SHOWN_SHARE:.2%}"
    return f"{regret:.2%}"


def trip_text(instance: Instance, trip: float) -> str:
    """A trip to three figures, with the network's unit if that is known: '35.4 km'."""
    return f"{three_figures(trip):,g} {instance.network.unit}".strip()


def these_scenarios(instance: Instance) -> str:
    """The scenarios that a statement rests on: 'this scenario' or 'these 8 scenarios'."""
    if len(instance.scenarios) == 1:
        return "this scenario"
    if len(instance.scenarios.invented) == len(instance.scenarios):
        return f"these {len(instance.scenarios):,} invented scenarios"
    return f"these {len(instance.scenarios):,} scenarios"


def on_average(instance: Instance) -> str:
    """The ending ', on average over these 8 scenarios'; empty if there is only one."""
    if len(instance.scenarios) == 1:
        return ""
    return f", on average over {these_scenarios(instance)}"


def some_scenarios(instance: Instance, number: int) -> str:
    """So many of the scenarios: '3 of these 8 scenarios', 'all of these 8 scenarios' or 'this scenario'."""
    total = len(instance.scenarios)
    if total == 1:
        return "this scenario"
    if number == total:
        return f"all of {these_scenarios(instance)}"
    return f"{number:,} of {these_scenarios(instance)}"


def has_limits(instance: Instance) -> bool:
    """Whether a centre can be too full, by its queue or by its capacity."""
    return instance.service is not None or instance.network.sites.capacity is not None


def can_overload(instance: Instance) -> bool:
    """Whether a centre has a limit, and the rule lets a scenario send it more people than that."""
    return has_limits(instance) and instance.settings.rule.may_overload


def fails(instance: Instance) -> str:
    """What a plan does in a scenario where it is infeasible, as words that can follow 'The plan'."""
    if not instance.floors.size:
        return "overloads a centre"
    if can_overload(instance):
        return "overloads a centre or leaves a group under its floor"
    return "leaves a group under its floor"

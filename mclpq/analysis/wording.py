"""Numbers, lists and failures in words."""

import re
from collections.abc import Iterable

from mclpq.problem.instance import Instance
from mclpq.results.study import Study

# What each allocation rule takes for granted.
ASSUMPTIONS = {
    "closest": "people walk into the nearest centre",
    "adaptive": "people are booked into a centre that has room, and the rest are turned away",
    "fixed": "each area keeps to its own centre, and areas with none are turned away",
}


def count(number: int, noun: str) -> str:
    """'1 centre', '2 centres'."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def quoted(name: str) -> str:
    """A name, in quotation marks if it could be taken for two in a list."""
    return f'"{name}"' if re.search(r"[,;]| and ", name) else name


def joined(names: Iterable[str]) -> str:
    """'a, b, c', for a cell of a table."""
    return ", ".join(map(quoted, names))


def listed(names: list[str], most: int = 6, quote: bool = True) -> str:
    """'a, b and c', or the first few and how many more."""
    names = list(map(quoted, names)) if quote else names
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def any_of(names: list[str]) -> str:
    """For what is true of each name in some scenario, but perhaps not in the same ones."""
    return "one or more of " * (len(names) > 1) + listed(names)


def percent(share: float, places: int = 0) -> str:
    """A share that is never rounded to all or to none."""
    least = 10.0 ** (-places - 2)
    if 0 < share < least / 2:
        return f"under {least:.{places}%}"
    return f"over {1 - least:.{places}%}" if 1 - least / 2 <= share < 1 - 1e-12 else f"{share:.{places}%}"


def span(low: float, high: float) -> str:
    """'88% to 91%', or one share if they read alike."""
    return " to ".join(dict.fromkeys([percent(low), percent(high)]))


def regret_text(study: Study, regret: float) -> str:
    """A regret with its unit. A small one is never shown as zero."""
    if study.settings.absolute_regret:
        return f"{regret:,.0f} people"
    return "0%" if regret == 0 else "under 0.01%" if regret < 1e-4 else f"{regret:.2%}"


def these_scenarios(instance: Instance) -> str:
    """The scenarios that a statement rests on."""
    return "this scenario" if len(instance.scenarios) == 1 else f"these {len(instance.scenarios):,} scenarios"


def on_average(instance: Instance) -> str:
    """An ending for a mean over the scenarios; nothing if there is only one."""
    return f", on average over {these_scenarios(instance)}" * (len(instance.scenarios) > 1)


def some_scenarios(instance: Instance, number: int) -> str:
    """'3 of these 8 scenarios'."""
    total = len(instance.scenarios)
    return (
        "this scenario"
        if total == 1
        else f"{'all' if number == total else f'{number:,}'} of {these_scenarios(instance)}"
    )


def has_limits(instance: Instance) -> bool:
    """Whether a centre can be too full, by its queue or by its capacity."""
    return instance.service is not None or instance.network.sites.capacity is not None


def fails(instance: Instance) -> str:
    """What a plan does in a scenario where it is infeasible."""
    ways = ["overloads a centre"] * (has_limits(instance) and instance.settings.allocation != "adaptive")
    return " or ".join(ways + ["leaves a group under its floor"] * bool(instance.floors.size)) or "overloads a centre"

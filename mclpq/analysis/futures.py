"""Scenarios in words: what each one is, where they all come from, and whether they differ enough to matter."""

import re
from functools import lru_cache

import numpy as np
import pandas as pd

from mclpq.analysis.wording import count
from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.scenario_draws import is_drawn
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.study import Study

# A name that only numbers a scenario, such as "s13".
_NUMBERED = re.compile(r"s\d+")
# The columns of any table that hold the names of scenarios.
_NAME_COLUMNS = ("Scenario", "Worst scenario", "Busiest scenario")

# The ninths of a region, row by row from the south-west.
_COMPASS = ("south-west", "south", "south-east", "west", "centre", "east", "north-west", "north", "north-east")
# A region is cut into thirds between these percentiles of its coordinates, so that a far island does not squeeze it.
_EXTENT_PERCENTILES = (5, 95)
# A scenario with more than this many times today's people was not made from them, so a percentage would say nothing.
_MOST_GROWTH = 10
# A smaller change rounds to 0%.
_LEAST_CHANGE = 0.005
# Scenarios hardly differ if a centre's demand has a standard deviation below this share of its mean. A higher value
# would warn of more studies whose regret does say something.
_LEAST_VARIATION = 0.04


def scenario_label(instance: Instance, scenario: int) -> str:
    """What a reader sees for the scenario at this position. No two scenarios share a label.

    A numbered one is described, as in "s13 (north-east +22%, 4% more in all)". Any other goes by its name, with
    "(invented)" after it if it is a made-up example.
    """
    scenarios = instance.scenarios
    name = scenarios.names[scenario]
    if name in scenarios.invented:
        return f"{name} (invented)"
    if is_numbered(name):
        return f"{name} ({descriptions(instance.network, scenarios)[scenario]})"
    return name


def scenario_labels(instance: Instance) -> list[str]:
    """The `scenario_label` of each scenario."""
    return [scenario_label(instance, scenario) for scenario in range(len(instance.scenarios))]


def with_labels(table: pd.DataFrame, instance: Instance) -> pd.DataFrame:
    """A table for reading, in which this instance's scenarios have their labels in place of their names."""
    columns = [column for column in _NAME_COLUMNS if column in table]
    if not columns:
        return table

    labels = dict(zip(instance.scenarios.names, scenario_labels(instance), strict=True))
    return table.assign(**{column: [labels.get(name, name) for name in table[column]] for column in columns})


def is_numbered(name: str) -> bool:
    """Whether a scenario's name is only a number, as those of drawn ones are."""
    return _NUMBERED.fullmatch(name) is not None


@lru_cache(maxsize=8)
def descriptions(network: Network, scenarios: Scenarios) -> tuple[str, ...]:
    """How each scenario differs from today, such as "north-east +22%, 4% more in all".

    It names the place, or the ninth of the region, that stands out most from the whole. An invented one says so.
    """
    today = network.nodes.population
    ninth = _ninth_of_each_place(network)
    place_names = [f"place {label}" if label.isdigit() else label for label in network.nodes.labels]
    part_names = (*place_names, *_COMPASS)

    def by_part(people: Floats) -> Floats:
        """The people at each place, and then in each ninth."""
        if ninth is None:
            return people
        return np.concatenate([people, np.bincount(ninth, weights=people, minlength=len(_COMPASS))])

    parts_today = by_part(today)
    texts = []
    for name, people, rate_factor in zip(scenarios.names, scenarios.populations, scenarios.rate_factors, strict=True):
        if np.array_equal(people, today):
            phrases = ["people as today"]
        elif people.sum() > _MOST_GROWTH * today.sum():
            phrases = [f"{people.sum():,.0f} people in all"]
        else:
            growth = people.sum() / today.sum() - 1
            phrases = [*_outstanding_part(part_names, parts_today, by_part(people), growth), _in_all(growth)]

        if abs(rate_factor - 1) > _LEAST_CHANGE:
            phrases.append(f"visits a person {rate_factor - 1:+.0%}")
        text = ", ".join(phrases)
        texts.append(f"invented: {text}" if name in scenarios.invented else text)
    return tuple(texts)


def _ninth_of_each_place(network: Network) -> Ints | None:
    """Each place's position in `_COMPASS`, with shape (nodes,). None if the places have no coordinates."""
    if network.nodes.coordinates is None:
        return None

    x, y = network.nodes.coordinates.T
    if network.geographic:
        # Longitudes are taken from the first place, so that a region may lie across the date line.
        x = (x - x[0] + 180) % 360 - 180
    return 3 * _third(y) + _third(x)


def _third(values: Floats) -> Ints:
    """For each value, 0, 1 or 2: the third of their extent in which it lies. If they are all alike, it is 1."""
    low, high = np.percentile(values, _EXTENT_PERCENTILES)
    step = (high - low) / 3
    return 1 + (values > high - step).astype(np.int32) - (values < low + step).astype(np.int32)


def _outstanding_part(names: tuple[str, ...], today: Floats, people: Floats, growth: float) -> list[str]:
    """The part that departs most from the overall `growth`, with its change from today; empty if none does.

    The arrays have the people in each part. A departure is weighted by the root of the part's size, so that neither a
    hamlet's large share nor a city's small one always wins.
    """
    changes = np.divide(people, today, out=np.full(len(today), 1 + growth), where=today > 0) - 1
    departures = np.abs(changes - growth)
    part = int(np.argmax(departures * np.sqrt(today)))
    if departures[part] <= _LEAST_CHANGE:
        return []
    if abs(changes[part]) <= _LEAST_CHANGE:
        return [f"{names[part]} as today"]
    return [f"{names[part]} {changes[part]:+.0%}"]


def _in_all(growth: float) -> str:
    if abs(growth) <= _LEAST_CHANGE:
        return "as many in all"
    direction = "more" if growth > 0 else "fewer"
    return f"{abs(growth):.0%} {direction} in all"


def demand_assumption(study: Study) -> str:
    """Where the scenarios come from and, if they were drawn, each way in which they vary."""
    scenarios = count(len(study.scenarios), "scenario")
    invented = len(study.scenarios.invented)
    if invented == len(study.scenarios):
        return f"Demand is {count(invented, 'invented scenario')}, and no forecast."
    if invented:
        return f"Demand is the {scenarios} that the study was given, {invented:,} of them invented."
    if not is_drawn(study.network, study.settings, study.scenarios):
        return f"Demand is the {scenarios} that the study was given."

    variation = how_draws_vary(study.settings)
    if not variation:
        return "Demand is the populations as given."
    return f"Demand is {scenarios} in which {variation}."


def how_draws_vary(settings: Settings) -> str:
    """A clause for each way in which the scenarios that these settings draw vary; empty if they do not."""
    clauses = []
    if settings.population_range is not None:
        fewest, most = settings.population_range
        clauses.append(f"each place has from {fewest:,.0f} to {most:,.0f} people")
    elif settings.spread > 0:
        clauses.append(f"each place's population varies on its own by up to {settings.spread:.0%}")

    if settings.growth is not None:
        slowest, fastest = settings.growth
        clauses.append(f"the region grows by {slowest:.0%} to {fastest:.0%}")
    if settings.regional_shift > 0:
        clauses.append(f"districts rise or fall by up to {settings.regional_shift:.0%}")
    if settings.rate_spread > 0:
        clauses.append(f"visits per person vary by up to {settings.rate_spread:.0%}")
    return ", and ".join(clauses)


def hardly_differ(study: Study) -> bool:
    """Whether the study has a plan and several scenarios, and these are too alike to test it."""
    if study.final is None or len(study.scenarios) == 1:
        return False
    return _catchment_variation(study.instance, study.final.allocations[0]) < _LEAST_VARIATION


def sameness_warnings(study: Study) -> list[str]:
    """A warning, with its cure, if the scenarios `hardly_differ`; otherwise an empty list."""
    if not hardly_differ(study):
        return []

    cure = "Add some in which whole districts grow or shrink."
    if is_drawn(study.network, study.settings, study.scenarios):
        cure = "Let whole districts rise and fall together (--regional-shift 0.3)."
    return [f"The scenarios hardly differ in what they ask of each centre, so a low regret means little. {cure}"]


def _catchment_variation(instance: Instance, allocation: Ints) -> float:
    """The standard deviation of a catchment's demand over the scenarios, as a share of its mean.

    `allocation` has the site of each part, or -1. The parts with none count as one more catchment, and catchments are
    weighted by their demand. Places that vary on their own mostly cancel out within one.
    """
    demand = instance.people * instance.scenarios.rate_factors[:, None]
    _, catchment = np.unique(allocation, return_inverse=True)
    totals = np.array([np.bincount(catchment, weights=row) for row in demand])

    mean_demand = totals.mean(axis=0).sum()
    if mean_demand == 0:
        return 0.0
    return float(totals.std(axis=0, ddof=1).sum() / mean_demand)

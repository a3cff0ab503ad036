"""What a plan does at each centre, and one plan in one scenario as tables of places and of centres."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import pairs_with
from mclpq.problem.queues.service import Service, most_on_duty
from mclpq.problem.queues.units import time_scale
from mclpq.results.checker import Outcome, outcome, staff_at
from mclpq.results.plan import Plan

# What can become of a place's people: the values of the column "Outcome".
SERVED = "served"
TOO_FAR = "too far"
FULL = "centres full"
OVERLOADED = "centre overloaded"


def site_positions(instance: Instance, ids: tuple[str, ...]) -> Ints:
    """The position in the network of each of these site ids."""
    return np.array(instance.network.site_positions(ids), np.int32)


class PlanOutcome(NamedTuple):
    """The loads of a plan's centres, and their `peak_waits` in the unit shown. Both are by scenario and centre."""

    outcome: Outcome
    peak_waits: Floats


@lru_cache(maxsize=16)
def plan_outcome(instance: Instance, plan: Plan) -> PlanOutcome:
    """What a plan's centres take in every scenario, and their mean waits at the worst moment."""
    sites = site_positions(instance, plan.sites)
    staff = staff_at(instance, sites, plan.servers, plan.on_duty)
    every_scenario = np.arange(len(instance.scenarios))

    loads = outcome(instance, sites, staff, plan.allocations, every_scenario)
    return PlanOutcome(loads, peak_waits(instance, sites, staff, loads.arrivals))


def mean_waits(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats) -> Floats:
    """All visitors' mean wait at each arrival rate, in the unit in which waits are shown; zero with no queue.

    The last axis of `arrivals` runs over `sites`, and the result has the same shape.
    """
    if instance.service is None:
        return np.zeros(arrivals.shape)

    factor, _ = time_scale(instance.settings.time_unit)
    return instance.service.mean_wait(sites, staff, arrivals) * factor


def peak_waits(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats) -> Floats:
    """Like `mean_waits`, for someone who arrives at the worst moment of the week. With no week the two are equal."""
    if instance.service is None:
        return np.zeros(arrivals.shape)

    factor, _ = time_scale(instance.settings.time_unit)
    return instance.service.peak_wait(sites, staff, arrivals) * factor


def worst_times(service: Service, sites: Ints, staff: Ints, arrivals: Floats) -> list[str]:
    """For each site, at its one arrival rate, the period of the week in which its wait peaks, in words."""
    assert service.week is not None

    times = []
    for waits in service.waits_by_period(sites, staff, arrivals):
        is_always_alike = waits.mean.min() == waits.peak.max()
        times.append("any time" if is_always_alike else service.week.label(int(waits.peak.argmax())))
    return times


@dataclass(frozen=True, eq=False)
class Situation:
    """One plan in one scenario.

    `sites` has the positions of the open sites. `allocation` has the position of each part's site, or -1.
    `servers` and `on_duty` are the staff by site id, as in a `Plan`. Without them, each site has what the instance
    gives it.
    """

    instance: Instance
    sites: Ints
    allocation: Ints
    scenario: int
    servers: dict[str, int] | None = None
    on_duty: dict[str, tuple[int, ...]] | None = None

    @classmethod
    @lru_cache(maxsize=8)
    def of(cls, instance: Instance, plan: Plan, scenario: int) -> "Situation":
        """A plan in one of its scenarios. Recent ones are cached, so that their tables are made only once."""
        sites = site_positions(instance, plan.sites)
        return cls(instance, sites, plan.allocations[scenario], scenario, plan.servers, plan.on_duty)

    @cached_property
    def staff(self) -> Ints:
        """The staff of each of `sites`: a head count or, with a week, a row of those on duty in each period."""
        return staff_at(self.instance, self.sites, self.servers, self.on_duty)

    @cached_property
    def outcome(self) -> Outcome:
        """The load of each centre. Its arrays have one row, for this scenario."""
        return outcome(self.instance, self.sites, self.staff, self.allocation[None], np.array([self.scenario]))

    @cached_property
    def places(self) -> pd.DataFrame:
        """A row for each place and centre that it uses, and one for any people of it who go unserved.

        The index is (node position, site position or -1). With a queue, the last column has the centre's mean wait,
        which with a week is that of the worst moment.
        """
        instance = self.instance
        nodes = instance.network.nodes
        sites = instance.network.sites

        people_by_part = pd.Series(instance.people[self.scenario])
        people = people_by_part.groupby([instance.owner, self.allocation]).sum()
        node = people.index.get_level_values(0).to_numpy()
        site = people.index.get_level_values(1).to_numpy()

        trips = self._trips_in_range()
        has_centre_in_range = np.isin(node, trips.index.get_level_values(0))
        why_unserved = np.where(has_centre_in_range, FULL, TOO_FAR)

        is_overloaded = np.isin(site, self.sites[self.outcome.overloaded[0]])
        at_centre = np.where(is_overloaded, OVERLOADED, SERVED)

        # The site of people with no centre is -1, which reads the blank at the end.
        centre_ids = np.array((*sites.ids, ""), object)
        centre_labels = np.array((*sites.labels, ""), object)

        columns = {
            "Id": np.array(nodes.ids, object)[node],
            "Place": np.array(nodes.labels, object)[node],
            "People": people.to_numpy(),
            "Outcome": np.where(site >= 0, at_centre, why_unserved),
            "Centre id": centre_ids[site],
            "Centre": centre_labels[site],
            "Distance": trips.reindex(people.index).to_numpy(),
        }
        if instance.service is not None:
            _, unit = time_scale(instance.settings.time_unit)
            columns[f"Wait ({unit})"] = self.waits_at(site)
        return pd.DataFrame(columns, people.index)

    def waits_at(self, sites: np.ndarray) -> Floats:
        """The `peak_waits` at these site positions; NaN for -1, or for a site that is not open."""
        waits = np.full(len(self.instance.network.sites) + 1, np.nan)
        waits[self.sites] = peak_waits(self.instance, self.sites, self.staff, self.outcome.arrivals[0])
        return waits[sites]

    def _trips_in_range(self) -> pd.Series:
        """The length of every trip in range to an open site, indexed by (node position, site position)."""
        pairs = pairs_with(self.instance, self.sites)
        return pd.Series(pairs.distance, pd.MultiIndex.from_arrays([pairs.node, pairs.site]))

    @cached_property
    def centres(self) -> pd.DataFrame:
        """A row for each centre: its people and, with a queue, how busy it is and whether it meets the standard."""
        candidates = self.instance.network.sites
        service = self.instance.service

        columns = {
            "Id": [candidates.ids[site] for site in self.sites],
            "Centre": [candidates.labels[site] for site in self.sites],
            "Kept or new": np.where(candidates.exists_today[self.sites], "kept", "new"),
            "People": self.outcome.people[0],
        }
        if service is not None:
            columns |= self._queue_columns(service)
        elif candidates.capacity is not None:
            columns["Capacity"] = candidates.capacity[self.sites]
        return pd.DataFrame(columns)

    def _queue_columns(self, service: Service) -> dict[str, np.ndarray]:
        """The columns of `centres` that describe each queue, and set its worst moment beside the standard."""
        sites = self.sites
        standard = service.standard
        arrivals = self.outcome.arrivals[0]
        factor, unit = time_scale(self.instance.settings.time_unit)

        columns: dict[str, np.ndarray] = {
            "Utilisation %": 100 * service.utilisation(sites, self.staff, arrivals),
            f"Mean wait ({unit})": mean_waits(self.instance, sites, self.staff, arrivals),
        }
        within_limit = "Visits within the limit %"
        if service.week is not None:
            within_limit = "Within the limit at the worst moment %"
            columns[f"Worst wait ({unit})"] = peak_waits(self.instance, sites, self.staff, arrivals)
            columns["Worst time"] = np.array(worst_times(service, sites, self.staff, arrivals))

        if standard.kind == "wait":
            columns[f"Limit ({unit})"] = np.full(len(sites), standard.limit * factor)
        else:
            share_over_limit = service.measure(sites, self.staff, arrivals)
            columns[within_limit] = 100 - 100 * share_over_limit
            columns["Required %"] = np.full(len(sites), 100 * standard.reliability)

        columns["Standard"] = np.where(self.outcome.overloaded[0], "overloaded", "met")
        if self.instance.settings.staff_hours is None:
            columns["Staff"] = most_on_duty(self.staff)
        else:
            columns["Staff-hours"] = service.staff_hours(self.staff)
            columns["Most on duty"] = most_on_duty(self.staff)
        return columns

    def people(self, result: str) -> float:
        """How many people have this result: `SERVED`, `OVERLOADED`, `FULL` or `TOO_FAR`."""
        has_result = self.places["Outcome"] == result
        return float(self.places["People"][has_result].sum())

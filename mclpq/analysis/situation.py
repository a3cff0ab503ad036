"""One plan in one scenario, place by place and centre by centre."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.checker import Outcome, outcome, staff_at
from mclpq.results.plan import Plan

SERVED, TOO_FAR, FULL = "served", "too far", "centres full"


def waits(instance: Instance, sites: Ints, staff: Ints, found: Outcome) -> Floats:
    """Mean waits by scenario and site, in the unit in which they are shown; zero with no queue."""
    if instance.service is None:
        return np.zeros(found.arrivals.shape)
    return instance.service.mean_wait(sites, staff, found.arrivals) * time_scale(instance.settings.time_unit)[0]


def site_positions(instance: Instance, ids: tuple[str, ...]) -> Ints:
    return np.array(instance.network.site_positions(ids), np.int32)


@lru_cache(maxsize=16)
def plan_outcome(instance: Instance, plan: Plan) -> tuple[Outcome, Floats]:
    """What a plan's centres take in every scenario, and their mean waits."""
    sites = site_positions(instance, plan.sites)
    staff = staff_at(instance, sites, plan.servers)
    found = outcome(instance, sites, staff, plan.allocations, np.arange(len(instance.scenarios)))
    return found, waits(instance, sites, staff, found)


@dataclass(frozen=True, eq=False)
class Situation:
    """`sites` and `allocation` are by position in the network."""

    instance: Instance
    sites: Ints
    allocation: Ints
    scenario: int
    servers: dict[str, int] | None = None

    @classmethod
    @lru_cache(maxsize=8)
    def of(cls, instance: Instance, plan: Plan, scenario: int) -> "Situation":
        return cls(instance, site_positions(instance, plan.sites), plan.allocations[scenario], scenario, plan.servers)

    @cached_property
    def staff(self) -> Ints:
        return staff_at(self.instance, self.sites, self.servers)

    @cached_property
    def outcome(self) -> Outcome:
        return outcome(self.instance, self.sites, self.staff, self.allocation[None], np.array([self.scenario]))

    @cached_property
    def places(self) -> pd.DataFrame:
        """A row for each place and centre that it uses, and one for any people of it who go unserved.

        The index is (node position, site position or -1).
        """
        instance, network, pairs = self.instance, self.instance.network, self.instance.pairs
        people = pd.Series(instance.people[self.scenario]).groupby([instance.owner, self.allocation]).sum()
        node, site = (people.index.get_level_values(level).to_numpy() for level in (0, 1))
        usable = np.isin(pairs.site, self.sites)
        trips = pd.Series(pairs.distance[usable], pd.MultiIndex.from_arrays([pairs.node[usable], pairs.site[usable]]))
        columns = {
            "Id": np.array(network.nodes.ids, object)[node],
            "Place": np.array(network.nodes.labels, object)[node],
            "People": people.to_numpy(),
            "Outcome": np.where(site >= 0, SERVED, np.where(np.isin(node, pairs.node[usable]), FULL, TOO_FAR)),
            "Centre id": np.array((*network.sites.ids, ""), object)[site],
            "Centre": np.array((*network.sites.labels, ""), object)[site],
            "Distance": trips.reindex(people.index).to_numpy(),
        }
        return pd.DataFrame(columns, people.index)

    @cached_property
    def centres(self) -> pd.DataFrame:
        """A row a centre: its people and, with a queue, how busy it is and how that compares with the limit."""
        instance, sites, found = self.instance, self.sites, self.outcome
        candidates, service = instance.network.sites, instance.service
        columns = {
            "Id": [candidates.ids[site] for site in sites],
            "Centre": [candidates.labels[site] for site in sites],
            "Kept or new": np.where(candidates.having("required")[sites], "kept", "new"),
            "People": found.people[0],
        }
        if service is not None:
            standard, (factor, unit) = service.standard, time_scale(instance.settings.time_unit)
            columns["Utilisation %"] = 100 * found.arrivals[0] / (service.service_rate[sites] * self.staff)
            columns[f"Mean wait ({unit})"] = waits(instance, sites, self.staff, found)[0]
            if standard.kind == "wait":
                columns[f"Limit ({unit})"] = np.full(len(sites), standard.limit * factor)
            else:
                columns["Visits within the limit %"] = 100 - 100 * service.measure(sites, self.staff, found.arrivals)[0]
                columns["Required %"] = np.full(len(sites), 100 * standard.reliability)
            columns["Standard"] = np.where(found.overloaded[0], "overloaded", "met")
            columns["Staff"] = self.staff
        elif candidates.capacity is not None:
            columns["Capacity"] = candidates.capacity[sites]
        return pd.DataFrame(columns)

    def people(self, result: str) -> float:
        """How many people have this outcome."""
        return float(self.places["People"][self.places["Outcome"] == result].sum())

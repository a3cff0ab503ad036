"""Sites and staff by complete enumeration, with queue formulas of its own. See `truth` for the shapes."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from truth import Case, best_by_scenario, own_or, random_case, stacked

STANDARDS = {
    "wait": {"max_wait": 0.6},
    "queue": {"max_wait": None, "max_queue": 1, "reliability": 0.75},
    "time": {"max_wait": None, "max_time": 2.2, "reliability": 0.7},
}


def erlang_c(offered, servers):
    """The chance of having to wait in an M/M/c queue with this offered load."""
    all_busy = offered**servers / math.factorial(servers) * servers / (servers - offered)
    some_free = sum(offered**busy / math.factorial(busy) for busy in range(servers))
    return all_busy / (some_free + all_busy)


def mean_wait(arrival_rate, service_rate, servers):
    """The mean time in an M/M/c queue."""
    spare_rate = servers * service_rate - arrival_rate
    if spare_rate <= 0:
        return math.inf
    return erlang_c(arrival_rate / service_rate, servers) / spare_rate


def meets(settings, arrival_rate, service_rate, servers):
    """Whether a stable queue meets the settings' waiting standard."""
    if settings.max_wait is not None:
        return mean_wait(arrival_rate, service_rate, servers) <= settings.max_wait

    offered = arrival_rate / service_rate
    chance_of_waiting = erlang_c(offered, servers)
    if settings.max_queue is not None:
        queue_too_long = chance_of_waiting * (offered / servers) ** (settings.max_queue + 1)
        return queue_too_long <= 1 - settings.reliability

    # The service and any wait are both exponential. These are the chances that each, or their sum, takes too long.
    spare_rate = servers * service_rate - arrival_rate
    long_service = math.exp(-service_rate * settings.max_time)
    long_wait = math.exp(-spare_rate * settings.max_time)
    long_sum = (spare_rate * long_service - service_rate * long_wait) / (spare_rate - service_rate)
    visit_too_long = (1 - chance_of_waiting) * long_service + chance_of_waiting * long_sum
    return visit_too_long <= 1 - settings.reliability


@cache
def cap(settings, service_rate, servers):
    """The highest arrival rate that meets the standard, by bisection."""
    if settings.standard is None:
        return math.inf

    low = 0.0
    high = servers * service_rate * (1 - 1e-7)
    for _ in range(60):
        middle = (low + high) / 2
        if meets(settings, middle, service_rate, servers):
            low = middle
        else:
            high = middle
    return low


@dataclass
class StaffCase(Case):
    """A case in which staff may be shared out, overloads allowed, and groups given a floor."""

    def sharings(self, sites):
        """Every staff that these sites may have, each as a tuple beside them."""
        settings = self.settings
        candidates = self.network.sites
        own = np.full(len(candidates), np.nan) if candidates.servers is None else candidates.servers
        if settings.total_servers is None:
            usual = own_or(own, settings.servers)
            return [tuple(int(usual[site]) for site in sites)]

        most = settings.max_servers or settings.total_servers
        choices = [range(1, most + 1) if np.isnan(own[site]) else [int(own[site])] for site in sites]
        return [staff for staff in product(*choices) if sum(staff) <= settings.total_servers]

    def site_sets(self):
        """Every set of sites that a plan may open and can staff."""
        return [sites for sites in super().site_sets() if self.sharings(sites)]

    def caps(self, sites, staff):
        """The highest arrival rate at each of these sites with this staff."""
        rates = self.service_rate[list(sites)]
        return np.array([cap(self.settings, rate, servers) for rate, servers in zip(rates, staff, strict=True)])

    def meets_floors(self, allocations):
        """Whether every group has its floor, with shape (allocations, scenarios)."""
        groups = np.array(self.network.nodes.group or [""] * len(self.distance))
        meets_all = np.ones((len(allocations), len(self.people)), dtype=bool)
        for group in set(groups):
            members = groups == group
            served = ((allocations >= 0) & members) @ self.people.T
            meets_all &= served >= self.settings.group_floor * self.people[:, members].sum(axis=1)
        return meets_all

    def outcomes(self, sites, sharings=None):
        """Coverage and feasibility, with shape (sharings, allocations, scenarios). By default for every sharing."""
        allocations = self.allocations(sites)
        loads = self.loads(sites, allocations)
        fits = []
        for staff in sharings or self.sharings(sites):
            fits.append(np.all(loads <= self.caps(sites, staff)[:, None, None], axis=0))

        feasible = np.array(fits) & self.meets_floors(allocations)
        return np.where(feasible, self.served(allocations), 0.0), feasible

    def plans(self, sites, sharings=None):
        """Every plan with these sites, and with these sharings of staff or else with any."""
        covered, feasible = self.outcomes(sites, sharings)
        if self.settings.rule.redraws_catchments:
            return covered.max(axis=1), feasible.any(axis=1)

        # Staff are shared to hold as often as they can: a plan never fails on purpose.
        weights = self.scenarios.probabilities if self.settings.hold < 1 else np.ones(len(self.people))
        held = feasible @ weights
        holds_most = held >= held.max(axis=0) - 1e-12
        return covered[holds_most], feasible[holds_most]

    def optima(self):
        """The best coverage in each scenario with any sharing at all, or None where no plan is feasible."""
        best_of_each_set = []
        for sites in self.site_sets():
            covered, feasible = self.outcomes(sites)
            best_of_each_set.append((covered.max(axis=(0, 1)), feasible.any(axis=(0, 1))))
        return best_by_scenario(*stacked(best_of_each_set))

    def failures(self, feasible):
        """Each plan's number of infeasible scenarios or, with an allowance, their probability beyond it."""
        if self.settings.hold == 1:
            return super().failures(feasible)
        chance_of_failing = ~feasible @ self.scenarios.probabilities
        return np.round(np.maximum(chance_of_failing - 1 + self.settings.hold, 0), 9)

    def assert_holds(self, study, plan):
        """Assert that the plan's own staff and allocations are allowed, and do what it says."""
        sites = tuple(self.network.site_positions(plan.sites))
        staff = tuple(plan.servers.values()) if plan.servers else (1,) * len(sites)
        assert sites in self.site_sets()
        assert staff in self.sharings(sites)

        for scenario in np.flatnonzero(plan.feasible):
            allocation = plan.allocations[scenario]
            served = allocation >= 0
            arrivals = self.calls[scenario] @ (allocation[:, None] == sites)
            assert np.all(arrivals <= self.caps(sites, staff) * (1 + 1e-9))
            assert np.all(self.distance[served, allocation[served]] <= self.settings.max_distance)
            assert abs(self.people[scenario] @ served - plan.covered[scenario]) < 1e-6


def staff_case(seed, features=(), scenarios=3, **changes):
    """`random_case` with slower servers, so that a centre needs several, and with a total of staff.

    It has two more `features`: `servers` (some sites have their own staff) and `groups`.
    """
    values = {"service_rate": 1.1, "total_servers": 5 + seed % 3} | STANDARDS["wait"] | changes
    case = random_case(seed, features, scenarios, **values)

    nodes = case.network.nodes
    sites = case.network.sites
    if "service_rate" in features:
        sites = replace(sites, service_rate=sites.service_rate / 2)
    if "servers" in features:
        sites = replace(sites, servers=[2, np.nan, np.nan, 4, np.nan, 1])
    if "groups" in features:
        nodes = replace(nodes, group=list("aabbbcca"), group_name="band")
    return StaffCase(case.network.replace(nodes=nodes, sites=sites), case.scenarios, case.settings)

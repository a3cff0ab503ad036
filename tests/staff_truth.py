"""Sites and staff by complete enumeration, with queue formulas of its own."""

import math
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
from truth import Case, own_or, random_case

STANDARDS = {
    "wait": {"max_wait": 0.6},
    "queue": {"max_wait": None, "max_queue": 1, "reliability": 0.75},
    "time": {"max_wait": None, "max_time": 2.2, "reliability": 0.7},
}


def erlang_c(offered, servers):
    top = offered**servers / math.factorial(servers) * servers / (servers - offered)
    return top / (sum(offered**n / math.factorial(n) for n in range(servers)) + top)


def mean_wait(rate, mu, servers):
    return erlang_c(rate / mu, servers) / (servers * mu - rate) if rate < servers * mu else math.inf


def meets(settings, rate, mu, servers):
    if settings.max_wait is not None:
        return mean_wait(rate, mu, servers) <= settings.max_wait
    waits = erlang_c(rate / mu, servers)
    if settings.max_queue is not None:
        return waits * (rate / mu / servers) ** (settings.max_queue + 1) <= 1 - settings.reliability
    time, drain = settings.max_time, servers * mu - rate
    both = (drain * math.exp(-mu * time) - mu * math.exp(-drain * time)) / (drain - mu)
    return (1 - waits) * math.exp(-mu * time) + waits * both <= 1 - settings.reliability


@cache
def cap(settings, mu, servers):
    if settings.standard is None:
        return math.inf
    low, high = 0.0, servers * mu * (1 - 1e-7)
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if meets(settings, middle, mu, servers) else (low, middle)
    return low


@dataclass
class StaffCase(Case):
    """A case in which staff may be shared out, overloads allowed, and groups given a floor."""

    def sharings(self, sites):
        settings, candidates = self.settings, self.network.sites
        own = own_or(candidates.servers, np.nan) * np.ones(len(candidates))
        if settings.total_servers is None:
            return [tuple(int(own_or(own, settings.servers)[j]) for j in sites)]
        most = settings.max_servers or settings.total_servers
        choices = [range(1, most + 1) if np.isnan(own[j]) else [int(own[j])] for j in sites]
        return [staff for staff in product(*choices) if sum(staff) <= settings.total_servers]

    def site_sets(self):
        return [sites for sites in super().site_sets() if self.sharings(sites)]

    def caps(self, sites, staff):
        mu = own_or(self.network.sites.service_rate, self.settings.service_rate or 1) * np.ones(len(self.network.sites))
        return np.array([cap(self.settings, mu[j], servers) for j, servers in zip(sites, staff, strict=True)])

    def plans(self, sites, sharings=None):
        settings, groups = self.settings, np.array(self.network.nodes.group or [""] * len(self.distance))
        near = [[j for j in sites if row[j] <= settings.max_distance] for row in self.distance]
        if settings.allocation == "closest":
            choices = [[min(js, key=row.__getitem__, default=-1)] for js, row in zip(near, self.distance, strict=True)]
        else:
            choices = [[-1, *js] for js in near]
        at = np.array(list(product(*choices)))
        loads, served = np.array([(at == j) @ self.calls.T for j in sites]), (at >= 0) @ self.people.T
        fair = np.all(
            [
                ((at >= 0) & (groups == g)) @ self.people.T >= settings.group_floor * self.people[:, groups == g].sum(1)
                for g in set(groups)
            ],
            axis=0,
        )
        feasible = np.array(
            [
                fair & np.all(loads <= self.caps(sites, staff)[:, None, None], axis=0)
                for staff in sharings or self.sharings(sites)
            ]
        )
        if settings.allocation == "adaptive":
            return (served * feasible).max(axis=1), feasible.any(axis=1)
        # Staff are shared to hold as often as they can: a plan never fails on purpose.
        held = feasible @ (self.scenarios.probabilities if settings.hold < 1 else np.ones(len(self.people)))
        self.every = (served * feasible).reshape(-1, len(self.people)), feasible.reshape(-1, len(self.people))
        keep = held >= held.max(axis=0) - 1e-12
        return (served * feasible)[keep], feasible[keep]

    def optima(self):
        best = np.full(len(self.people), -1.0)
        for sites in self.site_sets():
            found = self.plans(sites)
            covered, feasible = found if self.settings.allocation == "adaptive" else self.every
            best = np.maximum(best, np.where(feasible, covered, -1).max(axis=0))
        return [None if value < 0 else value for value in best]

    def failures(self, feasible):
        if self.settings.hold == 1:
            return (~feasible).sum(axis=-1)
        return np.round(np.maximum(~feasible @ self.scenarios.probabilities - 1 + self.settings.hold, 0), 9)

    def best_rank(self, reference, plans=None):
        covered, feasible = plans or self.all_plans()
        keep = self.failures(feasible) == (fewest := self.failures(feasible).min())
        rows = np.unique(np.where(feasible, covered, -1)[keep], axis=0)
        return fewest, min(self.score(np.maximum(row, 0), row >= 0, reference) for row in rows)

    def assert_holds(self, study, plan):
        """The plan's own staff and allocations are allowed, and do what it says."""
        sites = tuple(self.network.site_positions(plan.sites))
        staff = tuple(plan.servers.values()) if plan.servers else (1,) * len(sites)
        assert sites in self.site_sets() and staff in self.sharings(sites)
        for s in np.flatnonzero(plan.feasible):
            at = plan.allocations[s]
            assert np.all(self.calls[s] @ (at[:, None] == sites) <= self.caps(sites, staff) * (1 + 1e-9))
            assert np.all(self.distance[at >= 0, at[at >= 0]] <= self.settings.max_distance)
            assert abs(self.people[s] @ (at >= 0) - plan.covered[s]) < 1e-6


def staff_case(seed, features=(), scenarios=3, **changes):
    """`random_case` with slower servers, so that a centre needs several. Features add own staff and groups."""
    values = {"service_rate": 1.1, "total_servers": 5 + seed % 3} | STANDARDS["wait"] | changes
    case = random_case(seed, features, scenarios, **values)
    nodes, sites = case.network.nodes, case.network.sites
    if "service_rate" in features:
        sites = replace(sites, service_rate=sites.service_rate / 2)
    if "servers" in features:
        sites = replace(sites, servers=[2, np.nan, np.nan, 4, np.nan, 1])
    if "groups" in features:
        nodes = replace(nodes, group=list("aabbbcca"), group_name="band")
    return StaffCase(case.network.replace(nodes=nodes, sites=sites), case.scenarios, case.settings)

"""Answers by complete enumeration, written without any of mclpq's solving code, and small networks to test on.

A set of sites is a sorted tuple of their positions. An allocation gives each place's site by position, or -1.
Plans come as a pair of arrays with shape (plans, scenarios): the people covered, and whether the plan is feasible.
"""

from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

from mclpq import Network, Nodes, Scenarios, Settings, Sites, solve

SHARED = Path(__file__).parents[2] / "shared"
RULES = ("adaptive", "fixed", "closest")
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data is not in ../shared")


@dataclass
class Case:
    """A small instance with one server a site and a limit on the mean wait.

    `distance` has shape (places, sites). `people` and `calls` (arrival rates) have shape (scenarios, places).
    `cap` is the highest arrival rate that each site can take.
    """

    network: Network
    scenarios: Scenarios
    settings: Settings

    def __post_init__(self):
        nodes = self.network.nodes
        sites = self.network.sites
        self.distance = np.linalg.norm(nodes.coordinates[:, None] - sites.coordinates, axis=2)

        self.people = self.scenarios.populations
        call_rate = own_or(nodes.call_rate, self.settings.call_rate or 0)
        self.calls = self.people * call_rate * self.scenarios.rate_factors[:, None]

        self.service_rate = own_or(sites.service_rate, self.settings.service_rate or 1) * np.ones(len(sites))
        wait = self.settings.max_wait
        if wait is None:
            self.cap = np.full(len(sites), np.inf)
        else:
            self.cap = self.service_rate**2 * wait / (1 + self.service_rate * wait) * (1 + 1e-9)

    def site_sets(self):
        """Every set of sites that a plan may open."""
        statuses = self.network.sites.status or ["candidate"] * len(self.network.sites)
        required = {site for site, status in enumerate(statuses) if status == "required"}
        usable = [site for site, status in enumerate(statuses) if status != "excluded"]
        return [sites for sites in combinations(usable, self.settings.centers) if required <= set(sites)]

    def allocations(self, sites):
        """Every allocation to these sites that the rule allows, with shape (allocations, places)."""
        choices = []
        for distances in self.distance:
            in_range = [site for site in sites if distances[site] <= self.settings.max_distance]
            if self.settings.rule.goes_to_nearest:
                choices.append([min(in_range, key=distances.__getitem__, default=-1)])
            else:
                choices.append([-1, *in_range])
        return np.array(list(product(*choices)))

    def loads(self, sites, allocations):
        """The arrival rates, with shape (sites, allocations, scenarios). Walk-ins bring the far share too."""
        far_share = self.settings.far_share if self.settings.rule.is_walk_in else 0
        nearest = np.array(sites)[self.distance[:, list(sites)].argmin(axis=1)]
        shares = [(allocations == site) + far_share * ((allocations < 0) & (nearest == site)) for site in sites]
        return np.array(shares) @ self.calls.T

    def served(self, allocations):
        """The people allocated, with shape (allocations, scenarios)."""
        return (allocations >= 0) @ self.people.T

    def plans(self, sites):
        """Every plan with these sites. Where catchments are redrawn there is one, with each scenario's best."""
        allocations = self.allocations(sites)
        feasible = np.all(self.loads(sites, allocations) <= self.cap[list(sites), None, None], axis=0)
        covered = np.where(feasible, self.served(allocations), 0.0)
        if self.settings.rule.redraws_catchments:
            return covered.max(axis=0, keepdims=True), feasible.any(axis=0, keepdims=True)
        return covered, feasible

    def all_plans(self):
        """Every plan with any sites."""
        return stacked([self.plans(sites) for sites in self.site_sets()])

    def optima(self):
        """The best coverage in each scenario, or None where no plan is feasible."""
        return best_by_scenario(*self.all_plans())

    def reference(self):
        """The optima as an array, with 0 where no plan is feasible."""
        return np.array([optimum or 0 for optimum in self.optima()], float)

    def failures(self, feasible):
        """The number of scenarios in which each plan is infeasible."""
        return (~feasible).sum(axis=-1)

    def best_rank(self, reference, plans=None):
        """The fewest failures among these plans (by default all), and the least score of a plan with so few."""
        covered, feasible = plans or self.all_plans()
        failures = self.failures(feasible)
        fewest = failures.min()

        # Many plans do the same, so score each outcome once. A coverage of -1 marks an infeasible scenario.
        outcomes = np.unique(np.where(feasible, covered, -1)[failures == fewest], axis=0)
        scores = [self.score(np.maximum(outcome, 0), outcome >= 0, reference) for outcome in outcomes]
        return fewest, min(scores)

    def score(self, covered, feasible, reference):
        """One plan's worst, expected or α-reliable regret. `reference` is one number, or one a scenario."""
        if not feasible.any():
            return np.inf

        settings = self.settings
        weights = self.scenarios.probabilities[feasible]
        reference = np.broadcast_to(reference, len(covered))[feasible]
        regret = np.where(reference > 0, np.abs(reference - covered[feasible]), 0.0)
        if not settings.absolute_regret:
            regret = regret / np.maximum(reference, 1e-300)

        if settings.risk == "worst":
            return regret.max()
        if settings.risk == "expected":
            return weights @ regret / weights.sum()
        enough_weight = settings.alpha * weights.sum() - 1e-12
        return min(level for level in regret if weights[regret <= level].sum() >= enough_weight)

    def assert_valid(self, sites, allocation, scenario, covered):
        """Assert that a plan, given by ids, obeys the range and the caps, and covers what it claims."""
        node_position = self.network.nodes.position
        site_position = self.network.sites.position
        assert tuple(sorted(site_position[site] for site in sites)) in self.site_sets()

        arrivals = dict.fromkeys(sites, 0.0)
        people = 0.0
        for node, site in allocation.items():
            assert site in sites
            assert self.distance[node_position[node], site_position[site]] <= self.settings.max_distance
            arrivals[site] += self.calls[scenario, node_position[node]]
            people += self.people[scenario, node_position[node]]

        for site in sites:
            assert arrivals[site] <= self.cap[site_position[site]]
        assert people == pytest.approx(covered, rel=1e-12)


def stacked(plans):
    """Several (covered, feasible) pairs as one."""
    covered, feasible = zip(*plans, strict=True)
    return np.vstack(covered), np.vstack(feasible)


def best_by_scenario(covered, feasible):
    """The most that any of these plans covers in each scenario, or None where none is feasible."""
    best = np.where(feasible, covered, -1).max(axis=0)
    return [None if people < 0 else people for people in best]


def own_or(own, general):
    """A column's own values, with the general one where it has a blank or is missing altogether."""
    return general if own is None else np.where(np.isnan(own), general, own)


def random_case(seed, features=(), scenarios=4, **changes):
    """Eight places, six sites, and queues that bind. `changes` are to the settings.

    The `features` are any of: `fractional` or `millions` (populations), `call_rate` and `service_rate` (some points
    have their own), `status` (a required and an excluded site) and `weights` (unequal scenarios).
    """
    rng = np.random.default_rng(seed)
    scale = 1e5 if "millions" in features else 1.0
    base = rng.integers(20, 100, 8).astype(float)
    populations = base * rng.uniform(0.5, 1.5, (scenarios, 8))
    if "fractional" not in features:
        populations = np.round(populations * scale)

    call_rate = None
    if "call_rate" in features:
        call_rate = np.where(rng.random(8) < 0.5, rng.uniform(0.005, 0.02, 8), np.nan)
    nodes = Nodes(
        ids=[f"n{node}" for node in range(8)],
        coordinates=rng.uniform(0, 10, (8, 2)),
        population=base,
        call_rate=call_rate,
    )

    site_coordinates = rng.uniform(0, 10, (6, 2))
    service_rate = None
    if "service_rate" in features:
        service_rate = np.where(rng.random(6) < 0.6, rng.uniform(1.5, 3.5, 6), np.nan)
    sites = Sites(
        ids=[f"j{site}" for site in range(6)],
        coordinates=site_coordinates,
        status=("required", "", "excluded", "", "", "") if "status" in features else None,
        service_rate=service_rate,
    )

    probabilities = None
    rate_factors = None
    if "weights" in features:
        probabilities = rng.uniform(0.2, 1, scenarios)
        rate_factors = rng.uniform(0.8, 1.2, scenarios)
    demand = Scenarios(populations, probabilities=probabilities, rate_factors=rate_factors)

    defaults = {
        "centers": 2 + seed % 2,
        "max_distance": 4.5,
        "service_rate": 2.2,
        "call_rate": 0.01 / scale,
        "max_wait": 1.0,
        "iterations": 12,
        "seed": seed,
    }
    return Case(Network(nodes, sites), demand, Settings(**defaults | changes))


def line(populations, spacing=1.0, **columns):
    """Places along a line, named a, b, c and so on. Each is also a site, with any further `columns`."""
    count = len(populations)
    points = np.column_stack([spacing * np.arange(count), np.zeros(count)])
    ids = [chr(ord("a") + place) for place in range(count)]
    nodes = Nodes(ids=ids, coordinates=points, population=populations)
    return Network(nodes, Sites.at(nodes, **columns))


def room_for(people):
    """Settings under which one centre takes exactly this many people."""
    return {"service_rate": 2.0, "max_wait": 0.5, "call_rate": 1 / people}


AWKWARD_NAMES = ("=1+1", "<b>x</b>", "![a](b)", ":smile: www.a.example $x$")


def awkward_study():
    """A study in which every place is a centre, and has a name that looks like markup."""
    nodes = Nodes(
        ids="abcd",
        names=AWKWARD_NAMES,
        population=[50, 60, 70, 500],
        coordinates=[[0, 0], [5, 1], [9, 4], [2, 7]],
    )
    network = Network(nodes, Sites.at(nodes), name=AWKWARD_NAMES[2])
    scenarios = Scenarios([[50, 60, 70, 500], [55, 50, 75, 400]], AWKWARD_NAMES[:2])
    return solve(network, Settings(centers=4, max_distance=1, **room_for(100)), scenarios)

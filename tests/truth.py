"""Answers by complete enumeration, written without any of mclpq's solving code."""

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
    """A small instance with one server a site and a limit on the mean wait."""

    network: Network
    scenarios: Scenarios
    settings: Settings

    def __post_init__(self):
        nodes, sites, settings = self.network.nodes, self.network.sites, self.settings
        self.distance = np.linalg.norm(nodes.coordinates[:, None] - sites.coordinates, axis=2)
        self.people = self.scenarios.populations
        rate = own_or(nodes.call_rate, settings.call_rate or 0)
        self.calls = self.people * rate * self.scenarios.rate_factors[:, None]
        mu, tau = (own_or(sites.service_rate, settings.service_rate or 1) * np.ones(len(sites)), settings.max_wait)
        self.cap = np.full(len(sites), np.inf) if tau is None else mu**2 * tau / (1 + mu * tau) * (1 + 1e-9)

    def site_sets(self):
        status = self.network.sites.status or ["candidate"] * len(self.network.sites)
        required = {j for j, value in enumerate(status) if value == "required"}
        usable = [j for j, value in enumerate(status) if value != "excluded"]
        return [sites for sites in combinations(usable, self.settings.centers) if required <= set(sites)]

    def plans(self, sites):
        """Coverage and feasibility by scenario, a row for each plan with these sites that the rule allows."""
        near = [[j for j in sites if row[j] <= self.settings.max_distance] for row in self.distance]
        if self.settings.allocation == "closest":
            choices = [[min(js, key=row.__getitem__, default=-1)] for js, row in zip(near, self.distance, strict=True)]
        else:
            choices = [[-1, *js] for js in near]
        at = np.array(list(product(*choices)))
        feasible = np.all([(at == j) @ self.calls.T <= self.cap[j] for j in sites], axis=0)
        covered = (at >= 0) @ self.people.T * feasible
        if self.settings.allocation == "adaptive":
            return covered.max(axis=0, keepdims=True), np.ones((1, len(self.people)), dtype=bool)
        return covered, feasible

    def all_plans(self):
        return [np.vstack(part) for part in zip(*map(self.plans, self.site_sets()), strict=True)]

    def optima(self):
        """The best coverage in each scenario, or None where no plan is feasible."""
        covered, feasible = self.all_plans()
        return [column.max() if holds.any() else None for column, holds in zip(covered.T, feasible.T, strict=True)]

    def best_rank(self, reference, plans=None):
        """The fewest infeasible scenarios, and the least score among plans with so few."""
        covered, feasible = plans or self.all_plans()
        fewest = (~feasible).sum(axis=1).min()
        keep = (~feasible).sum(axis=1) == fewest
        return fewest, min(self.score(*plan, reference) for plan in zip(covered[keep], feasible[keep], strict=True))

    def score(self, covered, feasible, reference):
        if not feasible.any():
            return np.inf
        settings, weights = self.settings, self.scenarios.probabilities[feasible]
        reference = (reference * np.ones(len(covered)))[feasible]
        regret = np.abs(reference - covered[feasible]) * (reference > 0)
        regret = regret if settings.absolute_regret else regret / np.maximum(reference, 1e-300)
        if settings.risk == "worst":
            return regret.max()
        if settings.risk == "expected":
            return weights @ regret / weights.sum()
        return min(
            level for level in regret if weights[regret <= level].sum() >= settings.alpha * weights.sum() - 1e-12
        )

    def assert_valid(self, sites, allocation, scenario, covered):
        """An allocation by ids obeys range and caps, and covers what it claims."""
        node, site = self.network.nodes.position, self.network.sites.position
        assert tuple(sorted(site[j] for j in sites)) in self.site_sets()
        assert all(
            j in sites and self.distance[node[i], site[j]] <= self.settings.max_distance for i, j in allocation.items()
        )
        for j in sites:
            assert sum(self.calls[scenario, node[i]] for i, at in allocation.items() if at == j) <= self.cap[site[j]]
        assert sum(self.people[scenario, node[i]] for i in allocation) == pytest.approx(covered, rel=1e-12)


def own_or(own, general):
    return general if own is None else np.where(np.isnan(own), general, own)


def random_case(seed, features=(), scenarios=4, **changes):
    """Eight places, six sites, and queues that bind. `features` adds the optional constraints."""
    rng = np.random.default_rng(seed)
    base = rng.integers(20, 100, 8).astype(float)
    populations = base * rng.uniform(0.5, 1.5, (scenarios, 8))
    populations = populations if "fractional" in features else np.round(populations * 1e5 ** ("millions" in features))
    rates = np.where(rng.random(8) < 0.5, rng.uniform(0.005, 0.02, 8), np.nan) if "call_rate" in features else None
    nodes = Nodes(
        ids=[f"n{i}" for i in range(8)], coordinates=rng.uniform(0, 10, (8, 2)), population=base, call_rate=rates
    )
    sites = Sites(
        ids=[f"j{j}" for j in range(6)],
        coordinates=rng.uniform(0, 10, (6, 2)),
        status=("required", "", "excluded", "", "", "") if "status" in features else None,
        service_rate=np.where(rng.random(6) < 0.6, rng.uniform(1.5, 3.5, 6), np.nan)
        if "service_rate" in features
        else None,
    )
    weights, factors = (
        (rng.uniform(0.2, 1, scenarios), rng.uniform(0.8, 1.2, scenarios)) if "weights" in features else (None, None)
    )
    values = {
        "centers": 2 + seed % 2,
        "max_distance": 4.5,
        "service_rate": 2.2,
        "max_wait": 1.0,
        "iterations": 12,
        "seed": seed,
    }
    values["call_rate"] = 0.01 / 1e5 ** ("millions" in features)
    return Case(Network(nodes, sites), Scenarios(populations, None, weights, factors), Settings(**values | changes))


def line(populations, spacing=1.0, **columns):
    """Places along a line, named a, b, c..., each also a site."""
    count = len(populations)
    points = np.column_stack([spacing * np.arange(count), np.zeros(count)])
    nodes = Nodes(ids=[chr(97 + i) for i in range(count)], coordinates=points, population=populations)
    return Network(nodes, Sites.at(nodes, **columns))


def room_for(people):
    """Settings under which one centre takes exactly this many people."""
    return {"service_rate": 2.0, "max_wait": 0.5, "call_rate": 1 / people}


AWKWARD_NAMES = ("=1+1", "<b>x</b>", "![a](b)", ":smile: www.a.example $x$")


def awkward_study():
    """Every place is a centre, and has a name that looks like markup."""
    nodes = Nodes(
        ids="abcd", names=AWKWARD_NAMES, population=[50, 60, 70, 500], coordinates=[[0, 0], [5, 1], [9, 4], [2, 7]]
    )
    scenarios = Scenarios([[50, 60, 70, 500], [55, 50, 75, 400]], AWKWARD_NAMES[:2])
    return solve(
        Network(nodes, Sites.at(nodes), name=AWKWARD_NAMES[2]),
        Settings(centers=4, max_distance=1, **room_for(100)),
        scenarios,
    )

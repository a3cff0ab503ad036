"""What a study gives back. Everything here is frozen, and every plan has passed the checker."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mclpq.arrays import Bools, Floats, Ints, freeze
from mclpq.instance import Instance
from mclpq.network import Network
from mclpq.regret import RegretMatrices, regret_matrices
from mclpq.scenarios import Scenarios
from mclpq.settings import Settings

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plan known for one scenario.

    `status` is `optimal` (the bound equals the value), `feasible`, `infeasible` (proven) or `unknown`.
    `allocation` gives each part's site by position, or -1; `Study.allocation` turns it into ids.
    """

    name: str
    status: str
    covered: float
    bound: float
    sites: tuple[str, ...]
    allocation: Ints
    reason: str = ""

    def __post_init__(self) -> None:
        freeze(self, np.int32, "allocation")

    @property
    def gap(self) -> float:
        """The share of the bound that is not known to be reachable."""
        return 1 - self.covered / self.bound if self.bound else 0.0


@dataclass(frozen=True, eq=False)
class Plan:
    """One set of sites in every scenario. Where it is infeasible, `covered` is 0 and `regret` NaN.

    `score` is the regret that the settings rank by. The true score lies in `score_range`, which has
    width only where an optimum or an allocation is unproven.
    """

    sites: tuple[str, ...]
    covered: Floats
    feasible: Bools
    allocations: Ints
    regret: Floats
    score: float
    mean_regret: float
    score_range: tuple[float, float]

    def __post_init__(self) -> None:
        freeze(self, np.float64, "covered", "regret")
        freeze(self, np.bool_, "feasible")
        freeze(self, np.int32, "allocations")

    @property
    def max_regret(self) -> float:
        """The largest regret over the scenarios in which the plan is feasible."""
        return float(np.fmax.reduce(self.regret))

    @property
    def infeasible_scenarios(self) -> int:
        return int((~self.feasible).sum())

    @property
    def worst_scenario(self) -> int:
        """The first scenario in which the plan fails, or else the one with the largest regret."""
        return int(np.argmax(np.nan_to_num(self.regret, nan=np.inf)))


@dataclass(frozen=True, eq=False)
class Finding:
    """The answer to a question asked of a finished study: a sentence, tables, and any plans or studies."""

    kind: str
    title: str
    summary: str
    tables: dict[str, "pd.DataFrame"]
    plans: dict[str, Plan] = field(default_factory=dict)
    studies: tuple["Study", ...] = ()


@dataclass(frozen=True, eq=False)
class Study:
    """A finished study. `initial` and `final` are None only when no scenario has a feasible plan.

    `ended` is `finished`, `time_limit` or `stopped`. No plan that holds as often scores below `lower_bound`.
    `history` has the best plan's infeasible count and score: at the start, after local search, after
    each GRASP iteration, and at the end. `cells` holds the allocations behind refined matrix cells.
    """

    instance: Instance
    optima: tuple[Optimum, ...]
    coverage: Floats
    feasible: Bools
    initial_scenario: int
    initial: Plan | None
    final: Plan | None
    lower_bound: float
    history: Floats
    cells: Ints  # rows of (first plan with these sites, scenario, *allocation)
    ended: str
    seconds: float
    notes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, np.float64, "coverage", "history")
        freeze(self, np.bool_, "feasible")
        freeze(self, np.int32, "cells")

    @property
    def network(self) -> Network:
        return self.instance.network

    @property
    def scenarios(self) -> Scenarios:
        return self.instance.scenarios

    @property
    def settings(self) -> Settings:
        return self.instance.settings

    @cached_property
    def best(self) -> Floats:
        """The best coverage known in each scenario."""
        return np.array([optimum.covered for optimum in self.optima])

    @cached_property
    def regret(self) -> RegretMatrices:
        """The three matrices, with a row for each scenario's plan."""
        reference = self.best[:, None] if self.settings.regret == "paper" else self.best
        return regret_matrices(self.coverage, self.feasible, reference, self.settings.regret)

    @cached_property
    def regret_after(self) -> RegretMatrices:
        """The three matrices again, with the final plan as a last row."""
        if self.final is None:
            return self.regret
        own = np.r_[self.best, self.best[self.initial_scenario]][:, None]
        return regret_matrices(
            np.vstack([self.coverage, self.final.covered]),
            np.vstack([self.feasible, self.final.feasible]),
            own if self.settings.regret == "paper" else self.best,
            self.settings.regret,
        )

    @property
    def measured(self) -> str:
        """What the ranked regret is called."""
        settings = self.settings
        reliable = f"{settings.alpha * 100:g}%-reliable regret"
        return {"worst": "worst regret", "reliable": reliable, "expected": "expected regret"}[settings.risk]

    @property
    def proven(self) -> bool:
        """Whether no plan can score better than the final one."""
        return self.final is not None and self.lower_bound >= self.final.score_range[1]

    def shares(self, allocation: Ints, scenario: int) -> dict[str, dict[str, float]]:
        """For each split place, how many of its people go to each site."""
        instance = self.instance
        found: dict[str, dict[str, float]] = {}
        assert instance.parts is not None
        for part in np.flatnonzero((instance.parts[instance.owner] > 1) & (allocation >= 0)):
            place = found.setdefault(self.network.nodes.ids[instance.owner[part]], {})
            site = self.network.sites.ids[allocation[part]]
            place[site] = place.get(site, 0.0) + float(instance.people[scenario, part])
        return found

    def allocation(self, allocation: Ints, scenario: int) -> dict[str, str]:
        """An allocation as {node id: site id}. A split place is listed at the site that takes most of it."""
        nodes, sites, served = self.network.nodes.ids, self.network.sites.ids, allocation >= 0
        found = {
            nodes[i]: sites[j]
            for i, j in zip(self.instance.owner[served].tolist(), allocation[served].tolist(), strict=True)
        }
        return found | {place: max(at, key=at.__getitem__) for place, at in self.shares(allocation, scenario).items()}

    def with_finding(self, finding: Finding) -> "Study":
        """A copy that carries this finding, in place of any earlier one of its kind."""
        return replace(self, findings=(*(kept for kept in self.findings if kept.kind != finding.kind), finding))

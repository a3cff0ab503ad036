"""What a study gives back. Everything here is frozen, and every plan has passed the checker."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, freeze
from mclpq.common.errors import InputError
from mclpq.problem.instance import Instance
from mclpq.problem.region.as_graph import plan_graph
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.plan import Optimum, Plan
from mclpq.results.regret import Criterion, RegretMatrices, best_first, matrix_reference, regret_matrices

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Finding:
    """The answer to a question asked of a finished study: a sentence, tables, and any plans or studies."""

    kind: str
    title: str
    summary: str
    tables: dict[str, "pd.DataFrame"]
    plans: dict[str, Plan] = field(default_factory=dict)
    studies: tuple["Study", ...] = ()


@dataclass(frozen=True)
class Shortfall:
    """A group that keeps the floor from being met, and the best share found for it: `alone`, or beside the others."""

    group: str
    share: float
    alone: bool


@dataclass(frozen=True, eq=False)
class Study:
    """A finished study. `initial` and `final` are None only when no scenario has a feasible plan.

    `ended` is `finished`, `time_limit` or `stopped`; or `running`, for the best so far.
    No plan that holds as often scores below `lower_bound`.
    `history` has the best plan's infeasible count and score: at the start, after local search, after
    each GRASP iteration, and at the end. `cells` holds the allocations behind refined matrix cells.
    `today` is the required sites alone, if there are any; a `shortlist` begins with the final plan.
    `splits` has the fullest plan found for each way of splitting a budget. When no plan holds, `staff_to_hold`
    is a `total_servers` (or with none, a `servers`) with which one would. A study with a group floor also
    has the plan found `without_floor`, and if the floor is not met its `floor_shortfall`.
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
    today: Plan | None = None
    shortlist: tuple[Plan, ...] = ()
    shortlist_method: str = ""
    splits: tuple[Plan, ...] = ()
    staff_to_hold: int | None = None
    without_floor: Plan | None = None
    floor_shortfall: Shortfall | None = None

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
        return regret_matrices(self.coverage, self.feasible, self._reference(), self.settings.regret)

    def _reference(self, *further_rows: int) -> Floats:
        return matrix_reference(self.best, self.settings.regret, [*range(len(self.best)), *further_rows])

    @cached_property
    def ranking(self) -> np.ndarray:
        """The scenarios, with the one whose plan ranks best first."""
        criterion = Criterion(self.settings, self.scenarios.probabilities, self._reference())
        return best_first(criterion.rank(self.coverage, self.feasible))

    @cached_property
    def regret_after(self) -> RegretMatrices:
        """The three matrices again, with the final plan as a last row."""
        if self.final is None:
            return self.regret
        return regret_matrices(
            np.vstack([self.coverage, self.final.covered]),
            np.vstack([self.feasible, self.final.feasible]),
            self._reference(self.initial_scenario),
            self.settings.regret,
        )

    @property
    def measured(self) -> str:
        """What the ranked regret is called."""
        settings = self.settings
        reliable = f"{settings.alpha * 100:g}%-reliable regret"
        return {"worst": "worst regret", "reliable": reliable, "expected": "expected regret"}[settings.risk]

    @property
    def holds(self) -> bool:
        """Whether the final plan holds as often as the settings ask."""
        criterion = Criterion(self.settings, self.scenarios.probabilities, self.best)
        return self.final is not None and not criterion.failures(self.final.feasible)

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

    def to_networkx(self, plan: Plan | None = None, scenario: int | None = None) -> "nx.DiGraph":
        """A plan (the final one) in a scenario (its worst) as a networkx graph, with an edge a trip."""
        if (plan := plan or self.final) is None:
            raise InputError("This study has no feasible plan to convert. Add centres or servers, and run it again.")
        s, sites = plan.worst_scenario if scenario is None else scenario, self.network.site_positions(plan.sites)
        return plan_graph(self.instance, sites, plan.allocations[s], s)

    def with_finding(self, finding: Finding) -> "Study":
        """A copy that carries this finding, in place of any earlier one of its kind."""
        return replace(self, findings=(*(kept for kept in self.findings if kept.kind != finding.kind), finding))

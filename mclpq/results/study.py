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
from mclpq.results.trips import mean_trip_all

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Finding:
    """The answer to a question asked of a finished study.

    Attributes:
        kind: Which question was asked. A study keeps one finding of each kind.
        title: A heading for the answer.
        summary: The answer in a sentence or two.
        tables: The figures behind it, by name.
        plans: Any plans that were made for it, by name.
        studies: Any further studies that were run for it.
    """

    kind: str
    title: str
    summary: str
    tables: dict[str, "pd.DataFrame"]
    plans: dict[str, Plan] = field(default_factory=dict)
    studies: tuple["Study", ...] = ()


@dataclass(frozen=True)
class Shortfall:
    """A group that keeps the group floor from being met.

    Attributes:
        group: The group's name.
        share: The largest share of its people that a plan was found to serve, in the group's hardest scenario.
        alone: True if the group misses the floor even with every centre to itself. False if it could reach the
            floor, but not together with the other groups.
    """

    group: str
    share: float
    alone: bool


@dataclass(frozen=True, eq=False)
class Study:
    """A finished study.

    Attributes:
        instance: The question: the network, the scenarios and the settings.
        optima: The best plan known for each scenario.
        coverage: Regret 1, in people. Row k is scenario k's plan, and column s is the scenario that it is tried in.
        feasible: Whether the plan holds in each cell of `coverage`.
        initial_scenario: The position of the scenario whose plan ranks best.
        initial: That scenario's plan. Like `final`, it is None only when no scenario has a feasible plan.
        final: The best plan found. It never ranks below `initial`, unless `give_up` trades regret for trips.
        lower_bound: No plan that holds as often as `final` scores below this.
        history: Rows of (failures, score) for the plan with the least regret so far: at the start, after local search,
            after each GRASP iteration, and at the end.
        cells: The allocations behind the cells of `coverage` that were refined. A row holds the first scenario that
            has the plan, the scenario that it is tried in, and then the allocation.
        ended: `finished`, `time_limit` or `stopped`; or `running`, for the best so far of a study under way.
        seconds: How long the study took.
        notes: Warnings about the question or the run.
        findings: The answers to further questions.
        today: Today's centres alone, if there are any.
        shortlist: The best few distinct plans, if the settings ask for them. It begins with `final`.
        shortlist_method: How they were found: `listed` (sure to be the best), `compared` or `searched`.
        splits: With a budget, the plan that serves the most for each number of centres that was tried.
        staff_to_hold: When no plan holds, a `staff_hours` or `total_servers` with which one would. If there is no
            total, it is a number of `servers` for each centre.
        without_floor: With a group floor, the final plan of the same study with no floor.
        floor_shortfall: If the floor is what keeps a plan from holding, the group that falls short.
        hours_with_rotas: If the final plan has all-day teams in a week, the staff-hours in which rotas would do.
        least_regret: With `give_up`, the plan with the least regret, which the final plan started from.
        trip_bound: With `give_up`, no plan that it allows has a mean trip for everyone below this.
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
    cells: Ints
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
    hours_with_rotas: float | None = None
    least_regret: Plan | None = None
    trip_bound: float | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "coverage", "history")
        freeze(self, np.bool_, "feasible")
        freeze(self, np.int32, "cells")

    @property
    def network(self) -> Network:
        """The places, the sites and the distances between them."""
        return self.instance.network

    @property
    def scenarios(self) -> Scenarios:
        """The scenarios that were solved, whether drawn or given."""
        return self.instance.scenarios

    @property
    def settings(self) -> Settings:
        """The settings, with the numbers of centres and staff filled in where they were implied."""
        return self.instance.settings

    @cached_property
    def best(self) -> Floats:
        """The best coverage known in each scenario, in people."""
        return np.array([optimum.covered for optimum in self.optima])

    @cached_property
    def regret(self) -> RegretMatrices:
        """The three matrices, with a row for each scenario's plan."""
        return regret_matrices(self.coverage, self.feasible, self._reference(), self.settings.regret)

    @cached_property
    def ranking(self) -> np.ndarray:
        """The positions of the scenarios, in the order in which their plans rank, best first."""
        criterion = Criterion(self.settings, self.scenarios.probabilities, self._reference())
        return best_first(criterion.rank(self.coverage, self.feasible))

    @cached_property
    def regret_after(self) -> RegretMatrices:
        """The three matrices again, with the final plan as a last row."""
        if self.final is None:
            return self.regret
        return regret_matrices(
            coverage=np.vstack([self.coverage, self.final.covered]),
            feasible=np.vstack([self.feasible, self.final.feasible]),
            reference=self._reference(with_final=True),
            measure=self.settings.regret,
        )

    def _reference(self, with_final: bool = False) -> Floats:
        """What the rows of a regret matrix are measured against. The final plan's own scenario is the initial one."""
        own_scenarios = list(range(len(self.optima)))
        if with_final:
            own_scenarios.append(self.initial_scenario)
        return matrix_reference(self.best, self.settings.regret, own_scenarios)

    @property
    def measured(self) -> str:
        """The name of the score that plans are ranked by, such as "worst regret"."""
        names = {
            "worst": "worst regret",
            "reliable": f"{self.settings.alpha * 100:g}%-reliable regret",
            "expected": "expected regret",
        }
        return names[self.settings.risk]

    @property
    def holds(self) -> bool:
        """Whether the final plan is feasible as often as the settings ask."""
        if self.final is None:
            return False
        criterion = Criterion(self.settings, self.scenarios.probabilities, self.best)
        return not criterion.failures(self.final.feasible)

    @property
    def proven(self) -> bool:
        """Whether it is proven that no plan can score better than the final one."""
        if self.final is None:
            return False
        _, highest_score = self.final.score_range
        return self.lower_bound >= highest_score

    @property
    def best_ranked(self) -> Plan | None:
        """The plan with the least regret. It is the final one, unless `give_up` chose another."""
        return self.final if self.least_regret is None else self.least_regret

    @property
    def trip_proven(self) -> bool:
        """Whether it is proven that no plan that `give_up` allows has a shorter mean trip than the final one."""
        if self.final is None or self.trip_bound is None:
            return False
        return self.trip_bound >= self.mean_trip_all(self.final)

    def mean_trip_all(self, plan: Plan) -> float:
        """Everyone's mean trip under a plan: to their centre, or to the nearest open one if they have none."""
        return mean_trip_all(self.instance, plan)

    def closed_sites(self, plan: Plan) -> tuple[str, ...]:
        """The ids of today's centres that a plan leaves out."""
        sites = self.network.sites
        today = (sites.ids[site] for site in np.flatnonzero(sites.exists_today))
        return tuple(site for site in today if site not in plan.sites)

    def shares(self, allocation: Ints, scenario: int) -> dict[str, dict[str, float]]:
        """Where the people of the split places go in one scenario, as {node id: {site id: people}}."""
        instance = self.instance
        assert instance.parts is not None
        is_split = instance.parts[instance.owner] > 1

        shares: dict[str, dict[str, float]] = {}
        for part in np.flatnonzero(is_split & (allocation >= 0)):
            node_id = self.network.nodes.ids[instance.owner[part]]
            site_id = self.network.sites.ids[allocation[part]]
            people_at = shares.setdefault(node_id, {})
            people_at[site_id] = people_at.get(site_id, 0.0) + float(instance.people[scenario, part])
        return shares

    def allocation(self, allocation: Ints, scenario: int) -> dict[str, str]:
        """An allocation as {node id: site id}, with the unserved places left out.

        A split place is listed at the site that takes most of its people in this scenario.
        """
        node_ids = self.network.nodes.ids
        site_ids = self.network.sites.ids
        served = allocation >= 0
        nodes = self.instance.owner[served].tolist()
        sites = allocation[served].tolist()

        site_of = {node_ids[node]: site_ids[site] for node, site in zip(nodes, sites, strict=True)}
        for node_id, people_at in self.shares(allocation, scenario).items():
            site_of[node_id] = max(people_at, key=people_at.__getitem__)
        return site_of

    def to_networkx(self, plan: Plan | None = None, scenario: int | None = None) -> "nx.DiGraph":
        """A plan in one scenario as a networkx graph, with an edge for each trip.

        The defaults are the final plan, and the plan's worst scenario.
        """
        if plan is None:
            plan = self.final
        if plan is None:
            raise InputError("This study has no feasible plan to convert. Add centres or servers, and run it again.")
        if scenario is None:
            scenario = plan.worst_scenario

        sites = self.network.site_positions(plan.sites)
        return plan_graph(self.instance, sites, plan.allocations[scenario], scenario)

    def labelled(self, title: str | None = None, unit: str | None = None) -> "Study":
        """The study with a title and a name for its unit of distance, as for `Network.labelled`.

        Its notes and findings keep the words that they were written in.
        """
        network = self.network.labelled(title, unit)
        if network is self.network:
            return self

        instance = replace(self.instance, network=network)
        instance.reuse_pairs(self.instance)
        return replace(self, instance=instance)

    def with_finding(self, finding: Finding) -> "Study":
        """A copy that carries this finding, in place of any earlier one of its kind."""
        others = [earlier for earlier in self.findings if earlier.kind != finding.kind]
        return replace(self, findings=(*others, finding))

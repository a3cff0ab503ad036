"""One scenario's best plan, and one plan in every scenario.

An allocation has an entry for each part of a place (a place is one part, unless it is split). The entry is the
position of the site that serves the part, or -1 if none does. `Study.allocation` turns it into ids.
"""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, freeze


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plan known for one scenario.

    Attributes:
        name: The scenario's name.
        status: `optimal` (the bound equals the coverage), `feasible`, `infeasible` (proven to have no plan) or
            `unknown` (no plan was found in time).
        covered: The people that the plan serves.
        bound: No plan serves more people than this.
        sites: The ids of the open sites. It is empty if there is no plan.
        allocation: The site that serves each part, with shape (parts,).
        reason: If there is no plan, a sentence that says why.
        servers: The staff of each open site, by id; with a rota, the most on duty. It is None with no queue.
        on_duty: The staff of each open site in each period, by id. It is None with no week.
    """

    name: str
    status: str
    covered: float
    bound: float
    sites: tuple[str, ...]
    allocation: Ints
    reason: str = ""
    servers: dict[str, int] | None = None
    on_duty: dict[str, tuple[int, ...]] | None = None

    def __post_init__(self) -> None:
        freeze(self, np.int32, "allocation")

    @property
    def gap(self) -> float:
        """How far the coverage is below the bound, as a share of the bound."""
        return 1 - self.covered / self.bound if self.bound else 0.0


@dataclass(frozen=True, eq=False)
class IfNearest:
    """What a plan would do if everyone in range went to the nearest centre.

    Attributes:
        served: For each scenario, the people at centres that still meet the standard.
        overloaded: For each scenario, the ids of the centres that do not.
    """

    served: Floats
    overloaded: tuple[tuple[str, ...], ...]

    def __post_init__(self) -> None:
        freeze(self, np.float64, "served")


@dataclass(frozen=True, eq=False)
class Plan:
    """One set of sites and staff, and how it does in every scenario.

    Attributes:
        sites: The ids of the open sites.
        covered: The people served in each scenario, or 0 where the plan is infeasible.
        feasible: For each scenario, whether the plan *holds*: no centre is overloaded, and every group has its floor.
        allocations: The site that serves each part, with shape (scenarios, parts).
        regret: The regret in each scenario, or NaN where the plan is infeasible. It is a share, or with the
            setting `absolute_regret` a number of people.
        score: The regret that the settings rank by: the worst, the α-reliable or the expected.
        mean_regret: The mean over the feasible scenarios, weighted by their probabilities.
        score_range: The least and the most that the true score can be. The two differ only where an optimum or an
            allocation is unproven.
        servers: The staff of each open site, by id; with a rota, the most on duty. It is None with no queue.
        servers_needed: How many of each site's staff the waiting standard needs. It is None with no queue.
        if_nearest: What would happen if people chose their centre. It is None if they already do, or if centres
            have neither a queue nor a capacity.
        on_duty: The staff of each open site in each period, by id. It is None with no week, as are the next three.
        staff_hours: The hours a week that all the staff work.
        hours_needed: How many of each site's hours the waiting standard needs, by id.
        waits: The mean wait of each period's arrivals, in the unit of time, at the scenarios' mean demand; by id.
        hours_needed_in_worst: The hours that each site needs in its busiest scenario, by id. It is None unless the
            study has rotas and the plan overloads a centre. It is kept because finding it takes a search for rotas.
    """

    sites: tuple[str, ...]
    covered: Floats
    feasible: Bools
    allocations: Ints
    regret: Floats
    score: float
    mean_regret: float
    score_range: tuple[float, float]
    servers: dict[str, int] | None = None
    servers_needed: dict[str, int] | None = None
    if_nearest: IfNearest | None = None
    on_duty: dict[str, tuple[int, ...]] | None = None
    staff_hours: float | None = None
    hours_needed: dict[str, float] | None = None
    waits: dict[str, tuple[float, ...]] | None = None
    hours_needed_in_worst: dict[str, float] | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "covered", "regret")
        freeze(self, np.bool_, "feasible")
        freeze(self, np.int32, "allocations")

    @property
    def max_regret(self) -> float:
        """The largest regret over the scenarios in which the plan is feasible, or NaN if there are none."""
        return float(np.fmax.reduce(self.regret))

    @property
    def infeasible_scenarios(self) -> int:
        """The number of scenarios in which the plan fails."""
        return int((~self.feasible).sum())

    @property
    def worst_scenario(self) -> int:
        """The position of the first scenario in which the plan fails, or else of the one with the largest regret."""
        return int(np.argmax(np.nan_to_num(self.regret, nan=np.inf)))

"""One scenario's best plan, and one plan in every scenario."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, freeze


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
    servers: dict[str, int] | None = None

    def __post_init__(self) -> None:
        freeze(self, np.int32, "allocation")

    @property
    def gap(self) -> float:
        """The share of the bound that is not known to be reachable."""
        return 1 - self.covered / self.bound if self.bound else 0.0


@dataclass(frozen=True, eq=False)
class IfNearest:
    """A plan with everyone in range at the nearest centre. By scenario: who is served, and which centres overflow."""

    served: Floats
    overloaded: tuple[tuple[str, ...], ...]

    def __post_init__(self) -> None:
        freeze(self, np.float64, "served")


@dataclass(frozen=True, eq=False)
class Plan:
    """One set of sites and staff in every scenario. Where it is infeasible, `covered` is 0 and `regret` NaN.

    `score` is the regret that the settings rank by. The true score lies in `score_range`, which has
    width only where an optimum or an allocation is unproven. `servers` is the staff of each site, and
    `servers_needed` the part of it that the standard needs; with no queue both are None.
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

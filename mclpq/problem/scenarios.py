"""Possible futures: a population for every node in each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Floats, freeze
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_NODE_SCENARIOS, MAX_POPULATION, MAX_SCENARIOS, refuse_above

# Probabilities that sum to one within this are left as they are, so that saving and opening does not change them.
_SUM_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, init=False)
class Scenarios:
    """The futures that a plan is judged in.

    `populations` has the shape (scenarios, nodes), with the nodes in the network's order. The other fields have an
    entry for each scenario. Names default to s1, s2 and so on. Probabilities default to equal, and are scaled to sum
    to one. A rate factor multiplies every call rate in its scenario. `invented` has the names of any that are
    made-up examples, which are marked as such wherever they are shown.
    """

    populations: Floats
    names: tuple[str, ...]
    probabilities: Floats
    rate_factors: Floats
    invented: tuple[str, ...] = ()

    def __init__(
        self,
        populations: ArrayLike,
        names: tuple[str, ...] | None = None,
        probabilities: ArrayLike | None = None,
        rate_factors: ArrayLike | None = None,
        invented: tuple[str, ...] = (),
    ) -> None:
        table = np.atleast_2d(np.asarray(populations, dtype=float))
        count = len(table)
        refuse_too_many(count, table.shape[1])
        if names is None:
            names = tuple(f"s{number}" for number in range(1, count + 1))
        if probabilities is None:
            probabilities = np.ones(count)
        if rate_factors is None:
            rate_factors = np.ones(count)

        object.__setattr__(self, "populations", table)
        object.__setattr__(self, "names", tuple(map(str, names)))
        object.__setattr__(self, "probabilities", probabilities)
        object.__setattr__(self, "rate_factors", rate_factors)
        object.__setattr__(self, "invented", tuple(name for name in self.names if name in invented))
        freeze(self, np.float64, "populations", "probabilities", "rate_factors")
        self._check()

        total = self.probabilities.sum()
        if abs(total - 1) > _SUM_TOLERANCE:
            object.__setattr__(self, "probabilities", self.probabilities / total)
            freeze(self, np.float64, "probabilities")

    def _check(self) -> None:
        """Raise an InputError if a field has the wrong size, or a value out of range."""
        count = len(self.populations)
        in_range = (self.populations >= 0) & (self.populations <= MAX_POPULATION)
        if self.populations.size == 0 or not in_range.all():
            raise InputError(f"Give every place a population from 0 to {MAX_POPULATION:,.0f} in each scenario.")

        if len(self.names) != count or len(set(self.names)) != count:
            raise InputError("Scenario names are missing or repeated. Give each scenario its own name.")

        can_be_scaled = np.all(self.probabilities >= 0) and 0 < self.probabilities.sum() < np.inf
        if self.probabilities.shape != (count,) or not can_be_scaled:
            raise InputError("Give each scenario a probability of zero or more, and at least one above zero.")

        positive = (self.rate_factors > 0) & np.isfinite(self.rate_factors)
        if self.rate_factors.shape != (count,) or not positive.all():
            raise InputError("Give each scenario a call-rate factor above zero.")

    def __len__(self) -> int:
        return len(self.names)

    def average(self) -> "Scenarios":
        """One scenario with the expected population and call rate."""
        populations = self.probabilities @ self.populations
        rate_factor = self.probabilities @ self.rate_factors
        return Scenarios(populations, names=("average",), rate_factors=[rate_factor])

    def with_scenario(self, name: str, populations: ArrayLike) -> "Scenarios":
        """These scenarios and one more, as likely as the mean of the others. `populations` has shape (nodes,)."""
        return Scenarios(
            np.vstack([self.populations, np.asarray(populations)]),
            names=(*self.names, name),
            probabilities=np.append(self.probabilities, self.probabilities.mean()),
            rate_factors=np.append(self.rate_factors, 1.0),
            invented=self.invented,
        )

    def without(self, name: str) -> "Scenarios":
        """These scenarios but for the one with this name."""
        is_kept = np.array(self.names) != name
        return Scenarios(
            self.populations[is_kept],
            names=tuple(other for other in self.names if other != name),
            probabilities=self.probabilities[is_kept],
            rate_factors=self.rate_factors[is_kept],
            invented=self.invented,
        )


def refuse_too_many(scenarios: int, nodes: int) -> None:
    """Refuse a scenario table that is past the limits, before it is made."""
    refuse_above(scenarios, MAX_SCENARIOS, "scenarios", "Use fewer.")
    refuse_above(scenarios * nodes, MAX_NODE_SCENARIOS, "places × scenarios", "Use fewer scenarios.")

"""Possible futures: a population for every node in each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Floats, freeze
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_NODE_SCENARIOS, MAX_POPULATION, MAX_SCENARIOS, refuse_above


@dataclass(frozen=True, eq=False, init=False)
class Scenarios:
    """`populations` has a row a scenario and a column a node, in the network's order.

    Probabilities default to equal and are scaled to sum to one. A rate factor multiplies every call rate.
    """

    populations: Floats
    names: tuple[str, ...]
    probabilities: Floats
    rate_factors: Floats

    def __init__(
        self,
        populations: ArrayLike,
        names: tuple[str, ...] | None = None,
        probabilities: ArrayLike | None = None,
        rate_factors: ArrayLike | None = None,
    ) -> None:
        table = np.atleast_2d(np.asarray(populations, dtype=float))
        count = len(table)
        refuse_too_many(count, table.shape[1])
        labels = tuple(f"s{s + 1}" for s in range(count)) if names is None else tuple(map(str, names))
        weights = np.ones(count) if probabilities is None else np.asarray(probabilities, dtype=float)
        factors = np.ones(count) if rate_factors is None else np.asarray(rate_factors, dtype=float)
        if table.size == 0 or not np.all((table >= 0) & (table <= MAX_POPULATION)):
            raise InputError(f"Give every place a population from 0 to {MAX_POPULATION:,.0f} in each scenario.")
        if len(labels) != count or len(set(labels)) != count:
            raise InputError("Scenario names are missing or repeated. Give each scenario its own name.")
        if weights.shape != (count,) or not (np.all(weights >= 0) and 0 < weights.sum() < np.inf):
            raise InputError("Give each scenario a probability of zero or more, and at least one above zero.")
        if factors.shape != (count,) or not np.all((factors > 0) & np.isfinite(factors)):
            raise InputError("Give each scenario a call-rate factor above zero.")
        if abs(weights.sum() - 1) > 1e-12:
            weights = weights / weights.sum()
        vars(self).update(populations=table, names=labels, probabilities=weights, rate_factors=factors)
        freeze(self, np.float64, "populations", "probabilities", "rate_factors")

    def __len__(self) -> int:
        return len(self.names)

    def average(self) -> "Scenarios":
        """One scenario with the expected population and call rate."""
        populations = self.probabilities @ self.populations
        return Scenarios(populations, ("average",), rate_factors=[self.probabilities @ self.rate_factors])


def refuse_too_many(scenarios: int, nodes: int) -> None:
    """Refuse a scenario table that is past the limits, before it is made."""
    refuse_above(scenarios, MAX_SCENARIOS, "scenarios", "Use fewer.")
    refuse_above(scenarios * nodes, MAX_NODE_SCENARIOS, "places × scenarios", "Use fewer scenarios.")

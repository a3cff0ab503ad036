"""Regret arithmetic and the ranking of plans.

Regret compares a plan's coverage with a *reference*, which depends on the measure. Under `opportunity` the reference
is each scenario's optimum. Under `paper` it is the optimum of the plan's *own* scenario, the one that it was made for,
and serving more people than that counts as regret too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Bools, Floats, merge_ties
from mclpq.common.limits import TOLERANCE
from mclpq.problem.settings import Settings

# Ranking keys keep this many significant bits, so that the order of a floating-point sum cannot break a tie.
_RANK_BITS = 40
# Stands in for a divisor of zero.
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class RegretMatrices:
    """The paper's three matrices, each with shape (plans, scenarios).

    `coverage` (Regret 1) and `absolute` (Regret 2) are in people, and `relative` (Regret 3) is a share of the
    reference. Where a plan is not `feasible`, its coverage is 0 and its regret is NaN.
    """

    coverage: Floats
    absolute: Floats
    relative: Floats
    feasible: Bools


def matrix_reference(optima: Floats, measure: str, own: Sequence[int] | np.ndarray) -> Floats:
    """The reference for a matrix whose rows are plans with these `own` scenarios.

    It has shape (plans, 1) under `paper`, and otherwise (scenarios,). Either broadcasts against the matrix.
    """
    if measure == "paper":
        return optima[np.asarray(own), None]
    return optima


def plan_reference(optima: Floats, measure: str, own: int) -> Floats:
    """The reference for one plan that was made for scenario `own`, as a new array with shape (scenarios,)."""
    if measure == "paper":
        return np.full(len(optima), optima[own])
    return optima.copy()


def regret_matrices(coverage: Floats, feasible: Bools, reference: Floats, measure: str) -> RegretMatrices:
    """Regret 1 to 3, against a `reference` from `matrix_reference` or `plan_reference`.

    Where the reference is zero, so is the regret.
    """
    coverage = np.where(feasible, coverage, 0.0)
    difference = coverage - reference if measure == "paper" else np.maximum(reference - coverage, 0.0)

    has_reference = reference > 0
    absolute = np.where(has_reference, difference, 0.0)
    relative = np.abs(absolute) / np.where(has_reference, reference, 1.0)
    return RegretMatrices(
        coverage=coverage,
        absolute=np.where(feasible, absolute, np.nan),
        relative=np.where(feasible, relative, np.nan),
        feasible=feasible,
    )


@dataclass(frozen=True, eq=False)
class Criterion:
    """How plans are judged: against which `reference` coverage, and with the settings' attitude to risk.

    Methods take arrays with shape (scenarios,) for one plan, or (plans, scenarios) for several.
    """

    settings: Settings
    probabilities: Floats
    reference: Floats

    @property
    def per_person(self) -> Floats:
        """For each scenario, the regret of serving one person too few. It is 0 where the reference is zero."""
        each = 1.0 if self.settings.absolute_regret else 1 / np.maximum(self.reference, _TINY)
        return np.where(self.reference > 0, each, 0.0)

    def regret(self, covered: Floats, feasible: Bools) -> Floats:
        """The regret in each scenario, as a share or with `absolute_regret` in people. It is NaN where infeasible."""
        matrices = regret_matrices(covered, feasible, self.reference, self.settings.regret)
        if self.settings.absolute_regret:
            return np.abs(matrices.absolute)
        return matrices.relative

    def score(self, regret: Floats) -> Floats:
        """Each plan's worst, α-reliable or expected regret over its feasible scenarios; infinite if it has none."""
        if self.settings.risk == "expected":
            return self.mean(regret)

        if self.settings.risk == "worst":
            score = np.fmax.reduce(regret, axis=-1)
        else:
            level = self.settings.alpha * (1 - TOLERANCE)
            score = weighted_quantile(regret, self._weights(regret), level)
        return np.where(np.isnan(score), np.inf, score)

    def mean(self, regret: Floats) -> Floats:
        """Each plan's probability-weighted mean regret over its feasible scenarios; infinite if it has none."""
        mean = (self._weights(regret) * np.nan_to_num(regret)).sum(axis=-1)
        never_holds = np.isnan(regret).all(axis=-1)
        return np.where(never_holds, np.inf, mean)

    def failures(self, feasible: Bools) -> Floats:
        """How many infeasible scenarios count against each plan.

        With a `hold` below 1, only the probability beyond the allowance counts. That is multiplied by the number of
        scenarios, so that it still reads as a number of equally likely scenarios.
        """
        settings = self.settings
        if not settings.allowance:
            return (~feasible).sum(axis=-1).astype(float)

        chance_of_failing = ~feasible @ self.probabilities
        excess = chance_of_failing - 1 + settings.hold
        return np.where(chance_of_failing > settings.allowance, excess * feasible.shape[-1], 0.0)

    def rank(self, covered: Floats, feasible: Bools) -> Floats:
        """Each plan's three ranking keys, along the last axis: failures, score and mean regret. Lower is better."""
        regret = self.regret(covered, feasible)
        keys = [self.failures(feasible), self.score(regret), self.mean(regret)]
        return merge_ties(keys, _RANK_BITS).T

    def regret_range(self, low: Floats, high: Floats, feasible: Bools, ceiling: Floats) -> tuple[Floats, Floats]:
        """The least and the most regret that is possible in each scenario.

        The true coverage lies between `low` and `high`, and the true reference between this one and `ceiling`.
        """
        raised = replace(self, reference=ceiling)
        corners = np.array(
            [
                self.regret(low, feasible),
                self.regret(high, feasible),
                raised.regret(low, feasible),
                raised.regret(high, feasible),
            ]
        )
        may_equal_reference = feasible & (high >= self.reference) & (low <= ceiling)
        least = np.where(may_equal_reference, 0.0, corners.min(axis=0))
        return least, corners.max(axis=0)

    def _weights(self, regret: Floats) -> Floats:
        """The probability of each scenario, given that the plan is feasible.

        If the plan is feasible only in scenarios of probability zero, those get equal weights.
        """
        feasible = ~np.isnan(regret)
        weights = self.probabilities * feasible
        has_weight = weights.any(axis=-1, keepdims=True)
        weights = np.where(has_weight, weights, feasible)
        return weights / np.maximum(weights.sum(axis=-1, keepdims=True), _TINY)


def weighted_quantile(values: Floats, weights: Floats, level: float) -> Floats:
    """Along the last axis, the least value such that it and those below it weigh at least `level`.

    The result lacks that axis. NaN sorts last, and if the weights never reach the level the least value comes back.
    """
    order = np.argsort(values, axis=-1)
    weight_so_far = np.cumsum(np.take_along_axis(weights, order, axis=-1), axis=-1)
    first_to_reach = np.argmax(weight_so_far >= level, axis=-1, keepdims=True)
    position = np.take_along_axis(order, first_to_reach, axis=-1)
    return np.take_along_axis(values, position, axis=-1)[..., 0]


def best_first(ranks: Floats) -> np.ndarray:
    """The positions of plans from best to worst, given keys with shape (plans, keys). Ties go to the earlier plan."""
    # `lexsort` takes the most important key last.
    return np.lexsort(ranks.T[::-1])

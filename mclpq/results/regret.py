"""Regret arithmetic and the ranking of plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, merge_ties
from mclpq.common.limits import TOLERANCE
from mclpq.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class RegretMatrices:
    """Plans in rows and scenarios in columns. An infeasible cell has coverage 0 and regret NaN."""

    coverage: Floats
    absolute: Floats
    relative: Floats
    feasible: Bools


def matrix_reference(optima: Floats, measure: str, own: Sequence[int] | np.ndarray) -> Floats:
    """What a matrix is measured against: each column's optimum, or under `paper` that of each row's `own` scenario."""
    return optima[np.asarray(own), None] if measure == "paper" else optima


def plan_reference(optima: Floats, measure: str, own: int) -> Floats:
    """The same for one plan, which descends from scenario `own`."""
    return np.broadcast_to(matrix_reference(optima, measure, [own]), (1, len(optima)))[0].copy()


def regret_matrices(coverage: Floats, feasible: Bools, reference: Floats, measure: str) -> RegretMatrices:
    """Regret 1 to 3. `reference` comes from `matrix_reference` or `plan_reference`."""
    coverage = np.where(feasible, coverage, 0.0)
    absolute = coverage - reference if measure == "paper" else np.maximum(reference - coverage, 0.0)
    absolute = np.where(reference > 0, absolute, 0.0)
    relative = np.abs(absolute) / np.where(reference > 0, reference, 1.0)
    return RegretMatrices(
        coverage, np.where(feasible, absolute, np.nan), np.where(feasible, relative, np.nan), feasible
    )


@dataclass(frozen=True, eq=False)
class Criterion:
    """How plans are judged: against which coverage in each scenario, and with what attitude to risk.

    Methods take one plan, or a row a plan; the last axis runs over the scenarios.
    """

    settings: Settings
    probabilities: Floats
    reference: Floats

    @property
    def per_person(self) -> Floats:
        """The regret of each person short, by scenario. There is none where the reference is zero."""
        each = 1.0 if self.settings.absolute_regret else 1 / np.maximum(self.reference, 1e-300)
        return np.where(self.reference > 0, each, 0.0)

    def regret(self, covered: Floats, feasible: Bools) -> Floats:
        """The regret that is ranked, one a scenario; NaN where the plan is infeasible."""
        found = regret_matrices(covered, feasible, self.reference, self.settings.regret)
        return np.abs(found.absolute) if self.settings.absolute_regret else found.relative

    def score(self, regret: Floats) -> Floats:
        """The worst, α-reliable or expected regret over the feasible scenarios; infinite if there are none."""
        if self.settings.risk == "expected":
            return self.mean(regret)
        if self.settings.risk == "worst":
            score = np.fmax.reduce(regret, axis=-1)
        else:
            order = np.argsort(regret, axis=-1)
            reached = np.cumsum(np.take_along_axis(self._weights(regret), order, -1), axis=-1)
            place = np.argmax(reached >= self.settings.alpha * (1 - TOLERANCE), axis=-1, keepdims=True)
            score = np.take_along_axis(regret, np.take_along_axis(order, place, -1), -1)[..., 0]
        return np.where(np.isnan(score), np.inf, score)

    def mean(self, regret: Floats) -> Floats:
        """The probability-weighted mean over the feasible scenarios."""
        mean = (self._weights(regret) * np.nan_to_num(regret)).sum(axis=-1)
        return np.where(np.isnan(regret).all(axis=-1), np.inf, mean)

    def failures(self, feasible: Bools) -> Floats:
        """The infeasible scenarios that count: all, or with a `hold` below 1 the probability beyond its allowance."""
        if not self.settings.allowance:
            return (~feasible).sum(axis=-1).astype(float)
        chance = ~feasible @ self.probabilities
        return np.where(chance > self.settings.allowance, (chance - 1 + self.settings.hold) * feasible.shape[-1], 0.0)

    def rank(self, covered: Floats, feasible: Bools) -> Floats:
        """Three keys a plan, and lower is better: its failures, then the score, then the mean."""
        regret = self.regret(covered, feasible)
        # Rounding keeps the order of a floating-point sum from breaking a tie.
        return merge_ties([self.failures(feasible), self.score(regret), self.mean(regret)], 40).T

    def regret_range(self, low: Floats, high: Floats, feasible: Bools, ceiling: Floats) -> tuple[Floats, Floats]:
        """Least and most regret for coverage in [low, high] and a true reference up to `ceiling`."""
        raised = Criterion(self.settings, self.probabilities, ceiling)
        corners = np.array([judge.regret(covered, feasible) for judge in (self, raised) for covered in (low, high)])
        may_match = feasible & (high >= self.reference) & (low <= ceiling)
        return np.where(may_match, 0.0, corners.min(axis=0)), corners.max(axis=0)

    def _weights(self, regret: Floats) -> Floats:
        """Probabilities given that the plan is feasible; equal ones if it is so only where they are zero."""
        holds = ~np.isnan(regret)
        weights = self.probabilities * holds
        weights = np.where(weights.any(axis=-1, keepdims=True), weights, holds)
        return weights / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300)


def best_first(ranks: Floats) -> np.ndarray:
    """The order of plans by their ranks. Ties go to the earlier plan."""
    return np.lexsort(ranks.T[::-1])

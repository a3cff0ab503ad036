"""Every plan that a study has evaluated, and the best that is known for each scenario."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.results.regret import Criterion, best_first, matrix_reference, plan_reference
from mclpq.solvers.core.coverage_bounds import capacity_bounds, reaches, round_down
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.plan_row import Row


class Ledger:
    """A scenario's plan is the row that covers most in it. So its plan always has a row, no regret is
    negative, and the study can be reported at any moment.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.probabilities = problem, problem.probabilities
        self.rows: dict[bytes, Row] = {}
        self.plans: list[Row | None] = [None] * problem.scenarios
        self.best = np.zeros(problem.scenarios)
        self.solved = np.zeros(problem.scenarios, dtype=bool)
        self.bounds = capacity_bounds(problem)
        self.impossible = np.zeros(problem.scenarios, dtype=bool)

    def add(self, row: Row) -> Row:
        """Enter a row, or merge it into the same plan's row, and raise each optimum that it beats."""
        held = self.rows.setdefault(row.key, row)
        if held is not row and row.shared is None:
            for scenario, at in row.kept.items():
                held.offer(self.problem, scenario, at)
        beats = held.feasible & (~self.solved | (held.covered > self.best))
        for scenario in np.flatnonzero(beats).tolist():
            self.plans[scenario] = held
        self.best = np.where(beats, held.covered, self.best)
        self.solved |= beats
        self.bounds = np.maximum(self.bounds, self.best)
        return held

    def bound(self, scenario: int, bound: float) -> None:
        """Take an upper bound on a scenario's optimum; minus infinity says that it has no feasible plan."""
        if bound == -np.inf:
            self.impossible[scenario] = not self.solved[scenario]
        else:
            rounded = float(round_down(bound, self.problem.step[scenario]))
            self.bounds[scenario] = max(min(self.bounds[scenario], rounded), self.best[scenario])

    @property
    def settled(self) -> Bools:
        """Which scenarios have no more of a gap than the settings allow."""
        return self.impossible | (self.solved & reaches(self.best, self.bounds, self.problem.settings.gap))

    @property
    def reached(self) -> Floats:
        """The most that any row covers in each scenario, whatever `best` has been set to."""
        return np.max([row.covered for row in self.rows.values()], axis=0)

    def unsettled(self) -> list[int]:
        """The other scenarios, widest gap first."""
        widest = np.argsort(self.best / np.maximum(self.bounds, 1e-300), kind="stable")
        return widest[~self.settled[widest]].tolist()

    def ceiling(self, row: Row) -> Floats:
        """The most that a row's plan could cover in each scenario."""
        return np.maximum(np.minimum(row.ceiling, self.bounds), row.covered)

    def reference(self, amounts: Floats, own: int) -> Floats:
        """What a plan is measured against: these amounts, or under `paper` that of its `own` scenario."""
        return plan_reference(amounts, self.problem.settings.regret, own)

    def criterion(self, own: int) -> Criterion:
        """How a plan that descends from scenario `own` is judged."""
        return Criterion(self.problem.settings, self.probabilities, self.reference(self.best, own))

    def ranked_scenarios(self) -> list[int]:
        """The scenarios that have a plan, with the best-ranked row first."""
        solved = np.flatnonzero(self.solved)
        reference = matrix_reference(self.best, self.problem.settings.regret, solved)
        criterion = Criterion(self.problem.settings, self.probabilities, reference)
        return solved[best_first(ranks([self.plan(s) for s in solved.tolist()], criterion))].tolist()

    def ranked_rows(self, own: int) -> list[Row]:
        """All rows, best first. The plan of scenario `own` wins ties."""
        first = self.plan(own)
        rows = [first, *(row for row in self.rows.values() if row is not first)]
        return [rows[index] for index in best_first(ranks(rows, self.criterion(own)))]

    def best_by_sites(self, criterion: Criterion) -> list[Row]:
        """The best row of each set of sites, best first."""
        rows = list(self.rows.values())
        best: dict[bytes, Row] = {}
        for index in best_first(ranks(rows, criterion)):
            best.setdefault(rows[index].sites.tobytes(), rows[index])
        return list(best.values())

    def plan(self, scenario: int) -> Row:
        """The row of a scenario that has a plan."""
        row = self.plans[scenario]
        assert row is not None
        return row


def ranks(rows: list[Row], criterion: Criterion) -> Floats:
    """The ranking keys of each row."""
    return criterion.rank(np.array([row.covered for row in rows]), np.array([row.feasible for row in rows]))

"""Every plan that a study has evaluated, and the best that is known for each scenario."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.results.regret import Criterion, best_first, matrix_reference, plan_reference
from mclpq.solvers.core.coverage_bounds import capacity_bounds, reaches, round_down
from mclpq.solvers.core.problem import TINY, Problem
from mclpq.solvers.coverage_matrix.plan_row import Row


class Ledger:
    """The rows of the coverage matrix, and each scenario's best plan and upper bound.

    A scenario's plan is the row that covers most in it. So its plan always has a row, no regret is negative, and the
    study can be reported at any moment. The arrays have an entry a scenario.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.probabilities = problem.probabilities
        self.rows: dict[bytes, Row] = {}  # by `Row.key`
        self.plans: list[Row | None] = [None] * problem.scenarios
        self.best = np.zeros(problem.scenarios)  # the people whom the scenario's plan covers
        self.bounds = capacity_bounds(problem)  # no plan covers more
        self.solved = np.zeros(problem.scenarios, dtype=bool)  # whether a plan is known to hold
        self.impossible = np.zeros(problem.scenarios, dtype=bool)  # whether it is proven that none does

    def add(self, row: Row) -> Row:
        """Enter a row, or merge it into the same plan's row, and raise each optimum that it beats.

        Gives the ledger's own row for that plan.
        """
        entered = self.rows.setdefault(row.key, row)
        if entered is not row and row.shared is None:
            for scenario, at in row.kept.items():
                entered.offer(self.problem, scenario, at)

        beats = entered.feasible & (~self.solved | (entered.covered > self.best))
        for scenario in np.flatnonzero(beats).tolist():
            self.plans[scenario] = entered
        self.best = np.where(beats, entered.covered, self.best)
        self.solved |= beats
        self.bounds = np.maximum(self.bounds, self.best)
        return entered

    def bound(self, scenario: int, bound: float) -> None:
        """Take an upper bound on a scenario's optimum; minus infinity says that it has no feasible plan."""
        if bound == -np.inf:
            self.impossible[scenario] = not self.solved[scenario]
        else:
            rounded = float(round_down(bound, self.problem.step[scenario]))
            lowest = min(self.bounds[scenario], rounded)
            self.bounds[scenario] = max(lowest, self.best[scenario])

    @property
    def settled(self) -> Bools:
        """Which scenarios have no more of a gap than the settings allow, or are proven to have no plan."""
        gap_is_closed = reaches(self.best, self.bounds, self.problem.settings.gap)
        return self.impossible | (self.solved & gap_is_closed)

    @property
    def reached(self) -> Floats:
        """The most that any row covers in each scenario, whatever `best` has been set to."""
        return np.max([row.covered for row in self.rows.values()], axis=0)

    def unsettled(self) -> list[int]:
        """The scenarios that are not settled, widest gap first."""
        share_of_bound = self.best / np.maximum(self.bounds, TINY)
        widest_first = np.argsort(share_of_bound, kind="stable")
        return widest_first[~self.settled[widest_first]].tolist()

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
        rows = [self.plan(scenario) for scenario in solved.tolist()]
        return solved[best_first(ranks(rows, criterion))].tolist()

    def ranked_rows(self, own: int) -> list[Row]:
        """All rows, best first. The plan of scenario `own` wins ties."""
        first = self.plan(own)
        others = [row for row in self.rows.values() if row is not first]
        return _in_order_of_rank([first, *others], self.criterion(own))

    def best_by_sites(self, criterion: Criterion) -> list[Row]:
        """The best row of each set of sites, best first."""
        best: dict[bytes, Row] = {}
        for row in _in_order_of_rank(list(self.rows.values()), criterion):
            best.setdefault(row.sites.tobytes(), row)
        return list(best.values())

    def plan(self, scenario: int) -> Row:
        """The row of a scenario that has a plan."""
        row = self.plans[scenario]
        assert row is not None
        return row


def ranks(rows: list[Row], criterion: Criterion) -> Floats:
    """[row, 3]: the keys by which rows are ranked, which are failures, score and mean regret. Lower is better."""
    covered = np.array([row.covered for row in rows])
    feasible = np.array([row.feasible for row in rows])
    return criterion.rank(covered, feasible)


def _in_order_of_rank(rows: list[Row], criterion: Criterion) -> list[Row]:
    """These rows, best first. Ties go to the earlier."""
    return [rows[index] for index in best_first(ranks(rows, criterion))]

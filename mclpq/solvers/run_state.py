"""What the stages of one study share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from mclpq.common.arrays import Floats
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.ledger import Ledger


@dataclass(eq=False)
class Run:
    """`tell(stage, done, total)` reports progress."""

    ledger: Ledger
    executor: Executor
    tell: Callable[[str, int, int], None]
    prices: Floats | None = None  # of the latest Lagrangian bound, on a large network
    searched: set[int] = field(default_factory=set)  # the scenarios that a search has reached
    promising: set[int] = field(default_factory=set)  # the sites of every plan that a search ended on

    @property
    def problem(self) -> Problem:
        return self.ledger.problem

"""Judge any plan with the same evaluator and effort that a study gives its own plans."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypedDict

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.errors import InputError
from mclpq.problem.instance import Instance
from mclpq.results.plan import Plan
from mclpq.results.regret import Criterion, best_first
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock, Flag
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.checked_results import make_plan
from mclpq.solvers.coverage_matrix.choose_cells import refine_fully
from mclpq.solvers.coverage_matrix.ledger import ranks
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.robust.grasp import Start, search_from, working_set
from mclpq.solvers.scenario.rounds import first_plan, search_optima
from mclpq.solvers.stages import Listener, Progress, begin_run

_STARTS = 8


class How(TypedDict, total=False):
    """Where and how a question is worked on: the same keywords as `solve` takes."""

    workers: int | None
    scheduler: str | None
    progress: Listener
    stop: Flag | None


@dataclass(frozen=True)
class Inquiry:
    """The executor and clock of one question, which may take as long as the study's time limit."""

    executor: Executor
    clock: Clock
    listener: Listener

    def tell(self, stage: str, done: int, total: int) -> None:
        if self.listener is not None:
            self.listener(Progress(stage, done, total))

    @property
    def caveat(self) -> str:
        """A sentence to add to an answer that was hurried."""
        if not self.clock.cut:
            return ""
        return (
            f" {'You stopped the run' if self.clock.stopped else 'Time ran short'}, so this is the best found so far."
        )


@contextmanager
def inquiry(study: Study, how: How) -> Iterator[Inquiry]:
    """Set up the work on a question about a study."""
    if unknown := set(how) - set(How.__annotations__):
        raise TypeError(f"unexpected keyword arguments: {sorted(unknown)}")
    with open_executor(how.get("workers"), how.get("scheduler")) as executor:
        yield Inquiry(executor, Clock(study.settings.time_limit, how.get("stop")), how.get("progress"))


def final_plan(study: Study) -> Plan:
    """The study's final plan, for questions that need one."""
    if study.final is None:
        raise InputError("This study has no feasible plan to ask about. Add centres or servers, and run it again.")
    return study.final


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What regret is measured against, and how high the true reference could be."""

    criterion: Criterion
    highest: Floats

    @classmethod
    def of(cls, study: Study, instance: Instance | None = None) -> "Yardstick":
        """The study's own. Under `paper` it also serves another `instance`, with other scenarios."""
        best, bounds = study.best, np.array([optimum.bound for optimum in study.optima])
        probabilities = (instance or study.instance).scenarios.probabilities
        if study.settings.regret == "paper":
            best, bounds = (np.full(len(probabilities), amounts[study.initial_scenario]) for amounts in (best, bounds))
        return cls(Criterion(study.settings, probabilities, best), bounds)

    def raised_by(self, covered: Floats) -> "Yardstick":
        """With each scenario's optimum raised to what a permitted plan has been seen to cover."""
        if self.criterion.settings.regret == "paper":
            return self
        reference = np.maximum(self.criterion.reference, covered)
        return Yardstick(replace(self.criterion, reference=reference), np.maximum(self.highest, reference))

    def remeasure(self, plan: Plan) -> Plan:
        """The plan with its regret taken against this yardstick."""
        regret = self.criterion.regret(plan.covered, plan.feasible)
        score, mean = float(self.criterion.score(regret)), float(self.criterion.mean(regret))
        span = min(plan.score_range[0], score), max(plan.score_range[1], score)
        return replace(plan, regret=regret, score=score, mean_regret=mean, score_range=span)


def with_any_sites(instance: Instance, centers: int) -> Instance:
    """The same demand, with this many centres and no site required or excluded."""
    network = instance.network.replace(sites=replace(instance.network.sites, status=None))
    other = Instance(network, instance.scenarios, instance.settings.replace(centers=centers), instance.parts)
    other.reuse_pairs(instance)
    return other


class Evaluator:
    """Evaluates plans for one instance."""

    def __init__(self, instance: Instance, asked: Inquiry) -> None:
        self.instance = instance
        self.run = begin_run(instance, asked.executor, asked.clock, None)
        # With no optimum to stop at, every cell gets its full effort.
        self.run.ledger.solved[:], self.run.ledger.best[:], self.run.ledger.bounds[:] = True, np.inf, np.inf

    def plan(self, sites: Ints, yardstick: Yardstick, clock: Clock, like: Ints | None = None) -> Plan:
        """These sites at their best. `like` has an allocation a scenario: under `fixed` the catchments to keep,
        and otherwise a start to improve on. With none, `fixed` searches for catchments that always hold.
        """
        problem = self.run.problem
        if problem.rule == "fixed" and like is None:
            row = self._search(yardstick.criterion, clock, sites)
        else:
            row = self.run.ledger.add(evaluate(problem, sites, None if like is None else np.array(like[0])))
            for scenario, at in enumerate(() if like is None else like):
                row.offer(problem, scenario, np.array(at))
        return self._finish(row, yardstick, clock)

    def best_plan(self, yardstick: Yardstick, clock: Clock) -> Plan:
        """The best sites that a few long GRASP searches find."""
        first_plan(self.run)
        return self._finish(self._search(yardstick.criterion, clock.share(0.7), None), yardstick, clock)

    def _search(self, criterion: Criterion, clock: Clock, sites: Ints | None) -> Row:
        run = self.run
        scenarios = working_set(run.problem, criterion, list(run.ledger.rows.values()))
        starts = [
            Start((4, index), criterion, scenarios, sites, length=4, swaps=sites is None) for index in range(_STARTS)
        ]
        rows = [row for _, row in run.executor.map(search_from, run.problem, starts, clock, len(starts))]
        rows = [run.ledger.add(row) for row in rows or [search_from(run.problem, starts[0], clock)]]
        return rows[best_first(ranks(rows, criterion))[0]]

    def _finish(self, row: Row, yardstick: Yardstick, clock: Clock) -> Plan:
        refine_fully(self.run, row, yardstick.criterion, clock)
        return make_plan(self.instance, self.run.ledger, row, yardstick.criterion, yardstick.highest)


def searched_optima(instance: Instance, asked: Inquiry, clock: Clock) -> Yardstick:
    """Each scenario's best coverage by search, and its bound; no time goes on proofs."""
    run = begin_run(instance, asked.executor, asked.clock, asked.listener)
    first_plan(run)
    search_optima(run, clock)
    return Yardstick(Criterion(instance.settings, instance.scenarios.probabilities, run.ledger.best), run.ledger.bounds)

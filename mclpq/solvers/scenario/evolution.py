"""A large network with no queue: a population of annealed plans, crossed by geography.

Each anneal gets some districts right and others wrong. A child takes one side of the map from each parent, and is
annealed gently to mend the seam. The member most like it takes the districts where the child is better, which keeps
the rest varied. A leader, kept apart, takes them from everyone.
Of several scenarios it takes the mean, and their own searches go on from its plans.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.search.large_cover import BEST, EVERYONE, Cover, NeighbourIndex, anneal_large, new_cover
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.merging import Member, merged
from mclpq.solvers.scenario.neighbour_index import Charted, chart
from mclpq.solvers.scenario.tasks import MANY_NODES
from mclpq.solvers.warm_up import warm_up

_STAGE = "Finding the best plan"
_MOST_CELLS = 20_000_000  # centres × sites, of which each thread holds a table
_FIRST_SIZE, _TASKS, _LITTER = 12, 8, 2
_FRUITLESS_EPOCHS = 3
_PATIENCE = 10
_LEVELS_AT_ONCE = 100


@dataclass(frozen=True)
class _Schedule:
    """Each anneal draws its first temperature and boost from these ranges, and both fall to a tenth.

    Temperatures are shares of the people at a typical centre.
    """

    levels: int
    heat: tuple[float, float]
    boost: tuple[float, float]


_FOUNDING = _Schedule(1500, (0.004, 0.012), (0.03, 0.15))
_MENDING = _Schedule(100, (0.002, 0.008), (0.005, 0.05))
_QUENCH = np.geomspace(0.0015, 1e-6, 8)


@dataclass(frozen=True, eq=False)
class _Job:
    """Anneal each of these sets of sites gently; with none, found a member from scratch; or bound the `known` best."""

    key: tuple[int, int, int]
    children: tuple[Ints, ...] = ()
    known: float | None = None


def suits_evolution(problem: Problem) -> bool:
    centers, sites = problem.settings.centers, problem.capacity.shape[1]
    plain = problem.rule.name == "cover" and not problem.floor.size and problem.nodes >= MANY_NODES
    choices = min(
        problem.to_choose,
        len(problem.ranges.free) - centers,
        len(problem.ranges.by_size) - centers,
    )
    return plain and choices >= 8 and centers * sites <= _MOST_CELLS


def evolve(run: Run, clock: Clock) -> None:
    """Ever larger populations from fresh starts, until a few in a row bring nothing or the bound is met."""
    before = clock.elapsed
    run.executor.prepare(partial(warm_up, "large"))
    if warm_up("large"):
        clock.give_back(clock.elapsed - before)
    if clock.expired():
        return
    population, fruitless = _Population(run, clock), 0
    champions: list[Member] = []
    for epoch in count():
        best = population.best
        population.found(epoch, int(_FIRST_SIZE * 1.3**epoch))
        population.breed((epoch, 0))
        # Earlier winners join only once the newcomers have had their turn, or they would soon take over.
        if champions:
            population.members += champions
            population.breed((epoch, 10**6))
        champions += sorted(population.members, key=lambda member: member[0])[-1:]
        if population.leader and population.best > max((value for value, _ in champions), default=-1):
            champions.append(population.leader)
        fruitless = 0 if population.best > best else fruitless + 1
        if run.problem.scenarios > 1 or run.quick or fruitless == _FRUITLESS_EPOCHS or population.is_done():
            break
    for _, sites in population.members if run.problem.scenarios > 1 else ():
        population.enter(sites)


class _Population:
    def __init__(self, run: Run, clock: Clock) -> None:
        self._run, self._clock, self._rng = run, clock, np.random.default_rng([run.problem.settings.seed, 8])
        self._charted = chart(run.problem, self._rng)
        self.members: list[Member] = []
        self.leader: Member | None = None

    @property
    def best(self) -> int:
        return -1 if self.leader is None else self.leader[0]

    def is_done(self) -> bool:
        return not self._run.ledger.unsettled() or self._clock.expired()

    def found(self, epoch: int, size: int) -> None:
        """Begin again with new members. The first two give the bound something to aim at."""
        jobs = [_Job((epoch, 0, index)) for index in range(size)]
        self.members = self._work(jobs[:2])
        bounds = epoch == 0 and self._run.problem.scenarios == 1
        self.members += self._work([_Job((0, 0, 0), known=self._run.ledger.best[0])] * bounds + jobs[2:])

    def breed(self, key: tuple[int, int]) -> None:
        """Cross members until the best has stood for so many children a member."""
        members, stood = self.members, 0
        for generation in count(key[1] + 1):
            if len(members) < 2 or stood > _PATIENCE * len(members) or self.is_done():
                return
            best = max(value for value, _ in members)
            litters = [tuple(self._child() for _ in range(_LITTER)) for _ in range(_TASKS)]
            for member in self._work([_Job((key[0], generation, k), each) for k, each in enumerate(litters)]):
                nearest = int(np.isin([other for _, other in members], member[1]).sum(axis=1).argmax())
                members[nearest] = merged(self._charted.atlas, members[nearest], member)
            stood = 0 if max(value for value, _ in members) > best else stood + _TASKS * _LITTER

    def enter(self, sites: Ints) -> None:
        row = self._run.ledger.add(evaluate(self._run.problem, self._charted.site_of[sites]))
        self._run.promising.update(row.sites.tolist())

    def _child(self) -> Ints:
        """One parent's sites round a landmark, or on its side of the way to another, and the other's elsewhere."""
        rng, fixed = self._rng, self._charted.atlas.in_range < 0
        one, other = (self.members[index][1] for index in rng.choice(len(self.members), 2, replace=False))
        near, far = self._charted.distances[rng.choice(len(self._charted.distances), 2, replace=False)]
        away, inside, outside = near - far * rng.choice([0, 1, rng.random()]), one[~fixed[one]], other[~fixed[other]]
        taken = inside[np.argsort(away[inside], kind="stable")[: rng.integers(2, len(inside) // 2)]]
        rest = np.setdiff1d(outside, taken)
        rest = rest[np.argsort(-away[rest], kind="stable")[: len(outside) - len(taken)]]
        return np.r_[one[fixed[one]], taken, rest]

    def _work(self, jobs: list[_Job]) -> list[Member]:
        run, clock, members = self._run, self._clock, list[Member]()
        for _, (found, bound) in run.executor.map(
            _do, self._charted, jobs, clock, wanted=lambda _: not run.ledger.settled.all()
        ):
            members += found
            for member in found:
                mixed = merged(self._charted.atlas, self.leader or member, member)
                if mixed[0] > self.best:
                    self.leader = mixed
                    self.enter(mixed[1])
            run.ledger.bound(0, bound)
            run.searched.add(0)
            run.tell(_STAGE, min(int(clock.elapsed), int(clock.seconds)), int(clock.seconds) or 1)
        return members


def _do(charted: Charted, job: _Job, clock: Clock) -> tuple[list[Member], float]:
    problem = charted.problem
    if job.known is not None:
        return [], lagrangian_cut(problem, job.known, 500, clock.share(0.25)).bound(problem)
    rng = np.random.default_rng([problem.settings.seed, 8, *job.key])
    if job.children:
        return [_annealed(charted.atlas, sites, _MENDING, rng, clock) for sites in job.children], np.inf
    required = np.flatnonzero(problem.ranges.required)
    sites = np.r_[required, rng.choice(problem.ranges.free, problem.to_choose, replace=False)]
    return [_annealed(charted.atlas, charted.number_of[sites], _FOUNDING, rng, clock)], np.inf


def _annealed(
    atlas: NeighbourIndex, sites: Ints, schedule: _Schedule, rng: np.random.Generator, clock: Clock
) -> Member:
    """Anneal with weights, then quench the best sites that were met with none."""
    cover, stream = new_cover(atlas, sites), generator(int(rng.integers(2**62)))
    unit, falling = cover.totals[EVERYONE] / len(sites), np.geomspace(1, 0.1, schedule.levels)
    heat, boost = (np.exp(rng.uniform(*np.log(ends))) for ends in (schedule.heat, schedule.boost))
    _cool(atlas, cover, stream, unit * heat * falling, boost * falling, clock)
    cover = new_cover(atlas, cover.best)
    _cool(atlas, cover, stream, unit * _QUENCH, 0 * _QUENCH, clock)
    return int(cover.totals[BEST]), cover.best


def _cool(
    atlas: NeighbourIndex, cover: Cover, rng: np.ndarray, temperatures: Floats, boosts: Floats, clock: Clock
) -> None:
    tables = Reference(atlas), Reference(cover)
    for first in range(0, len(boosts), _LEVELS_AT_ONCE):
        if first and clock.expired():
            return
        levels = slice(first, first + _LEVELS_AT_ONCE)
        anneal_large(*tables, rng, temperatures[levels], boosts[levels])

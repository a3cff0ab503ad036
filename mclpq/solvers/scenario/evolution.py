"""The search for a large cover: a population of annealed plans, crossed by geography.

Each anneal gets some districts right and others wrong. A child takes one side of the map from each parent, and is
annealed gently to mend the seam. The member most like it takes the districts where the child is better, which keeps
the rest varied. A leader, kept apart, takes the better districts from everyone.

Of several scenarios it takes the mean, and their own searches go on from its plans. It knows no queues, so where there
are any it goes on only for as long as they turn nobody away from its best plan.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.problem import MANY_NODES, Problem
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.search.large_cover import BEST, EVERYONE, Cover, NeighbourIndex, anneal_large, new_cover
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.merging import Member, merged
from mclpq.solvers.scenario.neighbour_index import IndexedProblem, index_problem
from mclpq.solvers.warm_up import warm_up

_STAGE = "Finding the best plan"
# Keeps this search's random numbers apart from those of other stages with the same seed.
_STREAM = 8
# The number of the first generation after earlier winners have joined. It gives those generations their own seeds.
_FIRST_GENERATION_WITH_WINNERS = 10**6 + 1

# With fewer sites than this to choose, or to leave out, two parents have too little to exchange.
_FEWEST_CHOICES = 8
# The most centres × sites, since each thread holds a table of that size.
_MOST_CELLS = 20_000_000

# The members in the first epoch, and the factor by which each epoch has more. More find better plans, more slowly.
_FIRST_SIZE = 12
_GROWTH = 1.3
# The search ends after so many epochs in a row with no better plan.
_FRUITLESS_EPOCHS = 3
# An epoch ends after so many children for each member with no better member.
_PATIENCE = 10
# A generation's jobs can run at once. Their number is fixed, so that the result is the same on any number of workers.
_JOBS_PER_GENERATION = 8
_CHILDREN_PER_JOB = 2
# The levels of an anneal between looks at the clock.
_LEVELS_PER_SLICE = 100
# The steps of descent for the bound. More give a tighter one, which may end the search sooner.
_BOUND_STEPS = 500
# If queues cost a plan less than this share of the people in range, a better cover is still the way to a better plan.
_NOTICEABLE_LOSS = 0.001


@dataclass(frozen=True)
class _Schedule:
    """Each anneal draws its first temperature and boost from these ranges, and both fall to a tenth over its levels.

    Temperatures are shares of the people at a typical centre. `anneal_large` explains the boost.
    """

    levels: int
    temperature: tuple[float, float]
    boost: tuple[float, float]


_FROM_SCRATCH = _Schedule(levels=1500, temperature=(0.004, 0.012), boost=(0.03, 0.15))
_GENTLE = _Schedule(levels=100, temperature=(0.002, 0.008), boost=(0.005, 0.05))
# The temperatures with which every anneal ends, as it descends to a local optimum of the true values.
_QUENCH = np.geomspace(0.0015, 1e-6, 8)


@dataclass(frozen=True, eq=False)
class _AnnealJob:
    """Anneal each of these children gently; or with none, make a new member from random sites."""

    key: tuple[int, int, int]  # the epoch, the generation and the job's place in it, which seed it
    children: tuple[Ints, ...] = ()


@dataclass(frozen=True)
class _BoundJob:
    """Bound the coverage from above."""

    known: float  # the people whom the best plan so far covers


def suits_evolution(problem: Problem) -> bool:
    """Whether the problem is large enough to need this search, and small enough for memory."""
    if problem.floor.size or problem.nodes < MANY_NODES:
        return False
    if problem.ranges.fewest_kept:
        return False  # crossing and merging plans by district would close any number of today's centres

    centers = problem.settings.centers
    staffing = problem.staffing
    if staffing is not None and np.sort(staffing.low)[-centers:].sum() > staffing.total:
        return False  # there might not be staff enough to open the sites that it chooses

    spare_sites = len(problem.ranges.free) - centers
    spare_nodes = len(problem.ranges.by_size) - centers
    has_choice = min(problem.to_choose, spare_sites, spare_nodes) >= _FEWEST_CHOICES
    sites = len(problem.ranges.required)
    return has_choice and centers * sites <= _MOST_CELLS


def evolve(run: Run, clock: Clock) -> Ints | None:
    """Search with ever larger populations, and enter the plans and the bound that are found in the run's ledger.

    Each epoch starts afresh. The search ends when a few in a row bring nothing, the bound is met or the time is up.
    A quick run, or one with several scenarios, has a single epoch.
    If it ends because queues turn people away from its best plan, it returns that plan's sites. Otherwise, None.
    """
    _compile_off_the_clock(run, clock)
    if clock.expired():
        return None

    several_scenarios = run.problem.scenarios > 1
    population = _Population(run, clock)
    earlier_winners: list[Member] = []
    fruitless_epochs = 0

    for epoch in count():
        best_before = population.best_value
        population.restart(epoch, size=int(_FIRST_SIZE * _GROWTH**epoch))
        population.breed(epoch, first_generation=1)

        # Earlier winners join only once the newcomers have had their turn, or they would soon take over.
        if earlier_winners:
            population.members += earlier_winners
            population.breed(epoch, first_generation=_FIRST_GENERATION_WITH_WINNERS)

        if population.members:
            ranked = sorted(population.members, key=lambda member: member.value)
            earlier_winners.append(ranked[-1])
        if population.leader is not None and population.leader.value > _best_value(earlier_winners):
            earlier_winners.append(population.leader)

        fruitless_epochs = 0 if population.best_value > best_before else fruitless_epochs + 1
        if several_scenarios or run.quick or fruitless_epochs == _FRUITLESS_EPOCHS or population.is_done():
            break

    if population.congested_sites is not None:
        return population.congested_sites
    if several_scenarios:
        for member in population.members:
            population.enter_in_ledger(member)
    return None


def _compile_off_the_clock(run: Run, clock: Clock) -> None:
    """Make the kernels ready here and on the workers, and give the clock back any time spent compiling."""
    before = clock.elapsed
    run.executor.prepare(partial(warm_up, "large"), clock)
    had_to_compile = warm_up("large")
    if had_to_compile:
        clock.give_back(clock.elapsed - before)


def _best_value(members: list[Member]) -> int:
    """The most value that any of them covers, or -1 if there are none."""
    return max((member.value for member in members), default=-1)


class _Population:
    """The members of the current epoch, and the leader: the best mix of every plan so far."""

    def __init__(self, run: Run, clock: Clock) -> None:
        self._run = run
        self._clock = clock
        self._rng = np.random.default_rng([run.problem.settings.seed, _STREAM])
        self._indexed = index_problem(run.problem, self._rng)
        self.members: list[Member] = []
        self.leader: Member | None = None
        self.congested_sites: Ints | None = None  # the leader's, while queues turn people away from them

    @property
    def best_value(self) -> int:
        """The value that the leader covers, or -1 before there is one."""
        return -1 if self.leader is None else self.leader.value

    def is_done(self) -> bool:
        """Whether the queues bind, every scenario is settled or the time is up."""
        if self.congested_sites is not None:
            return True
        return not self._run.ledger.unsettled() or self._clock.expired()

    def restart(self, epoch: int, size: int) -> None:
        """Replace the members with so many new ones. The first epoch of a single scenario also seeks a bound."""
        jobs: list[_AnnealJob | _BoundJob] = [_AnnealJob(key=(epoch, 0, place)) for place in range(size)]

        # The first two go ahead, to give the bound something to aim at.
        self.members = self._run_jobs(jobs[:2])
        if self.congested_sites is not None:
            return
        later_jobs = jobs[2:]
        if epoch == 0 and self._run.problem.scenarios == 1:
            later_jobs.insert(0, _BoundJob(known=self._run.ledger.best[0]))
        self.members += self._run_jobs(later_jobs)

    def breed(self, epoch: int, first_generation: int) -> None:
        """Cross members, and merge each child into the member most like it, until the best member stops improving."""
        members = self.members
        fruitless_children = 0
        for generation in count(first_generation):
            if len(members) < 2 or fruitless_children > _PATIENCE * len(members) or self.is_done():
                return
            best_before = _best_value(members)

            jobs: list[_AnnealJob | _BoundJob] = []
            for place in range(_JOBS_PER_GENERATION):
                children = tuple(self._cross() for _ in range(_CHILDREN_PER_JOB))
                jobs.append(_AnnealJob(key=(epoch, generation, place), children=children))

            for child in self._run_jobs(jobs):
                sites_in_common = np.isin([member.sites for member in members], child.sites).sum(axis=1)
                most_alike = int(sites_in_common.argmax())
                members[most_alike] = merged(self._indexed.index, members[most_alike], child)

            if _best_value(members) > best_before:
                fruitless_children = 0
            else:
                fruitless_children += _JOBS_PER_GENERATION * _CHILDREN_PER_JOB

    def enter_in_ledger(self, member: Member) -> Ints | None:
        """Evaluate a member in every scenario, and enter it. Returns its sites if queues turn people away there.

        Otherwise they are marked as promising, so that later searches go on from the best plan and not afresh.
        """
        run = self._run
        row = run.ledger.add(evaluate(run.problem, self._indexed.site_of[member.sites]))
        if _turns_people_away(run.problem, row):
            return row.sites
        run.promising.update(row.sites.tolist())
        return None

    def _cross(self) -> Ints:
        """The sites of a child of two random members: one parent's in a random part of the map, the other's outside."""
        rng = self._rng
        first_parent, second_parent = rng.choice(len(self.members), 2, replace=False)
        first_sites = self.members[first_parent].sites
        second_sites = self.members[second_parent].sites

        is_free = self._indexed.index.in_range >= 0
        required = first_sites[~is_free[first_sites]]
        first_free = first_sites[is_free[first_sites]]
        second_free = second_sites[is_free[second_sites]]

        remoteness = self._draw_remoteness()
        nearest_first = np.argsort(remoteness[first_free], kind="stable")
        how_many = rng.integers(2, len(first_free) // 2)
        from_first = first_free[nearest_first[:how_many]]

        candidates = np.setdiff1d(second_free, from_first)
        farthest_first = np.argsort(-remoteness[candidates], kind="stable")
        from_second = candidates[farthest_first[: len(second_free) - how_many]]
        return np.concatenate([required, from_first, from_second])

    def _draw_remoteness(self) -> Floats:
        """For each site, a number that is lowest in a random part of the map.

        It is the distance from one landmark, less a weight times that from another. With a weight of 0 the lowest
        sites lie round the first landmark, and with 1 they lie on its side of a line across the map.
        """
        distances = self._indexed.distances
        near_landmark, far_landmark = self._rng.choice(len(distances), 2, replace=False)
        weight = self._rng.choice([0, 1, self._rng.random()])
        return distances[near_landmark] - distances[far_landmark] * weight

    def _run_jobs(self, jobs: list[_AnnealJob | _BoundJob]) -> list[Member]:
        """The members that these jobs make, in order. The leader, the ledger and the progress follow each job."""
        run = self._run
        clock = self._clock
        results = run.executor.map(_do_job, self._indexed, jobs, clock, wanted=lambda _: not run.ledger.settled.all())

        new_members: list[Member] = []
        for _, (members, bound) in results:
            new_members += members
            for member in members:
                self._offer_to_leader(member)
            run.ledger.bound(0, bound)
            if not run.problem.congested:
                run.searched.add(0)

            seconds = int(clock.seconds)
            run.tell(_STAGE, min(int(clock.elapsed), seconds), seconds or 1)
        return new_members

    def _offer_to_leader(self, member: Member) -> None:
        """Give the leader the districts in which this member is better."""
        mix = member if self.leader is None else merged(self._indexed.index, self.leader, member)
        if mix.value > self.best_value:
            self.leader = mix
            self.congested_sites = self.enter_in_ledger(mix)


def _turns_people_away(problem: Problem, row: Row) -> bool:
    """Whether in some scenario the row serves noticeably fewer than the people in range of its sites."""
    if not problem.congested:
        return False
    in_range = problem.coverage(problem.nearest(row.sites))
    return bool(np.any(row.covered < in_range * (1 - _NOTICEABLE_LOSS)))


def _do_job(indexed: IndexedProblem, job: _AnnealJob | _BoundJob, clock: Clock) -> tuple[list[Member], float]:
    """The members that a job makes, and its bound on coverage in people, which is infinite if it sought none."""
    problem = indexed.problem
    if isinstance(job, _BoundJob):
        cut = lagrangian_cut(problem, job.known, _BOUND_STEPS, clock.share(time_shares.BOUND_BESIDE_POPULATION))
        return [], cut.bound(problem)

    rng = np.random.default_rng([problem.settings.seed, _STREAM, *job.key])
    if job.children:
        members = [_annealed(indexed.index, sites, _GENTLE, rng, clock) for sites in job.children]
        return members, np.inf

    required = np.flatnonzero(problem.ranges.required)
    drawn = rng.choice(problem.ranges.free, problem.to_choose, replace=False)
    sites = indexed.number_of[np.concatenate([required, drawn])]
    return [_annealed(indexed.index, sites, _FROM_SCRATCH, rng, clock)], np.inf


def _annealed(
    index: NeighbourIndex, sites: Ints, schedule: _Schedule, rng: np.random.Generator, clock: Clock
) -> Member:
    """The best plan from annealing these sites with extra weights, and then quenching the best of that with none."""
    stream = generator(int(rng.integers(2**62)))
    first_temperature = _log_uniform(rng, schedule.temperature)
    first_boost = _log_uniform(rng, schedule.boost)
    falling = np.geomspace(1, 0.1, schedule.levels)

    cover = new_cover(index, sites)
    value_per_center = cover.totals[EVERYONE] / len(sites)
    temperatures = value_per_center * first_temperature * falling
    _cool(index, cover, stream, temperatures, boosts=first_boost * falling, clock=clock)

    cover = new_cover(index, cover.best)
    _cool(index, cover, stream, value_per_center * _QUENCH, boosts=np.zeros_like(_QUENCH), clock=clock)
    return Member(int(cover.totals[BEST]), cover.best)


def _log_uniform(rng: np.random.Generator, limits: tuple[float, float]) -> float:
    """A random number between two limits, whose logarithm is uniform."""
    low, high = np.log(limits)
    return np.exp(rng.uniform(low, high))


def _cool(
    index: NeighbourIndex, cover: Cover, rng: np.ndarray, temperatures: Floats, boosts: Floats, clock: Clock
) -> None:
    """Run `anneal_large` in slices until the levels or the time run out. The first slice is always run."""
    index_reference = Reference(index)
    cover_reference = Reference(cover)
    for first in range(0, len(temperatures), _LEVELS_PER_SLICE):
        if first > 0 and clock.expired():
            return
        levels = slice(first, first + _LEVELS_PER_SLICE)
        anneal_large(index_reference, cover_reference, rng, temperatures[levels], boosts[levels])

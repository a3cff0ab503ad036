"""One scenario of a large network with no queue: a population of annealed plans, crossed by geography.

Each anneal gets some districts right and others wrong. A child takes one side of the map from each parent, and is
annealed gently to mend the seam. It replaces the member most like it, if it is better, which keeps the rest varied.
"""

from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import construct_sites
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.search.large_cover import BEST, anneal_large, new_cover, open_all
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.tasks import MANY_NODES
from mclpq.solvers.warm_up import warm_up

_STAGE = "Finding the best plan"
_MOST_CELLS = 10_000_000  # centres × sites, of which each thread holds a table
_FIRST_SIZE, _LANDMARKS, _TASKS, _LITTER = 12, 12, 8, 4
# Temperatures are shares of the people at a typical centre.
_FOUNDING = np.geomspace(0.025, 0.002, 1200)
_MENDING = np.geomspace(0.012, 0.001, 50)
_LOCAL = np.geomspace(0.03, 0.0015, 40)
_QUENCH = np.full(2, 1e-12)
_FRUITLESS_EPOCHS = 3

Member = tuple[float, Ints]  # coverage and sites


@dataclass(frozen=True, eq=False)
class _Job:
    """Anneal each of these sets of sites gently; with none, found a member from scratch; or bound the `known` best."""

    key: tuple[int, int, int]
    children: tuple[Ints, ...] = ()
    known: float | None = None


def suits_evolution(problem: Problem) -> bool:
    centers, sites = problem.settings.centers, problem.capacity.shape[1]
    plain = problem.rule == "cover" and not problem.floor.size and problem.scenarios == 1
    choices = min(centers - int(problem.ranges.required.sum()), len(problem.ranges.free) - centers)
    return plain and problem.nodes >= MANY_NODES and choices >= 8 and centers * sites <= _MOST_CELLS


def evolve(run: Run, clock: Clock) -> None:
    """Ever larger populations from fresh starts, until a few in a row bring nothing or the bound is met."""
    before = clock.elapsed
    run.executor.prepare(partial(warm_up, "large"))
    if warm_up("large"):
        clock.give_back(clock.elapsed - before)
    rng, fruitless = np.random.default_rng([run.problem.settings.seed, 8]), 0
    distances = _from_landmarks(run.problem, rng)
    champions: list[Member] = []
    for epoch in count():
        best = run.ledger.best[0]
        members = _found(run, epoch, int(_FIRST_SIZE * 1.3**epoch), clock)
        # Earlier winners join only once the newcomers have had their turn, or they would soon take over.
        for joining in ([], champions) if champions else ([],):
            members += joining
            _breed(run, (epoch, len(joining)), members, distances, rng, clock)
        champions += sorted(members, key=lambda member: member[0])[-1:]
        fruitless = 0 if run.ledger.best[0] > best else fruitless + 1
        if fruitless == _FRUITLESS_EPOCHS or run.ledger.settled[0] or clock.expired():
            return


def _found(run: Run, epoch: int, size: int, clock: Clock) -> list[Member]:
    jobs = [_Job((epoch, -1, index)) for index in range(size)]
    members = _work(run, jobs[:2], clock)
    return members + _work(run, [_Job((epoch, -2, 0), known=run.ledger.best[0])] * (epoch == 0) + jobs[2:], clock)


def _breed(
    run: Run, key: tuple[int, int], members: list[Member], distances: Floats, rng: np.random.Generator, clock: Clock
) -> None:
    """Cross members until the best has stood for twenty children a member."""
    stood = 0
    for generation in count(key[1] * 10**6):
        if len(members) < 2 or stood > 20 * len(members) or run.ledger.settled[0] or clock.expired():
            return
        best = max(value for value, _ in members)
        litters = [tuple(_child(run.problem, members, distances, rng) for _ in range(_LITTER)) for _ in range(_TASKS)]
        for value, sites in _work(
            run, [_Job((key[0], generation, k), litter) for k, litter in enumerate(litters)], clock
        ):
            nearest = int(np.isin([other for _, other in members], sites).sum(axis=1).argmax())
            members[nearest] = (value, sites) if value > members[nearest][0] else members[nearest]
        stood = 0 if max(value for value, _ in members) > best else stood + _TASKS * _LITTER


def _child(problem: Problem, members: list[Member], distances: Floats, rng: np.random.Generator) -> Ints:
    """One parent's sites round a landmark, or on its side of the way to another, and the other parent's elsewhere."""
    (one, other), (near, far) = rng.choice(len(members), 2, replace=False), rng.choice(distances, 2, replace=False)
    away, required = near - far * rng.choice([0, 1, rng.random()]), problem.ranges.required
    inside, outside = (sites[~required[sites]] for sites in (members[one][1], members[other][1]))
    taken = inside[np.argsort(away[inside], kind="stable")[: rng.integers(2, len(inside) // 2)]]
    rest = np.setdiff1d(outside, taken)
    rest = rest[np.argsort(-away[rest], kind="stable")[: len(outside) - len(taken)]]
    return np.r_[np.flatnonzero(required), taken, rest].astype(np.int32)


def _from_landmarks(problem: Problem, rng: np.random.Generator) -> Floats:
    """Each site's distance from a few, by way of the pairs in range: so it needs no coordinates."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ranges, sites = problem.ranges, problem.capacity.shape[1]
    ends = ranges.node_sites, sites + problem.pair_nodes
    graph = csr_array((ranges.node_distances + 1e-9, ends), shape=(sites + problem.nodes,) * 2)
    found = dijkstra(graph, directed=False, indices=rng.choice(ranges.free, _LANDMARKS))[:, :sites]
    return np.minimum(found, 1.5 * found[np.isfinite(found)].max())


def _work(run: Run, jobs: list[_Job], clock: Clock) -> list[Member]:
    members: list[Member] = []
    for _, (found, bound) in run.executor.map(
        _do, run.problem, jobs, clock, wanted=lambda _: not run.ledger.settled[0]
    ):
        members += found
        for value, sites in found:
            if value > run.ledger.best[0]:
                run.ledger.add(evaluate(run.problem, sites))
                run.promising.update(sites.tolist())
        run.ledger.bound(0, bound)
        run.searched.add(0)
        run.tell(_STAGE, min(int(clock.elapsed), int(clock.seconds)), int(clock.seconds) or 1)
    return members


def _do(problem: Problem, job: _Job, clock: Clock) -> tuple[list[Member], float]:
    if job.known is not None:
        return [], lagrangian_cut(problem, job.known, 500, clock.share(0.25)).bound(problem)
    rng, found = generator(problem.settings.seed, 8, job.key[0], job.key[1] + 2, job.key[2]), []
    ranges = Reference(problem.ranges)
    for index, sites in enumerate(job.children or [construct_sites(problem, 0, 0.9, rng)]):
        cover = new_cover(problem.value[0], problem.people_in_range, len(sites))
        open_all(ranges, cover, sites)
        unit = max(cover.totals[BEST], 1e-9) / len(sites)
        schedule = _MENDING * (1 - index / _LITTER / 2) if job.children else _FOUNDING
        for piece in np.array_split(schedule, -(-len(schedule) // 100)):
            if not clock.expired():
                anneal_large(ranges, cover, rng, unit * piece, 0)
        anneal_large(ranges, cover, rng, unit * _QUENCH, 0)
        if job.children and index % 2:
            anneal_large(ranges, cover, rng, unit * np.r_[_LOCAL, _QUENCH], 3)
        # Summed anew, since fractional populations drift.
        found.append(
            (
                float(problem.value[0] @ (np.bincount(_nodes_of(problem, cover.best), minlength=problem.nodes) > 0)),
                cover.best,
            )
        )
    return found, np.inf


def _nodes_of(problem: Problem, sites: Ints) -> Ints:
    start = problem.ranges.site_start
    return np.concatenate([problem.ranges.site_nodes[start[j] : start[j + 1]] for j in sites])

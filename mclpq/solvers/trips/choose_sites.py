"""The sets of sites within the limit that have the shortest trips: by listing them all, or else by search.

If the sets are few, they are judged in order of mean trip until one is within the limit. Otherwise annealing solves the
p-median, and if that is within the limit, branch and bound proves it or improves on it. If it is not, annealing runs
again with a limit on the people out of range, and a tabu search that judges each set in full goes on from there.

Trips here are to the nearest centre. Where catchments are chosen, that is only a bound on a set's mean trip, and a
set that is found may yet prove to be past the limit.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import inclusive
from mclpq.problem.nearest import nearest_without_limit
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import count_site_sets, site_sets
from mclpq.solvers.core.site_bounds import ceilings, few_site_sets
from mclpq.solvers.robust.enumeration import least_score
from mclpq.solvers.run_state import Run
from mclpq.solvers.trips.catchments import Question, quick_row
from mclpq.solvers.trips.limit import excess_at_best, excess_at_nearest
from mclpq.solvers.trips.median import HOT, WARM, Annealing, anneal_centers
from mclpq.solvers.trips.median_bound import MedianProof
from mclpq.solvers.trips.swap_kernels import TRIP, Terms
from mclpq.solvers.trips.walk import Ground, Walk, walk
from mclpq.solvers.trips.warm_up import prepare_kernels

STAGE = "Looking for shorter trips"
# Keeps the random numbers of these searches apart from those of the other solvers.
_RANDOM_STREAM = 11

# The trips that a listing may compare, and that it may hold. Higher limits prove more studies, each more slowly.
_MOST_LISTING_WORK = 150_000_000
_MOST_LISTED_SETS = 1_500_000
_MOST_LISTED_TRIPS = 20_000_000
_SETS_PER_BATCH = 2_000
# Where catchments are chosen, the sets that are passed on.
_MOST_SETS_KEPT = 400

# Raising any of these finds shorter trips, and takes longer. A quick run has a share of each.
_FREE_RUNS = 2  # of annealing with no limit
_LIMITED_RUNS = 12  # and with one, if that binds
_WALKS = 6
_WALK_STEPS = 80
_TABLES = 6  # where no one table can hold every site
_QUICK_SHARE = 0.5
# The swaps that a step of a walk judges, at most and at least, and the cells that all the steps of a walk may judge.
_WIDEST_STEP = 48
_NARROWEST_STEP = 6
_CELLS_PER_WALK = 100_000_000
# A cell of greedy catchments takes as long as so many cells of a listing, and a set as long as so many besides.
_CATCHMENT_SLOWNESS = 40
_CATCHMENT_OVERHEAD = 200_000
# The pairs that the proof may visit for each second of the time limit, up to so many seconds.
_PROOF_WORK_PER_SECOND = 100_000_000
_LONGEST_PROOF = 30


@dataclass(eq=False)
class Found:
    """Sets of sites, each with its mean trip, and a `bound` below which no set within the limit has its mean trip."""

    trips: dict[tuple[int, ...], float] = field(default_factory=dict)
    bound: float = 0.0

    def shortest_first(self) -> list[Ints]:
        """The sets, in order of mean trip."""
        return [np.array(sites, np.int32) for sites in sorted(self.trips, key=self.trips.__getitem__)]


def find_sites(run: Run, question: Question, known: list[Ints], trip_to_beat: float, clock: Clock) -> Found:
    """Sets of sites within the limit. The first of the `known` sets is within it, and has the `trip_to_beat`."""
    can_list = _can_list(question)
    prepare_kernels(run, clock, searches_sites=not can_list)
    run.tell(STAGE, 0, 1)
    if can_list:
        return _listed(question, trip_to_beat, clock)
    return _Search(run, question, known).solve(clock)


def _can_list(question: Question) -> bool:
    """Whether measuring the trips of every set of sites is quick."""
    problem = question.problem
    sets = count_site_sets(problem)
    places = question.trips.places
    work = sets * problem.settings.centers * places
    held = len(problem.usable_sites) * places
    return sets <= _MOST_LISTED_SETS and work <= _MOST_LISTING_WORK and held <= _MOST_LISTED_TRIPS


def _listed(question: Question, trip_to_beat: float, clock: Clock) -> Found:
    """Judge every set in order of its mean trip, until enough are within the limit or none can beat that trip."""
    problem = question.problem
    sets = site_sets(problem)
    trips = question.trips.means(sets)
    order = np.argsort(trips, kind="stable")
    order = order[trips[order] <= inclusive(trip_to_beat)]
    wanted = 1 if problem.rule.goes_to_nearest else _MOST_SETS_KEPT

    found = Found(bound=trip_to_beat)
    for first in range(0, len(order), _SETS_PER_BATCH):
        batch = order[first : first + _SETS_PER_BATCH]
        is_sure = True
        if question.trips.instance.is_large_p_median:
            excess = np.zeros(len(batch))
        elif problem.rule.goes_to_nearest:
            excess, is_sure = excess_at_nearest(problem, question.limit, sets[batch])
        else:
            excess = _excess_by_bounds(question, sets[batch], clock)

        for position in batch[excess == 0][:_MOST_SETS_KEPT]:
            found.trips[tuple(sets[position].tolist())] = float(trips[position])
            found.bound = min(found.bound, float(trips[position]))
        if len(found.trips) >= wanted and is_sure:
            break

        out_of_time = batch[-1] != order[-1] and clock.expired()
        if out_of_time or not is_sure:
            found.bound = min(found.bound, float(trips[batch[0]]))
        if out_of_time or len(found.trips) >= wanted:
            break
    return found


def _excess_by_bounds(question: Question, sets: Ints, clock: Clock) -> Floats:
    """`excess_at_best`, with the stronger bounds of a small problem. Of the result, only whether it is 0 counts."""
    problem = question.problem
    limit = question.limit
    excess = excess_at_best(problem, limit, sets)
    hopeful = np.flatnonzero(excess == 0)
    if hopeful.size and few_site_sets(problem) and not limit.lets_plans_fail:
        most_covered = ceilings(problem, sets[hopeful], None, limit.criterion.reference, clock)
        excess[hopeful] = least_score(limit.criterion, most_covered) > limit.highest_score
    return excess


class _Search:
    """The search for sites where the sets are too many to list.

    It first solves the p-median problem. If that is past the limit, it anneals with a limit on the people out of range,
    and walks on from there. Where one table cannot hold every site, it does all that on one sample after another.
    """

    def __init__(self, run: Run, question: Question, known: list[Ints]) -> None:
        self.run = run
        self.question = question
        self.problem = question.problem
        self.known = known
        self.found = Found({tuple(known[0].tolist()): question.trips.mean(known[0])})
        self.effort = _QUICK_SHARE if run.quick else 1.0

    def solve(self, clock: Clock) -> Found:
        """Search, and return all that was found."""
        usable = self.problem.usable_sites.astype(np.int32)
        most_columns = self.question.trips.most_columns(self.problem.settings.centers)
        has_every_site = len(usable) <= most_columns
        tables = 1 if has_every_site else int(_TABLES * self.effort)

        for number in range(tables):
            self.run.tell(STAGE, number, tables)
            sites = usable if has_every_site else self._sample(most_columns, number)
            table = self.question.trips.table(sites, clock)
            if table is None:
                break
            ground = Ground(self.question, table, self._terms(sites), self._margin())
            self._search_table(ground, number, has_every_site, clock.share(1 / (tables - number)))
        return self.found

    def _search_table(self, ground: Ground, number: int, has_every_site: bool, clock: Clock) -> None:
        """Search among the sites of one table."""
        settings = self.problem.settings
        seed = (settings.seed, _RANDOM_STREAM, number)
        self._enter(ground, self._known_columns(ground))
        best = self._best_columns(ground)
        heat = WARM if number else HOT

        no_limit = ground.terms._replace(most_unreached=float(ground.terms.worth.sum()) + 1)
        runs = [Annealing(no_limit, best, (*seed, 0, index), heat, self.effort) for index in range(_FREE_RUNS)]
        medians = self._anneal(ground, runs, clock.share(time_shares.FREE_MEDIAN)) or [best]
        median = medians[0]

        if ground.excess(median[None])[0] == 0:
            self._enter(ground, medians)
            if has_every_site:
                work = self.effort * _PROOF_WORK_PER_SECOND * min(settings.time_limit, _LONGEST_PROOF)
                proof = MedianProof(self.question.trips, ground.table, no_limit, median)
                self.found.bound = proof.solve(work, (*seed, 1), clock.share(time_shares.MEDIAN_PROOF))
                median = proof.centers
            if self._enter(ground, [median]) and self.problem.rule.goes_to_nearest:
                return

        levels = np.linspace(*self._unreached_range(ground.terms), int(_LIMITED_RUNS * self.effort))
        runs = [
            Annealing(ground.terms._replace(most_unreached=level), best, (*seed, 2, index), heat, self.effort)
            for index, level in enumerate(levels.tolist())
        ]
        annealed = self._anneal(ground, runs, clock.share(time_shares.LIMITED_MEDIAN))
        self._enter(ground, annealed)
        self._walk(ground, annealed, (*seed, 3), clock)

    def _best_columns(self, ground: Ground) -> Ints:
        """The columns of the shortest set so far."""
        return np.searchsorted(ground.table.sites, self.found.shortest_first()[0]).astype(np.int32)

    def _known_columns(self, ground: Ground) -> list[Ints]:
        """The columns of each known set whose sites are all in the table."""
        sites = ground.table.sites
        return [np.searchsorted(sites, each).astype(np.int32) for each in self.known if np.isin(each, sites).all()]

    def _anneal(self, ground: Ground, runs: list[Annealing], clock: Clock) -> list[Ints]:
        """The columns that each run ends with, shortest trip first."""
        results = self.run.executor.map(anneal_centers, ground.table, runs, clock)
        ends = [end for _, end in results]
        return [centers for centers, _ in sorted(ends, key=lambda end: end[1][TRIP])]

    def _walk(self, ground: Ground, annealed: list[Ints], seed: tuple[int, ...], clock: Clock) -> None:
        """Walk from the best set, from the annealed ones and from those known before. Then again from the best."""
        problem = self.problem
        cells = problem.nodes * (problem.settings.centers + problem.scenarios)
        if problem.rule.assigns_people:
            cells = _CATCHMENT_SLOWNESS * problem.nodes * problem.scenarios + _CATCHMENT_OVERHEAD
        sets_judged = self.effort * _CELLS_PER_WALK / cells
        breadth = int(np.clip(sets_judged / _WALK_STEPS, _NARROWEST_STEP, _WIDEST_STEP))
        steps = int(np.clip(sets_judged / breadth, _NARROWEST_STEP, _WALK_STEPS))

        others = [*annealed[:: max(len(annealed) // 3, 1)], *self._known_columns(ground)]
        for turn, most_walks in enumerate((_WALKS, _WALKS // 3)):
            best = self._best_columns(ground)
            starts = [best for _ in range(most_walks)]
            if turn == 0:
                distinct = list({tuple(each.tolist()): each for each in [best, *others]}.values())
                starts = [*distinct, *starts][:most_walks]

            walks = [Walk(each, (*seed, turn, index), steps, breadth) for index, each in enumerate(starts)]
            for _, allowed in self.run.executor.map(walk, ground, walks, clock.share(time_shares.WALKS)):
                self._keep_shortest(ground, allowed)

    def _keep_shortest(self, ground: Ground, allowed: dict[tuple[int, ...], float]) -> None:
        """Enter the shortest few of the sets of columns that a walk found within the limit."""
        count = 2 if self.problem.rule.goes_to_nearest else _MOST_SETS_KEPT // _WALKS
        for columns in sorted(allowed, key=allowed.__getitem__)[:count]:
            sites = ground.table.sites[list(columns)]
            self.found.trips[tuple(sites.tolist())] = self.question.trips.mean(sites)

    def _enter(self, ground: Ground, sets: list[Ints]) -> bool:
        """Enter those of these sets of columns that are within the limit. Returns whether there were any."""
        if not sets:
            return False
        columns = np.array(sets)
        allowed = ground.table.sites[columns[ground.excess(columns) == 0]]
        for sites in allowed:
            self.found.trips[tuple(sites.tolist())] = self.question.trips.mean(sites)
        return len(allowed) > 0

    def _terms(self, sites: Ints) -> Terms:
        """The terms on a table of these sites. A place is worth the mean regret of leaving it out, as a share."""
        ranges = self.problem.ranges
        limit = self.question.limit
        criterion = limit.criterion
        per_person = criterion.probabilities * criterion.per_person / limit.scale
        worth = per_person @ self.question.trips.instance.scenarios.populations
        return Terms(
            required=ranges.required[sites],
            closable=ranges.closable[sites],
            fewest_kept=int(ranges.fewest_kept),
            worth=worth,
            max_distance=float(inclusive(self.problem.settings.max_distance)),
            most_unreached=float(worth.sum() - per_person @ criterion.reference + limit.highest_score / limit.scale),
        )

    def _unreached_range(self, terms: Terms) -> tuple[float, float]:
        """The least and the most that it is worth letting annealing leave out of range.

        The most makes the mean regret equal to the limit. The least allows for what the known plan loses besides.
        """
        limit = self.question.limit
        out_of_range = self.question.trips.to_nearest(self.known[0]) > terms.max_distance
        give_up = (self.problem.settings.give_up or 0.0) / limit.scale
        like_known = inclusive(float(terms.worth[out_of_range].sum()) + give_up)
        return min(like_known, terms.most_unreached), max(like_known, terms.most_unreached)

    def _margin(self) -> float:
        """How much higher a score, as a share, greedy catchments have at the known sites than the known plan."""
        limit = self.question.limit
        if self.problem.rule.goes_to_nearest:
            return 0.0
        row = quick_row(self.problem, self.known[0])
        least_regret = limit.score - (self.problem.settings.give_up or 0.0)
        strict = replace(limit, score=least_regret)
        return float(strict.excess(np.where(row.feasible, row.covered, row.ceiling), row.feasible))

    def _sample(self, count: int, number: int) -> Ints:
        """About so many sites for a table: the best centres so far, sites near those, and others where people live."""
        problem = self.problem
        trips = self.question.trips
        rng = np.random.default_rng([problem.settings.seed, _RANDOM_STREAM, number])
        best = self.found.shortest_first()[0]

        ranges = problem.ranges
        nearest_site, _ = nearest_without_limit(trips.network, problem.usable_sites, None)
        places = np.flatnonzero(nearest_site >= 0)
        nearest_site = nearest_site[places]
        people = np.bincount(nearest_site, trips.weight[places], problem.site_count)
        priority = (people + people.mean()) / rng.exponential(size=problem.site_count)

        # Later tables look ever closer to the centres.
        near_count = count * number // _TABLES
        nearest_first = nearest_site[np.argsort(trips.to_nearest(best)[places], kind="stable")]
        _, first_seen = np.unique(nearest_first, return_index=True)
        priority[nearest_first[np.sort(first_seen)[:near_count]]] = np.inf

        sampled = ranges.free[np.argsort(-priority[ranges.free], kind="stable")[:count]]
        return np.unique(np.concatenate([best, *self.known, ranges.closable_sites, sampled])).astype(np.int32)

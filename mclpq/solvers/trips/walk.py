"""A tabu search along the limit, for sets of sites that annealing cannot judge by itself.

Annealing knows only how many people are in range on average. Here every set is judged in full, with its worst
scenario, its queues and its floors. That is costly, so each step judges only the swaps that look best.
"""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime.clock import Clock
from mclpq.solvers.robust.regret_bound import can_staff
from mclpq.solvers.trips.catchments import Question, quick_row
from mclpq.solvers.trips.limit import excess_at_best, excess_at_nearest
from mclpq.solvers.trips.median import FIRST_PENALTY
from mclpq.solvers.trips.swap_kernels import TRIP, UNREACHED, Terms, list_swaps, new_layout
from mclpq.solvers.trips.table import TripTable

# For each closed site, the centres that it may replace in a step. More make a step slower, and its choice wider.
_SWAPS_PER_SITE = 3
# A site that has closed stays closed for up to this many steps.
_LONGEST_TABU = 12
# The price of being past the limit rises by this factor at each step there, and falls by it at each step within.
_PENALTY_STEP = 1.4
_PENALTY_RANGE = 1e3
# A swap that was further past the limit than it looked is expected to be so again, by this share at each later step.
_MEMORY = 0.85


@dataclass(frozen=True, eq=False)
class Ground:
    """What all the walks on one table share. Greedy catchments may be `margin` past the limit and yet be mended."""

    question: Question
    table: TripTable
    terms: Terms
    margin: float

    def excess(self, sets: Ints) -> Floats:
        """How far each of these sets of columns is past the limit. Where catchments are chosen, it is an estimate."""
        problem = self.question.problem
        limit = self.question.limit
        if self.question.trips.instance.is_large_p_median:
            return np.zeros(len(sets))
        sites = self.table.sites[sets]
        if problem.rule.goes_to_nearest:
            return excess_at_nearest(problem, limit, sites)[0]

        excess = excess_at_best(problem, limit, sites)
        for position, each in enumerate(sites):
            if can_staff(problem, each):
                row = quick_row(problem, each)
                covered = np.where(row.feasible, row.covered, row.ceiling)
                excess[position] = max(excess[position], limit.excess(covered, row.feasible) - self.margin)
        return excess


@dataclass(frozen=True, eq=False)
class Walk:
    """One search: the columns that it starts from, its seed, its steps and the swaps that each step judges."""

    centers: Ints
    seed: tuple[int, ...]
    steps: int
    breadth: int


def walk(ground: Ground, start: Walk, clock: Clock) -> dict[tuple[int, ...], float]:
    """The sets of columns within the limit that the search meets, each with its mean trip on the table."""
    table = ground.table
    rng = np.random.default_rng(start.seed)
    layout = new_layout(table, start.centers)
    shape = (len(table.sites), min(_SWAPS_PER_SITE, len(start.centers)))
    slots = np.empty(shape, np.int32)
    totals = np.zeros((2, *shape))

    allowed: dict[tuple[int, ...], float] = {}
    visited = {tuple(sorted(start.centers.tolist()))}
    closed_until = np.zeros(len(table.sites), int)
    surprises = _Surprises(len(table.sites))
    strictness = 1.0
    list_swaps(table, ground.terms, layout, 0.0, slots, totals)
    first_penalty = FIRST_PENALTY * layout.totals[TRIP]

    for step in range(start.steps):
        if clock.expired():
            break
        penalty = strictness * first_penalty
        list_swaps(table, ground.terms, layout, penalty, slots, totals)
        columns, choices = np.nonzero((slots >= 0) & (closed_until <= step)[:, None])
        replaced = slots[columns, choices]
        trips = totals[TRIP, columns, choices]
        expected = np.maximum(totals[UNREACHED, columns, choices] - ground.terms.most_unreached, 0.0)

        estimates = trips + penalty * (expected + surprises.recall(columns, replaced))
        likeliest = np.argsort(estimates, kind="stable")[: start.breadth + 1]
        sets = np.tile(layout.centers, (len(likeliest), 1))
        sets[np.arange(len(sets)), replaced[likeliest]] = columns[likeliest]
        sets.sort(axis=1)
        is_new = np.array([tuple(each) not in visited for each in sets.tolist()], dtype=bool)
        if not is_new.any():
            break

        swaps = likeliest[is_new]
        sets = sets[is_new]
        excess = ground.excess(sets)
        surprises.learn(columns[swaps], replaced[swaps], excess - expected[swaps])
        for position in np.flatnonzero(excess == 0):
            allowed[tuple(sets[position].tolist())] = float(trips[swaps[position]])

        taken = int(np.argmin(trips[swaps] + penalty * excess))
        slot = replaced[swaps[taken]]
        closed_until[layout.centers[slot]] = step + rng.integers(2, _LONGEST_TABU)
        layout.centers[slot] = columns[swaps[taken]]
        visited.add(tuple(sets[taken].tolist()))

        strictness *= _PENALTY_STEP if excess[taken] else 1 / _PENALTY_STEP
        strictness = float(np.clip(strictness, 1 / _PENALTY_RANGE, _PENALTY_RANGE))
    return allowed


class _Surprises:
    """How much further past the limit each swap was than it looked, when it was last judged. They fade with time."""

    def __init__(self, columns: int) -> None:
        # A column remembers a few slots. Slots that are equal but for a multiple of that number share an entry.
        self._amounts = np.zeros((columns, 16))

    def recall(self, columns: np.ndarray, slots: Ints) -> Floats:
        """What to add to the excess that is expected of these swaps."""
        return self._amounts[columns, slots % self._amounts.shape[1]]

    def learn(self, columns: np.ndarray, slots: Ints, amounts: Floats) -> None:
        """Note the surprises of one step."""
        self._amounts *= _MEMORY
        self._amounts[columns, slots % self._amounts.shape[1]] = np.maximum(amounts, 0.0)

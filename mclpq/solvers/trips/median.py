"""The p-median problem by annealing, with or without a limit on the people who are left out of range."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.trips.swap_kernels import TRIP, Terms, anneal, new_layout
from mclpq.solvers.trips.table import TripTable

# Temperatures, as shares of the mean trip that one centre accounts for. A hot start forgets the first centres, and
# a warm one only improves on them.
HOT = 0.05
WARM = 0.008
_COLD = 0.001
# A run has so many temperatures, and looks at the clock between them. The last takes only swaps that lose nothing.
_STAGES = 24
# How many tries each site gets in a run of length 1, about. More find better centres, and take longer.
_TRIES_PER_SITE = 150
# A try visits about this many times the places of one centre, and some pairs besides.
_CATCHMENTS_PER_TRY = 5
_PAIRS_PER_TRY = 60
# The most pairs that a run of length 1 visits, which is about half a second's work.
_MOST_WORK = 200_000_000
# At first, one more in a hundred out of range costs as much as a trip that is so many hundredths longer.
FIRST_PENALTY = 3.0
# How many random numbers a stage draws. It is prime, so that a site meets another at each try.
_SLACKS = 10_007


@dataclass(frozen=True, eq=False)
class Annealing:
    """One run: its `terms`, the columns that it starts from, its seed, its first temperature and its length."""

    terms: Terms
    centers: Ints
    seed: tuple[int, ...]
    heat: float = HOT
    length: float = 1.0


def totals_of(table: TripTable, terms: Terms, centers: Ints) -> Floats:
    """The totals of these columns. UNREACHED is given as no less than the most that the terms allow."""
    layout = new_layout(table, centers)
    totals = np.full(2, np.inf)
    # The shortest run notes where it starts, and tries only a column that is open already.
    anneal(table, terms, layout, layout.centers[:1].copy(), np.zeros(1), 1, 0.0, layout.centers.copy(), totals)
    return totals


def anneal_centers(table: TripTable, run: Annealing, clock: Clock) -> tuple[Ints, Floats]:
    """The best columns that the run meets, sorted, and their totals on this table."""
    rng = np.random.default_rng(run.seed)
    columns = len(table.sites)
    centers = len(run.centers)
    pairs_per_try = _CATCHMENTS_PER_TRY * len(table.weight) // centers + centers + _PAIRS_PER_TRY
    work = int(run.length * min(_TRIES_PER_SITE * columns * pairs_per_try, _MOST_WORK))

    layout = new_layout(table, run.centers)
    best = layout.centers.copy()
    best_totals = totals_of(table, run.terms, run.centers)
    order = np.arange(columns, dtype=np.int32)
    penalty = FIRST_PENALTY * best_totals[TRIP]

    heats = [*np.geomspace(run.heat, _COLD, _STAGES - 1), 0.0] if run.heat else [0.0]
    stage_work = work // len(heats)
    for stage, heat in enumerate(heats):
        if clock.expired():
            break
        if not heat:
            layout.centers[:] = best
        rng.shuffle(order)
        slack = heat * layout.totals[TRIP] / centers * rng.exponential(size=_SLACKS)
        started = clock.elapsed
        penalty = anneal(table, run.terms, layout, order, slack, stage_work, penalty, best, best_totals)

        # A run that time cuts off while it is hot is wasted, so one that falls behind cools faster.
        seconds_needed = (clock.elapsed - started) * (len(heats) - stage - 1)
        if seconds_needed > clock.left:
            clock.record(CUT)
            stage_work = int(stage_work * clock.left / seconds_needed)
    return np.sort(best), best_totals

"""The next cover of a short opening: one block's worth more staff, arranged as well as a local search can.

Judging a cover takes a run of the queue, and a cover has thousands of neighbours. So the search first learns what one
more or one fewer in each block does to every block's strain, predicts each neighbour from that, and runs only the best.
"""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.day.root import USUAL_POWER
from mclpq.problem.queues.rotas.covers import Cover, CoverJudge

# How many of the best predictions are run. More finds slightly better rotas, in proportionally more time.
_TRIALS = 3
# The effects are learnt again once the cover has grown by this share. They change slowly as a team grows.
_GROWTH_ON_SAME_EFFECTS = 0.06
# With up to this many blocks, two people may be moved at once. The neighbours grow as its fourth power.
_BLOCKS_FOR_DOUBLE_MOVES = 14
# A strain below this is no different from none, and its logarithm would only mislead a prediction.
_SLIGHT_STRAIN = 1e-3
# A move is tried if it is predicted to raise the worst log strain by less than this, since predictions err.
_BENEFIT_OF_DOUBT = 0.04


class FineGrowth:
    """Grows the cover of one opening, a step at a time."""

    def __init__(self, judge: CoverJudge) -> None:
        self.judge = judge
        blocks = len(judge.rules.minutes)
        self._additions = _Moves(_changes(blocks, gain=1))
        self._transfers = _Moves(_changes(blocks, gain=0))
        self._learnt_at = 0

    def next_staff(self, cover: Cover) -> tuple[np.ndarray, float]:
        """Staff by block with one more person-block than this cover, and about the rate that it takes.

        If the shift rules allow no such staff, it is the cover's own.
        """
        size = int(cover.staff.sum())
        rate = cover.capacity * (1 + 1 / size)
        start = self._judged(rate, cover.staff)
        if size > self._learnt_at * (1 + _GROWTH_ON_SAME_EFFECTS):
            self._learn_effects(rate, start)
            self._learnt_at = size

        best = self._best_neighbour(rate, start, self._additions, below=np.inf)
        if best is None:
            return cover.staff, rate
        while True:
            moved = self._best_neighbour(rate, best, self._transfers, below=best.worst + _BENEFIT_OF_DOUBT)
            if moved is None or moved.worst >= best.worst:
                return best.staff, rate * np.exp(-np.clip(best.worst, -1, 1) / USUAL_POWER)
            best = moved

    def _judged(self, rate: float, staff: np.ndarray) -> "_Judged":
        strain = np.log(self.judge.strain(rate, staff).clip(_SLIGHT_STRAIN, 1 / _SLIGHT_STRAIN))
        return _Judged(staff, strain, float(strain.max()))

    def _learn_effects(self, rate: float, start: "_Judged") -> None:
        """Measure what one more and one fewer in each block does to the log strain of every block."""
        singles = np.eye(len(start.staff), dtype=start.staff.dtype)
        with_one_more = [self._judged(rate, start.staff + one).strain for one in singles]
        with_one_fewer = [self._judged(rate, np.maximum(start.staff - one, 1)).strain for one in singles]
        for moves in (self._additions, self._transfers):
            moves.predict(with_one_more - start.strain, with_one_fewer - start.strain)

    def _best_neighbour(self, rate: float, start: "_Judged", moves: "_Moves", below: float) -> "_Judged | None":
        """The best of the few allowed neighbours with the lowest predicted log strain, if any is `below` this."""
        predicted = (moves.effects + start.strain.astype(np.float32)[:, None]).max(axis=0)
        hopeful = np.flatnonzero(predicted < below)
        hopeful = hopeful[np.argsort(predicted[hopeful], kind="stable")]

        # The shift rules rule out most neighbours, but seldom all of the first few dozen.
        for count in (50, len(hopeful)):
            neighbours = start.staff + moves.changes[hopeful[:count]]
            allowed = neighbours[self.judge.rules.allow(neighbours)]
            if len(allowed) >= _TRIALS or count >= len(hopeful):
                break
        trials = [self._judged(rate, staff) for staff in allowed[:_TRIALS]]
        return min(trials, key=lambda trial: trial.worst, default=None)


class _Judged(NamedTuple):
    """Staff by block, with the log strain of each block and the worst of those."""

    staff: np.ndarray
    strain: Floats
    worst: float


class _Moves:
    """`changes` to a cover, by move and block, and their predicted `effects` on log strain, by block and move."""

    def __init__(self, changes: np.ndarray) -> None:
        self.changes = changes
        self.effects = np.zeros(changes.T.shape, np.float32)
        self._added = np.maximum(changes.T, 0).astype(np.float32)
        self._removed = np.maximum(-changes.T, 0).astype(np.float32)

    def predict(self, of_one_more: Floats, of_one_fewer: Floats) -> None:
        """Take a move's effect as the sum of those of its single changes, given by changed and by affected block."""
        of_added = np.einsum("ca,cm->am", of_one_more.astype(np.float32), self._added)
        of_removed = np.einsum("ca,cm->am", of_one_fewer.astype(np.float32), self._removed)
        self.effects = of_added + of_removed


@cache
def _changes(blocks: int, gain: int) -> np.ndarray:
    """By move and block, every change that adds to at most two blocks, and takes `gain` fewer from others."""
    changes = []
    most_added = 2 if gain or blocks <= _BLOCKS_FOR_DOUBLE_MOVES else 1
    for count in range(1, most_added + 1):
        added = _ways_to_place(count, blocks)
        removed = _ways_to_place(count - gain, blocks)
        which_added, which_removed = np.nonzero(added @ removed.T == 0)
        changes.append(added[which_added] - removed[which_removed])
    return np.vstack(changes)


def _ways_to_place(people: int, blocks: int) -> np.ndarray:
    """A row for each way to put so many people in the blocks, with how many are in each."""
    ways = combinations_with_replacement(range(blocks), people)
    return np.array([np.bincount(np.array(way, int), minlength=blocks) for way in ways])

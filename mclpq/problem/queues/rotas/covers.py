"""The covers of one opening, and how well each does. A cover gives the staff on duty in each block of periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.day.opening import ROUGH, Opening
from mclpq.problem.queues.rotas.shifts import ShiftRules


class Cover(NamedTuple):
    """The staff on duty by block, the staff-minutes that takes, and its exact capacity."""

    staff: np.ndarray
    minutes: int
    capacity: float


@dataclass(frozen=True, eq=False)
class CoverJudge:
    """Judges the covers of an opening. Staff change only between blocks; `block_of` gives each period's block."""

    opening: Opening
    block_of: np.ndarray
    rules: ShiftRules

    @cached_property
    def _rough(self) -> Opening:
        return replace(self.opening, precision=ROUGH)

    @cached_property
    def _first_moments(self) -> np.ndarray:
        """Where each block begins, in a rough array by moment."""
        first_periods = np.flatnonzero(np.diff(self.block_of, prepend=-1))
        return self._rough.first_moments[first_periods]

    def strain(self, rate: float, staff: np.ndarray) -> Floats:
        """By block, roughly, the worst measure as a multiple of what the standard allows. Above 1 breaks it."""
        measures = self._rough.measures(rate, staff[self.block_of])
        return np.maximum.reduceat(measures, self._first_moments) / self.opening.standard.allowed

    def cover(self, staff: np.ndarray, guess: float | None = None) -> Cover:
        """This staff with its cost and its exact capacity, of which `guess` is an estimate."""
        capacity = self.opening.capacity(staff[self.block_of], guess or None)
        return Cover(staff, int(staff @ self.rules.minutes), capacity)

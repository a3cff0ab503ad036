"""Between a *cover* (the staff on duty in each block of an opening) and the shifts that make it up."""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Bools

# A shift that is longer than this is cut in pieces, if the shortest shift allows.
LONGEST_USUAL_SHIFT_MINUTES = 12 * 60


@dataclass(frozen=True, eq=False)
class ShiftRules:
    """Which covers of one opening can be worked. `minutes` has the length of each block.

    Every block has from 1 to `most` on duty. A cover can be cut into shifts of at least `min_minutes` exactly when
    each block has at least as many on duty as came on duty too recently to have left.
    """

    minutes: np.ndarray
    repeats: bool
    min_minutes: float
    most: int

    @cached_property
    def _starts(self) -> np.ndarray:
        return np.cumsum(self.minutes) - self.minutes

    @cached_property
    def _still_on(self) -> np.ndarray:
        """By (first block, block): 1 where someone who starts with the first block must still be on duty."""
        since = self._starts[None, :] - self._starts[:, None]
        if self.repeats:
            since %= self.minutes.sum()
        return ((since >= 0) & (since < self.min_minutes)).astype(float)

    @cached_property
    def _too_late_to_start(self) -> Bools:
        """The blocks after which too little of the opening is left for a shift. Its first block never is."""
        too_late = (self.minutes.sum() - self._starts < self.min_minutes) & (not self.repeats)
        too_late[0] = False
        return too_late

    def _coming_on(self, covers: np.ndarray) -> np.ndarray:
        """How many come on duty as each block begins. The last axis runs over blocks."""
        before = np.roll(covers, 1, axis=-1)
        if not self.repeats:
            before[..., 0] = 0
        return np.maximum(covers - before, 0)

    def allow(self, covers: np.ndarray) -> Bools:
        """Whether each cover can be worked. The last axis runs over blocks."""
        coming_on = self._coming_on(covers)
        fewest = np.maximum(coming_on @ self._still_on, 1)
        within_limits = (fewest <= covers) & (covers <= self.most)
        starts_too_late = (coming_on > 0) & self._too_late_to_start
        return np.all(within_limits & ~starts_too_late, axis=-1)

    def raised(self, cover: np.ndarray) -> np.ndarray:
        """This cover, added to until it can be worked: short shifts go on longer, and late ones start earlier."""
        cover = np.clip(cover, 1, self.most)
        for block in np.flatnonzero(self._too_late_to_start)[::-1]:
            cover[block - 1] = max(cover[block - 1], cover[block])

        while True:
            fewest = (self._coming_on(cover) @ self._still_on).astype(cover.dtype)
            short = np.flatnonzero(fewest > cover)
            if not short.size:
                return cover
            # Later blocks may look short only because of the dip at this one.
            cover[short[0]] += 1


def shifts_of(staff: np.ndarray, minutes: np.ndarray, repeats: bool, min_minutes: float) -> list[tuple[int, int]]:
    """One opening's shifts, a person each, as the minutes from its start at which they begin and end.

    `staff` and `minutes` are by period. The first to come on duty is the first to go. Where the opening `repeats`,
    a shift may end in the next week.
    """
    starts = (np.cumsum(minutes) - minutes).tolist()
    length = int(minutes.sum())
    if repeats:
        spells = _spells_round_the_clock(staff, starts, length)
    else:
        spells = _spells([*staff.tolist(), 0], [*starts, length])

    handovers = (
        np.array([start + week * length for week in range(3) for start in starts]) if repeats else np.array(starts)
    )
    shifts = [shift for spell in spells for shift in _cut(spell, handovers, min_minutes)]
    return sorted((start % length, start % length + end - start) for start, end in shifts)


def _spells(staff: list[int], times: list[int]) -> list[tuple[int, int]]:
    """Unbroken spells on duty, from the staff wanted from each time on. Those that have not ended are left out."""
    on_since: deque[int] = deque()
    spells = []
    for wanted, time in zip(staff, times, strict=True):
        while len(on_since) > wanted:
            spells.append((on_since.popleft(), time))
        on_since.extend([time] * (wanted - len(on_since)))
    return spells


def _spells_round_the_clock(staff: np.ndarray, starts: list[int], length: int) -> list[tuple[int, int]]:
    """The spells that begin in one week of an endless run, so that those at its end join up with those at its start."""
    coming_on = int(np.maximum(staff - np.roll(staff, 1), 0).sum())
    # Posts that the week's changes of staff would take more than a week to turn over are simply always filled.
    always_filled = int(staff.min()) if coming_on < staff.max() else 0
    changing = (staff - always_filled).tolist()

    times = [start + week * length for week in range(4) for start in starts]
    second_week = [spell for spell in _spells(changing * 4, times) if length <= spell[0] < 2 * length]
    return [(start - length, end - length) for start, end in second_week] + [(0, length)] * always_filled


def _cut(spell: tuple[int, int], handovers: np.ndarray, min_minutes: float) -> list[tuple[int, int]]:
    """A long spell as shifts of about equal length, each at least `min_minutes`, which change at `handovers`."""
    start, end = spell
    pieces = -(-(end - start) // LONGEST_USUAL_SHIFT_MINUTES)
    allowed = handovers[(handovers >= start + min_minutes) & (handovers <= end - min_minutes)]
    allowed = allowed[(allowed > start) & (allowed < end)]
    if pieces == 1 or not allowed.size:
        return [spell]

    ideal = start + (end - start) / pieces
    handover = int(allowed[np.abs(allowed - ideal).argmin()])
    return [(start, handover), *_cut((handover, end), handovers, min_minutes)]

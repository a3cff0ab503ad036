"""A lean cover for a given rate, in a number of runs of the queue that does not grow with the opening or the team.

It adds staff wherever the standard is broken, and then takes away whatever is not missed.
"""

import numpy as np

from mclpq.problem.queues.rotas.covers import CoverJudge

# Blocks this far apart hardly affect one another, so staff can be taken from all of them in one trial.
_BLOCKS_APART = 6
# In a team of more than this on average, one person saves too little to be worth the trials.
_MOST_STAFF_TRIMMED = 20


def staff_for(judge: CoverJudge, rate: float, start: np.ndarray) -> np.ndarray:
    """Staff by block that about meets the standard at this rate, or else the most allowed, grown from `start`."""
    staff = _repaired(judge, rate, start)
    if staff.mean() > _MOST_STAFF_TRIMMED:
        return staff

    for first in range(min(_BLOCKS_APART, len(staff))):
        staff = _trimmed(judge, rate, staff, np.arange(first, len(staff), _BLOCKS_APART))
    return staff


def _repaired(judge: CoverJudge, rate: float, staff: np.ndarray) -> np.ndarray:
    """The staff with more added where a queue builds up past the standard, until it no longer does."""
    rules = judge.rules
    while staff.min() < rules.most:
        strain = judge.strain(rate, staff)
        broken = strain > 1
        if not broken.any():
            break

        # Where the strain is already falling, the cure lies in an earlier block.
        building = broken & (strain >= np.roll(strain, 1))
        wanted = building
        while not np.any(wanted & (staff < rules.most)):
            wanted = wanted | np.roll(wanted, 1) | np.roll(wanted, -1)
        staff = rules.raised(staff + wanted)
    return staff


def _trimmed(judge: CoverJudge, rate: float, staff: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """The staff with one fewer in as many of these blocks as the shift rules and the standard allow."""
    while blocks.size:
        trial, blocks = _without_one(judge, staff, blocks)
        if not blocks.size:
            break
        broken = np.flatnonzero(judge.strain(rate, trial) > 1)
        if not broken.size:
            return trial

        # A block's staff matter to the waits of the block before it, and of those after it.
        distance = (broken[:, None] + 1 - blocks) % len(staff)
        blocks = np.delete(blocks, distance.argmin(axis=1))
    return staff


def _without_one(judge: CoverJudge, staff: np.ndarray, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The staff with one fewer in each of these blocks where the shift rules allow it, and which blocks those are."""
    lowered = []
    for block in blocks:
        trial = staff.copy()
        trial[block] -= 1
        if judge.rules.allow(trial):
            staff = trial
            lowered.append(block)
    return staff, np.array(lowered, int)

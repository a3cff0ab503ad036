"""The checker's own test that a rota can be worked in long enough shifts."""

from collections import deque

import numpy as np

from mclpq.problem.week.periods import Week


def is_made_of_shifts(week: Week, on_duty: np.ndarray, min_shift: float) -> bool:
    """Whether nobody has to leave within `min_shift` hours of coming, if the first to come is the first to go.

    Whoever stays for the whole of a shorter opening has worked a shift.
    """
    for periods in week.openings:
        minutes = [week.minutes[period] for period in periods]
        wanted = on_duty[periods].tolist()
        shortest = min(60 * min_shift, sum(minutes))

        # A service that never closes is followed for two weeks, from a staff that has been there long enough.
        came_at: deque[float] = deque()
        if week.never_closes:
            came_at.extend([-np.inf] * wanted[-1])
            steps = 2 * list(zip(wanted, minutes, strict=True))
        else:
            steps = [*zip(wanted, minutes, strict=True), (0, 0)]

        now = 0
        for staff, length in steps:
            while len(came_at) > staff:
                if now - came_at.popleft() < shortest:
                    return False
            came_at.extend([now] * (staff - len(came_at)))
            now += length
    return True

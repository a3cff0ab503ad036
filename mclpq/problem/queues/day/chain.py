"""The birth and death chain of one opening, by uniformisation. These are compiled kernels.

A *state* n is a number of people, from 0 to `states` - 1. Period k lasts `lengths[k]`, has `staff[k]` on duty, and is
cut into `steps[k]` equal steps. Its *moments* are the ends of those steps and its own start, so it has `steps[k] + 1`
of them. Arrays by moment list one period after another.

`people_found` runs forward, for what a visitor finds on arriving. `time_to_be_seen` and `chance_of_long_stay` run
backward, for what then happens to that visitor while the staff changes.
"""

import math

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.compiled import compiled, inner

# One Poisson series covers at most this many expected events, so that its first term does not underflow.
_MOST_EVENTS = 200.0
_MOST_TERMS = 400
# A service that never closes repeats its week until it settles, or this many times.
_MOST_WEEKS = 500


@inner
def _poisson(mean: float, tolerance: float, chances: Floats) -> int:
    """Fill `chances` with those of 0, 1, 2... events until they fall below the tolerance. Gives their odd number."""
    chance = math.exp(-mean)
    rest = 1.0
    count = 0
    while count <= mean or chance > tolerance or count % 2 == 0:
        chances[count] = chance
        rest -= chance
        count += 1
        chance *= mean / count
    chances[count - 1] += rest
    return count


@inner
def _jump(before: Floats, below: Floats, same: Floats, above: Floats, after: Floats, states: int) -> None:
    """Make entry n of `after` from `below[n]`, `same[n]` and `above[n]` times the entries n - 1, n and n + 1.

    Both vectors keep state n at position n + 1, with a zero on either side, so that the loop has no branch.
    """
    for n in range(states):
        after[n + 1] = below[n] * before[n] + same[n] * before[n + 1] + above[n] * before[n + 2]


@inner
def _mix(vector: Floats, below: Floats, same: Floats, above: Floats, chances: Floats, work: Floats) -> None:
    """Replace a vector by its mean after a random number of jumps, where `chances[j]` is that of j jumps.

    There are an odd number of chances. `work` has two rows that are at least two longer than the vector.
    """
    states = len(vector)
    even = work[0]
    odd = work[1]
    for n in range(states):
        even[n + 1] = vector[n]
        vector[n] *= chances[0]
    even[states + 1] = 0.0
    odd[states + 1] = 0.0

    for jumps in range(1, len(chances), 2):
        _jump(even, below, same, above, odd, states)
        _jump(odd, below, same, above, even, states)
        odd_chance = chances[jumps]
        even_chance = chances[jumps + 1]
        for n in range(states):
            vector[n] += odd_chance * odd[n + 1] + even_chance * even[n + 1]


@compiled
def people_found(
    arrival_rates: Floats,
    service_rate: float,
    staff: np.ndarray,
    lengths: Floats,
    steps: np.ndarray,
    repeats: bool,
    tolerance: float,
    found: Floats,
) -> int:
    """Fill `found[moment, n]`, given as zeros, with the chance that n people are in the centre. Each row sums to 1.

    The opening starts empty, and if it `repeats` goes on until it settles. Only the states that are likely enough to
    matter are worked on. Gives the most that were, or 0 if `found` has too few.
    """
    states = found.shape[1]
    now = np.zeros(states)
    now[0] = 1.0
    likely = 1
    most_likely = 1
    below = np.zeros(states)
    same = np.zeros(states)
    above = np.zeros(states)
    chances = np.zeros(_MOST_TERMS)
    work = np.zeros((2, states + 2))

    for _ in range(_MOST_WEEKS if repeats else 1):
        moment = 0
        for k in range(len(staff)):
            change_since_last_week = 0.0
            for n in range(most_likely):
                change_since_last_week += abs(found[moment, n] - now[n])
                found[moment, n] = now[n]
            if change_since_last_week < 100 * tolerance:
                return most_likely

            event_rate = arrival_rates[k] + staff[k] * service_rate
            arrival = arrival_rates[k] / event_rate
            departure = service_rate / event_rate
            for n in range(states):
                below[n] = arrival
                same[n] = 1 - arrival - min(n, staff[k]) * departure
                above[n] = min(n + 1, staff[k]) * departure

            events = event_rate * lengths[k] / steps[k]
            pieces = int(events / _MOST_EVENTS) + 1
            most_arrivals = _poisson(arrival * events / pieces, tolerance, chances)
            terms = _poisson(events / pieces, tolerance, chances)
            for _step in range(steps[k]):
                for _piece in range(pieces):
                    likely += most_arrivals
                    if likely > states:
                        return 0
                    _mix(now[:likely], below, same, above, chances[:terms], work)
                    while now[likely - 1] < tolerance:
                        # The unlikeliest state is folded into the next, so that no chance is lost.
                        now[likely - 2] += now[likely - 1]
                        now[likely - 1] = 0.0
                        likely -= 1
                most_likely = max(most_likely, likely)
                moment += 1
                for n in range(most_likely):
                    found[moment, n] = now[n]
            moment += 1
    return most_likely


@inner
def _wait_earlier(waits: Floats, staff: int, rate: float, chances: Floats, earlier: Floats) -> None:
    """Move `waits` back by a time in which the busy staff, at this joint `rate`, finish j visits with `chances[j]`."""
    states = len(waits)
    more_to_come = 1.0
    waited = 0.0
    for n in range(staff, states):
        # The visitor waits out each further departure, up to their turn, for as long as it falls within this time.
        if n - staff < len(chances):
            more_to_come -= chances[n - staff]
            waited += more_to_come / rate
        earlier[n] = waited

    for finished in range(min(len(chances), states - staff)):
        chance = chances[finished]
        still_waiting = waits[staff : states - finished]
        target = earlier[staff + finished :]
        for n in range(len(target)):
            target[n] += chance * still_waiting[n]

    for n in range(staff, states):
        waits[n] = earlier[n]


@compiled
def time_to_be_seen(
    service_rate: float,
    staff: np.ndarray,
    lengths: Floats,
    steps: np.ndarray,
    repeats: bool,
    tolerance: float,
    waits: Floats,
) -> None:
    """Fill `waits[moment, n]` with the mean wait of a visitor who finds n people in the centre.

    It is zero wherever n is below the staff on duty. After closing, the last period's staff stay on.
    """
    states = waits.shape[1]
    now = np.zeros(states)
    for n in range(staff[-1], states):
        now[n] = (n - staff[-1] + 1) / (staff[-1] * service_rate)
    chances = np.zeros(_MOST_TERMS)
    earlier = np.zeros(states)

    for week in range(_MOST_WEEKS if repeats else 1):
        moment = len(waits) - 1
        for k in range(len(staff) - 1, -1, -1):
            for n in range(min(staff[k], states)):
                now[n] = 0.0
            change_since_next_week = 0.0
            for n in range(states):
                change_since_next_week += abs(waits[moment, n] - now[n]) * service_rate
                waits[moment, n] = now[n]
            if week > 0 and change_since_next_week < 100 * tolerance * states:
                return

            rate = staff[k] * service_rate
            events = rate * lengths[k] / steps[k]
            pieces = int(events / _MOST_EVENTS) + 1
            terms = _poisson(events / pieces, tolerance, chances)
            for _step in range(steps[k]):
                for _piece in range(pieces):
                    _wait_earlier(now, staff[k], rate, chances[:terms], earlier)
                moment -= 1
                for n in range(states):
                    waits[moment, n] = now[n]
            moment -= 1


@inner
def _stay_earlier(staying: Floats, staff: int, visits: float, tolerance: float) -> None:
    """Move back the chance of still being in the centre, by people ahead, over a time of so many mean `visits`."""
    states = len(staying)
    below = np.zeros(states)
    same = np.zeros(states)
    above = np.zeros(states)
    for ahead in range(states):
        below[ahead] = min(ahead, staff) / staff
        # With fewer ahead than there are staff, the visitor is being seen too, and may be the one who leaves.
        same[ahead] = 1 - min(ahead + 1, staff) / staff

    chances = np.zeros(_MOST_TERMS)
    work = np.zeros((2, states + 2))
    events_left = staff * visits
    while events_left > 0 and staying[states - 1] > tolerance:
        events = min(events_left, _MOST_EVENTS)
        terms = _poisson(events, tolerance, chances)
        _mix(staying, below, same, above, chances[:terms], work)
        events_left -= events


@compiled
def chance_of_long_stay(
    limit: float,
    service_rate: float,
    staff: np.ndarray,
    lengths: Floats,
    steps: np.ndarray,
    repeats: bool,
    tolerance: float,
    chances: Floats,
) -> None:
    """Fill `chances[moment, n]` with the chance that a visitor who finds n people stays longer than the limit.

    When staff go off duty, the visitors who came last are the ones handed back to the queue.
    """
    periods = len(staff)
    moment = 0
    for k in range(periods):
        for step in range(steps[k] + 1):
            # Find the period in which the limit runs out, and how far into it that is.
            last = k
            into_first = lengths[k] * step / steps[k]
            into_last = into_first + limit
            while into_last > lengths[last % periods] and (repeats or last < periods - 1):
                into_last -= lengths[last % periods]
                last += 1

            staying = chances[moment]
            staying[:] = 1.0
            time = into_last
            for later in range(last, k, -1):
                # Periods with the same staff are taken together.
                if staff[later % periods] != staff[(later - 1) % periods]:
                    _stay_earlier(staying, staff[later % periods], time * service_rate, tolerance)
                    time = 0.0
                time += lengths[(later - 1) % periods]
            _stay_earlier(staying, staff[k], (time - into_first) * service_rate, tolerance)
            moment += 1

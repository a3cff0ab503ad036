"""Kolmogorov's equations of a queue whose rates change, for the checker. These are compiled kernels.

Step k lasts `lengths[k]` and has `staff[k]` on duty. Results have a row for the start of each step, and one for the
end of the last. Their columns are numbers of people, from 0.
"""

import math

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.compiled import compiled, inner

_NEGLIGIBLE = 1e-12
_SETTLED = 1e-9
_MOST_WEEKS = 1_000
# The series for a longer time than this, in events, is summed in pieces so that it does not overflow.
_MOST_EVENTS = 100.0


@inner
def _integrate(x: Floats, left: Floats, out: Floats, right: Floats, source: Floats, time: float) -> None:
    """Advance x'[n] = left[n] x[n - 1] - out[n] x[n] + right[n] x[n + 1] + source[n] by this time.

    It sums the Taylor series of x times exp(shift × time), in which no term is negative.
    """
    size = len(x)
    shift = 1e-300
    for n in range(size):
        shift = max(shift, out[n])
    pieces = int(shift * time / _MOST_EVENTS) + 1
    piece = time / pieces
    term = np.zeros(size + 2)
    following = np.zeros(size)

    for _ in range(pieces):
        weight = math.exp(-shift * piece)
        for n in range(size):
            x[n] *= weight
            term[n + 1] = x[n]
        order = 0
        while order < shift * piece or weight > _NEGLIGIBLE / 100:
            order += 1
            factor = piece / order
            for n in range(size):
                flow = left[n] * term[n] + (shift - out[n]) * term[n + 1] + right[n] * term[n + 2]
                following[n] = factor * (flow + weight * source[n])
            for n in range(size):
                term[n + 1] = following[n]
                x[n] += following[n]
            weight *= shift * factor


@compiled
def forward(
    arrivals: Floats, service_rate: float, staff: np.ndarray, lengths: Floats, repeats: bool, states: int
) -> Floats:
    """The chance of each number of people in a centre that opens empty. It has no columns if the states are too few."""
    found = np.zeros((len(staff) + 1, states))
    chances = np.zeros(states)
    chances[0] = 1.0
    left = np.zeros(states)
    out = np.zeros(states)
    right = np.zeros(states)
    no_source = np.zeros(states)
    top = 0
    widest = 1

    for week in range(_MOST_WEEKS if repeats else 1):
        for k in range(len(staff) + 1):
            change = 0.0
            for n in range(widest):
                change += abs(chances[n] - found[k, n])
                found[k, n] = chances[n]
            if week > 0 and change < _SETTLED and 0 < k < len(staff):
                return found[:, :widest]
            if k == len(staff):
                break

            expected = arrivals[k] * lengths[k]
            size = top + int(expected + 8 * math.sqrt(expected)) + 10
            if size > states:
                return found[:, :0]
            for n in range(size):
                left[n] = arrivals[k]
                out[n] = arrivals[k] * (n < size - 1) + min(n, staff[k]) * service_rate
                right[n] = min(n + 1, staff[k]) * service_rate
            _integrate(chances[:size], left, out, right, no_source, lengths[k])

            top = size - 1
            while chances[top] < _NEGLIGIBLE:
                chances[top - 1] += chances[top]
                chances[top] = 0.0
                top -= 1
            widest = max(widest, top + 1)
    return found[:, :widest]


@compiled
def waits(service_rate: float, staff: np.ndarray, lengths: Floats, repeats: bool, states: int) -> Floats:
    """The mean time until a visitor with so many people ahead is first seen. After closing, the last staff stay."""
    result = np.zeros((len(staff) + 1, states))
    wait = np.zeros(states)
    for n in range(staff[-1], states):
        wait[n] = (n + 1 - staff[-1]) / (staff[-1] * service_rate)
    departures = np.zeros(states)
    is_waiting = np.zeros(states)
    nothing = np.zeros(states)

    for week in range(_MOST_WEEKS if repeats else 1):
        for k in range(len(staff), -1, -1):
            if k < len(staff):
                for n in range(states):
                    is_waiting[n] = n >= staff[k]
                    departures[n] = is_waiting[n] * staff[k] * service_rate
                    wait[n] *= is_waiting[n]
                _integrate(wait, departures, departures, nothing, is_waiting, lengths[k])

            change = 0.0
            for n in range(states):
                change = max(change, abs(wait[n] - result[k, n]) * service_rate)
                result[k, n] = wait[n]
            if week > 0 and change < _SETTLED:
                return result
    return result


@compiled
def overstays(
    limit: float, service_rate: float, staff: np.ndarray, lengths: Floats, repeats: bool, states: int
) -> Floats:
    """The chance that a visitor with so many people ahead is still in the centre after the time limit."""
    steps = len(staff)
    result = np.ones((steps + 1, states))
    left = np.zeros(states)
    out = np.zeros(states)
    nothing = np.zeros(states)
    last_spells = [(0, 0.0)]

    for k in range(steps + 1):
        # The staff that the visitor meets, in spells of (staff, time).
        spells = [(0, 0.0)]
        time_left = limit
        step = k
        while time_left > 0:
            is_closed = step >= steps and not repeats
            on_duty = staff[-1] if is_closed else staff[step % steps]
            time = time_left if is_closed else min(time_left, lengths[step % steps])
            if spells[-1][0] == on_duty:
                spells[-1] = (on_duty, spells[-1][1] + time)
            else:
                spells.append((on_duty, time))
            time_left -= time
            step += 1

        same_as_last = len(spells) == 2 and len(last_spells) == 2 and spells[1][0] == last_spells[1][0]
        last_spells = spells
        if same_as_last:
            for n in range(states):
                result[k, n] = result[k - 1, n]
            continue
        for spell in range(len(spells) - 1, 0, -1):
            on_duty, time = spells[spell]
            for ahead in range(states):
                left[ahead] = min(ahead, on_duty) * service_rate
                out[ahead] = min(ahead + 1, on_duty) * service_rate
            _integrate(result[k], left, out, nothing, nothing, time)
    return result

"""The rate at which a measure of waiting reaches its limit, in as few trials as can be."""

import math
from collections.abc import Callable

import numpy as np

from mclpq.common.arrays import Floats

# A capacity is given as this share below the root, so that the checker, with its own rounding, finds that it holds.
SAFETY_MARGIN = 2e-7
# The relative error that is left in the root.
_TOLERANCE = 2e-9
_MOST_TRIALS = 100
# No first trial is above this share of the rate at which a queue becomes endless.
_NEARLY = 0.98
# Waits grow roughly as this power of the rate. It serves only for first guesses.
USUAL_POWER = 5.0
# Moments whose log measure is further than this below the worst one's are not followed.
_NEAR_THE_WORST = 0.3


def highest_within(
    measures: Callable[[float], Floats], allowed: float, guess: float, endless: float = math.inf
) -> float:
    """The highest rate at which all the `measures`, which rise with it, are at most `allowed`; zero if none is.

    It is the secant method on logarithms, where each measure is nearly straight, with bisection as a safeguard.
    It takes three or four trials from a close guess; SciPy's root finders, which see only the worst, take about ten.
    From the rate `endless` the queue never settles. Trials near it are very slow, so each goes at most halfway there.
    """
    if allowed <= 0:
        return 0.0
    meets = -math.inf
    fails = math.inf
    position = math.log(min(guess, _NEARLY * endless))
    last_position = math.nan
    last_excess = np.array(math.nan)

    for trial in range(_MOST_TRIALS):
        excess = np.log(np.clip(measures(math.exp(position)) / allowed, 1e-30, 1e30))
        if excess.max() <= 0:
            meets = position
        else:
            fails = position
        if trial == 3 and meets == -math.inf and measures(0.0).max() >= allowed:
            return 0.0

        last_step = position - last_position
        step = _secant_step(excess, (excess - last_excess) / last_step)
        # The secant method's error is about the product of its last two steps.
        if abs(step) * (abs(step) + abs(last_step)) < _TOLERANCE:
            return math.exp(position + step) * (1 - SAFETY_MARGIN)
        if fails - meets < _TOLERANCE:
            break

        last_position = position
        last_excess = excess
        halfway_to_endless = math.log((math.exp(position) + endless) / 2)
        position = min(position + math.copysign(max(abs(step), _TOLERANCE), step), halfway_to_endless)
        if not meets < position < fails and math.isfinite(fails - meets):
            position = (meets + fails) / 2
    return math.exp(meets) * (1 - SAFETY_MARGIN)


def _secant_step(excess: Floats, slopes: Floats) -> float:
    """The change in log rate, of at most 1, at which the first measure would reach the limit along its slope."""
    near = excess >= excess.max() - _NEAR_THE_WORST
    slopes = np.where(slopes[near] > 0, slopes[near], USUAL_POWER)
    return float(np.clip(np.min(-excess[near] / slopes), -1.0, 1.0))

"""A steady queue simulated visitor by visitor, as a check on the formulas."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.queueing import Standard
from mclpq.solvers.kernels.queue import service_starts

# More or longer replications narrow the confidence interval, and take time in proportion.
REPLICATIONS = 20
VISITORS = 40_000
_EXTRA_VISITORS_PER_SERVER = 100  # a large centre takes longer to fill
# The share of each replication that is dropped, since the centre starts empty. Dropping less understates the waits.
_WARM_UP = 0.2
# A centre that nobody visits is simulated with this load instead, so that the time between arrivals is finite.
_LIGHTEST_LOAD = 1e-9


@dataclass(frozen=True)
class Estimate:
    """A mean over independent replications, with its 95% confidence interval."""

    mean: float
    low: float
    high: float


def simulate(
    arrival_rate: float, service_rate: float, servers: int, standard: Standard, rng: np.random.Generator
) -> tuple[Estimate, Estimate]:
    """Estimates of an M/M/c queue's mean wait, and of the share of its visits that go over the standard's limit.

    The wait is in the unit of time of the two rates.
    """
    arrival_rate = max(arrival_rate, _LIGHTEST_LOAD * service_rate)
    visitors = VISITORS + _EXTRA_VISITORS_PER_SERVER * servers
    after_warm_up = slice(int(visitors * _WARM_UP), None)

    mean_waits = np.zeros(REPLICATIONS)
    shares_over_limit = np.zeros(REPLICATIONS)

    # These have an entry for each visitor. They are reused, as fresh memory would take as long as the replication.
    arrivals, durations, starts, waits = np.empty((4, visitors))

    for replication in range(REPLICATIONS):
        _draw_exponential(rng, arrival_rate, out=arrivals)
        np.cumsum(arrivals, out=arrivals)
        _draw_exponential(rng, service_rate, out=durations)

        service_starts(arrivals, durations, servers, starts)
        np.subtract(starts, arrivals, out=waits)

        if standard.kind == "queue":
            measured = _queue_on_arrival(arrivals, starts)
        elif standard.kind == "time":
            measured = np.add(waits, durations, out=durations)
        else:
            measured = waits

        mean_waits[replication] = waits[after_warm_up].mean()
        shares_over_limit[replication] = (measured[after_warm_up] > standard.limit).mean()

    return estimate(mean_waits), estimate(shares_over_limit)


def _draw_exponential(rng: np.random.Generator, rate: float, out: Floats) -> None:
    """Fill `out` with exponential times whose mean is 1 / `rate`."""
    rng.standard_exponential(out=out)
    out *= 1 / rate


def _queue_on_arrival(arrivals: Floats, starts: Floats) -> np.ndarray:
    """How many others each visitor finds waiting, or -1 for one who is served at once. Both times are in order."""
    arrived_earlier = np.arange(len(arrivals))
    already_started = np.searchsorted(starts, arrivals, side="right")
    return arrived_earlier - already_started


def estimate(samples: Floats) -> Estimate:
    """The mean of one figure from each replication, with Student's 95% interval cut off at zero."""
    from scipy.special import stdtrit

    t_quantile = stdtrit(len(samples) - 1, 0.975)
    margin = t_quantile * samples.std(ddof=1) / np.sqrt(len(samples))
    mean = samples.mean()
    return Estimate(mean, low=max(mean - margin, 0), high=mean + margin)

"""A queue simulated visitor by visitor, as a check on the formulas."""

from dataclasses import dataclass

import numpy as np

from mclpq.problem.queues.queueing import Standard
from mclpq.solvers.kernels.queue import service_starts

_REPLICATIONS = 20
_VISITORS = 40_000
_WARM_UP = 0.2


@dataclass(frozen=True)
class Estimate:
    """A mean over independent replications, with its 95% confidence interval."""

    mean: float
    low: float
    high: float


def simulate(
    arrival_rate: float, service_rate: float, servers: int, standard: Standard, rng: np.random.Generator
) -> tuple[Estimate, Estimate]:
    """The mean wait, and the share of visits over the standard's limit. Each run drops its first fifth."""
    count = _VISITORS + 100 * servers
    samples, first = np.zeros((2, _REPLICATIONS)), int(count * _WARM_UP)
    # Fresh memory for each run would take as long as the run.
    arrivals, services, starts, waited = np.empty((4, count))
    for run in range(_REPLICATIONS):
        for times, rate in ((arrivals, max(arrival_rate, 1e-9 * service_rate)), (services, service_rate)):
            np.multiply(rng.standard_exponential(out=times), 1 / rate, out=times)
        service_starts(np.cumsum(arrivals, out=arrivals), services, servers, starts)
        met = np.subtract(starts, arrivals, out=waited)
        if standard.kind == "queue":
            met = np.arange(count) - np.searchsorted(starts, arrivals, side="right")
        elif standard.kind == "time":
            met = np.add(waited, services, out=services)
        samples[:, run] = waited[first:].mean(), (met[first:] > standard.limit).mean()
    from scipy.special import stdtrit

    margins = stdtrit(_REPLICATIONS - 1, 0.975) * samples.std(axis=1, ddof=1) / np.sqrt(_REPLICATIONS)
    wait, share = (
        Estimate(mean, max(mean - margin, 0), mean + margin)
        for mean, margin in zip(samples.mean(axis=1), margins, strict=True)
    )
    return wait, share

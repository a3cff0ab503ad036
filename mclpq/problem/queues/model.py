"""What the rest of the package needs to know about queues, whichever way they are modelled."""

from typing import Protocol

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.queueing import Standard


class QueueModel(Protocol):
    """How a centre's resource becomes a capacity, and how its load becomes waits.

    The *resource* is a whole number, and more of it never takes less load. It is a head count in the steady model,
    but the solvers and the checker assume nothing about what it counts. Arrival rates and service rates are per
    unit of time, and waits are in that unit.
    """

    @property
    def standard(self) -> Standard:
        """The waiting standard that a centre must meet."""

    def capacity(self, service_rate: float, resource: int) -> float:
        """The highest arrival rate that meets the standard; zero if none does."""

    def capacity_table(self, service_rates: Floats, most: int) -> Floats:
        """`capacity` with a row a service rate, and a column for each resource from 0 to `most`."""

    def needed(self, arrival_rates: Floats, service_rates: Floats) -> Floats:
        """The least resource that meets the standard at each arrival rate; infinite where none does."""

    def measure(self, arrival_rates: Floats, service_rate: float, resource: int) -> Floats:
        """What the standard limits, at each arrival rate. It is met where this is at most `standard.allowed`."""

    def mean_wait(self, arrival_rates: Floats, service_rate: float, resource: int) -> Floats:
        """The visitors' mean time in the queue at each arrival rate; infinite if the queue grows without end."""

    def utilisation(self, arrival_rates: Floats, service_rates: Floats, resource: np.ndarray) -> Floats:
        """The work that arrives, as a share of what the staff could do."""

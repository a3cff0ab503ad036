"""The steady queue model: people arrive at one rate at all times, and the resource is a number of servers."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.queueing import Standard, mean_wait


@dataclass(frozen=True)
class SteadyQueue:
    """A `QueueModel` from the M/M/c formulas."""

    standard: Standard

    def capacity(self, service_rate: float, resource: int) -> float:
        return max(self.standard.capacity(service_rate, resource), 0.0)

    def capacity_table(self, service_rates: Floats, most: int) -> Floats:
        return self.standard.capacities(service_rates, most)

    def needed(self, arrival_rates: Floats, service_rates: Floats) -> Floats:
        return self.standard.servers_needed(arrival_rates, service_rates)

    def measure(self, arrival_rates: Floats, service_rate: float, resource: int) -> Floats:
        return self.standard.measure(arrival_rates, service_rate, resource)

    def mean_wait(self, arrival_rates: Floats, service_rate: float, resource: int) -> Floats:
        return mean_wait(arrival_rates, service_rate, resource)

    def utilisation(self, arrival_rates: Floats, service_rates: Floats, resource: np.ndarray) -> Floats:
        return arrival_rates / (service_rates * resource)

"""The steady queue model: people arrive at one rate at all times, and the resource is a number of servers."""

from dataclasses import dataclass

from mclpq.common.arrays import Floats
from mclpq.problem.queues.model import Team
from mclpq.problem.queues.queueing import Standard, mean_wait


@dataclass(frozen=True)
class SteadyQueue:
    """A `QueueModel` from the M/M/c formulas. Its teams are head counts."""

    standard: Standard
    resource_per_server = 1

    def team(self, service_rate: float, resource: int) -> Team:
        return resource

    def next_resource(self, service_rate: float, resource: int) -> int | None:
        return resource + 1

    def capacity_table(self, service_rates: Floats, most: int) -> Floats:
        return self.standard.capacities(service_rates, most)

    def needed(self, arrival_rates: Floats, service_rates: Floats, most: int | None = None) -> Floats:
        return self.standard.servers_needed(arrival_rates, service_rates)

    def capacity(self, service_rate: float, team: Team) -> float:
        return max(self.standard.capacity(service_rate, _head_count(team)), 0.0)

    def measure(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        return self.standard.measure(arrival_rates, service_rate, _head_count(team))

    def mean_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        return mean_wait(arrival_rates, service_rate, _head_count(team))

    def peak_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        return self.mean_wait(arrival_rates, service_rate, team)

    def utilisation(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        return arrival_rates / (service_rate * _head_count(team))


def _head_count(team: Team) -> int:
    assert not isinstance(team, tuple), "a rota needs a week"
    return team

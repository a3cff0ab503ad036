"""What the rest of the package needs to know about queues, whichever way they are modelled."""

from typing import Protocol

from mclpq.common.arrays import Floats
from mclpq.problem.queues.queueing import Standard

# Who works at a centre: a number who are on duty whenever it is open, or the number on duty in each period.
Team = int | tuple[int, ...]


class QueueModel(Protocol):
    """How a centre's resource becomes a team and a capacity, and how a team's load becomes waits.

    The *resource* is a whole number, and more of it never takes less load. It counts servers, or with a rota a step of
    staff-hours; the solvers assume nothing about it. Arrival rates are means over the open hours. They and service
    rates are per unit of time, and waits are in that unit.
    """

    @property
    def standard(self) -> Standard:
        """The waiting standard that a centre must meet."""

    @property
    def resource_per_server(self) -> int:
        """The resource that one person takes who is on duty whenever the centre is open."""

    def team(self, service_rate: float, resource: int) -> Team:
        """The best team that this resource pays for."""

    def next_resource(self, service_rate: float, resource: int) -> int | None:
        """The least resource that pays for a better team than this one does; None if there is no better."""

    def capacity_table(self, service_rates: Floats, most: int) -> Floats:
        """The best team's `capacity`, with a row a service rate and a column for each resource from 0 to `most`."""

    def needed(self, arrival_rates: Floats, service_rates: Floats, most: int | None = None) -> Floats:
        """The least resource that meets the standard at each arrival rate; infinite where none does.

        A model may save time by giving `most` wherever more than that is needed.
        """

    def capacity(self, service_rate: float, team: Team) -> float:
        """The highest arrival rate at which a team meets the standard; zero if none does."""

    def measure(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        """What the standard limits, at the worst moment. It is met where this is at most `standard.allowed`."""

    def mean_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        """All visitors' mean time in the queue; infinite if the queue grows without end."""

    def peak_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        """The mean time in the queue of someone who arrives at the worst moment."""

    def utilisation(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        """The work that arrives, as a share of what the team could do."""

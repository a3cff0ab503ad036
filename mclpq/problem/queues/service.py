"""The queue at each site: what it can take with its staff, and how long its visitors wait.

Two things are easy to confuse. A site's *resource* is the whole number that solvers share out. Its *staff* is who is
really on duty: an array with a head count for each site or, with a week, a row for each site and a column a period.
Without rotas the two are the same number.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import inclusive
from mclpq.problem.queues.model import QueueModel, Team
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.week.periods import Week

if TYPE_CHECKING:
    from mclpq.problem.queues.all_day import AllDayQueue
    from mclpq.problem.queues.day.week_waits import ByPeriod


@dataclass(frozen=True, eq=False)
class Service:
    """A queue model, with a call rate for each node and a service rate for each site.

    A site's resource is from `fewest` to `most`. The two differ only where a `total` is shared out.
    `own_teams` has, by position, the sites whose team is given and is not the model's best for their resource.

    Methods take `sites` (positions), their `staff`, and `arrivals` whose last axis runs over those sites.
    They give an array shaped like `arrivals`.
    """

    model: QueueModel
    call_rate: Floats
    service_rate: Floats
    fewest: Floats
    most: Floats
    total: int | None = None
    week: Week | None = None
    own_teams: Mapping[int, Team] = field(default_factory=dict)

    @property
    def standard(self) -> Standard:
        """The waiting standard that every centre must meet."""
        return self.model.standard

    def team(self, site: int, resource: int) -> Team:
        """The team that a site has with this resource."""
        return self.own_teams.get(site) or self.model.team(self.service_rate[site], resource)

    def staff(self, sites: np.ndarray, resources: np.ndarray) -> Ints:
        """The staff that these sites have with these resources."""
        if self.week is None:
            return resources.astype(np.int32)
        teams = [self.team(int(site), int(resource)) for site, resource in zip(sites, resources, strict=True)]
        return np.array([np.full(len(self.week), team) for team in teams], np.int32)

    def resources(self, staff: np.ndarray) -> Ints:
        """The least resource that pays for each site's staff."""
        if self.week is None:
            return staff.astype(np.int32)
        return np.ceil(self.staff_hours(staff) / inclusive(self.hours(1))).astype(np.int32)

    def hours(self, resource: float) -> float:
        """The staff-hours a week that a resource stands for."""
        assert self.week is not None
        return resource * self.week.open_hours / self.model.resource_per_server

    def staff_hours(self, staff: np.ndarray) -> Floats:
        """The hours a week that each site's staff work."""
        assert self.week is not None
        if staff.ndim == 1:
            return staff * self.week.open_hours
        return staff @ np.array(self.week.minutes) / 60

    @cached_property
    def capacity(self) -> Floats:
        """The highest arrival rate at each site with the most that it may have; zero if none meets the standard."""
        return self._capacities(self.model.team)

    @cached_property
    def all_day_capacity(self) -> Floats:
        """The same with all-day teams in place of any rotas. It is never higher, and is much quicker to find."""
        return self._capacities(lambda _, resource: resource // self.model.resource_per_server)

    def _capacities(self, team_of: Callable[[float, int], Team]) -> Floats:
        """The capacity of each site with its own team, or else with `team_of` its service rate and most resource."""
        capacities = np.zeros(len(self.most))
        is_general = np.ones(len(self.most), dtype=bool)
        for site, team in self.own_teams.items():
            capacities[site] = self.model.capacity(self.service_rate[site], team)
            is_general[site] = False

        rate_and_most = np.column_stack([self.service_rate, self.most])[is_general]
        kinds, kind_of_site = np.unique(rate_and_most, axis=0, return_inverse=True)
        of_kinds = [self.model.capacity(rate, team_of(rate, int(most))) for rate, most in kinds]
        capacities[is_general] = np.array(of_kinds)[kind_of_site.ravel()]
        return capacities

    def capacity_table(self, highest: Ints) -> tuple[Floats, Ints]:
        """The capacity by kind of site and resource, up to the `highest` of any site; and the kind of each site."""
        is_general = ~np.isin(np.arange(len(highest)), list(self.own_teams))
        rates, kind_of_general = np.unique(self.service_rate[is_general], return_inverse=True)
        table = self.model.capacity_table(rates, int(highest.max(where=is_general, initial=0)))
        rows = list(np.pad(table, ((0, 0), (0, highest.max() + 1 - table.shape[1])), mode="edge"))

        kinds = np.zeros(len(highest), np.int32)
        kinds[is_general] = kind_of_general
        kind_of_team: dict[tuple[float, Team], int] = {}
        for site, team in self.own_teams.items():
            rate = float(self.service_rate[site])
            if (rate, team) not in kind_of_team:
                kind_of_team[rate, team] = len(rows)
                is_paid_for = np.arange(highest.max() + 1) >= self.most[site]
                rows.append(np.where(is_paid_for, self.model.capacity(rate, team), 0.0))
            kinds[site] = kind_of_team[rate, team]
        return np.array(rows), kinds

    def needed(self, sites: np.ndarray, arrivals: Floats, most: int | None = None) -> Floats:
        """The least resource that meets the standard, whatever a site may have; infinite where none does.

        Where more than `most` is needed, that may be given in its place.
        """
        return self.model.needed(arrivals / inclusive(1.0), self.service_rate[sites], most)

    def leanest_team(self, site: int, arrival_rate: float) -> Team:
        """The leanest team that meets the standard at one site; 0 if none does. A site's own team stays all-day."""
        service_rate = self.service_rate[site]
        resource = self.needed(np.array([site]), np.array([arrival_rate]))[0]
        if np.isinf(resource):
            return 0
        if site not in self.own_teams:
            return self.model.team(service_rate, int(resource))

        # No all-day team can do with fewer hours than the leanest rota.
        servers = int(resource) // self.model.resource_per_server
        while inclusive(self.model.capacity(service_rate, servers)) < arrival_rate:
            servers += 1
        return servers

    def waits_by_period(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> list["ByPeriod"]:
        """For each site, at its one arrival rate, the mean wait through the week in the unit of time."""
        model = cast("AllDayQueue", self.model)
        centres = zip(self.service_rate[sites], arrivals.tolist(), teams_of(staff), strict=True)
        return [model.centre(service_rate).waits(rate, team) for service_rate, rate, team in centres]

    def measures_by_period(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> list["ByPeriod"]:
        """The same for what the standard limits."""
        model = cast("AllDayQueue", self.model)
        centres = zip(self.service_rate[sites], arrivals.tolist(), teams_of(staff), strict=True)
        return [model.centre(service_rate).measures(rate, team) for service_rate, rate, team in centres]

    def mean_wait(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """All visitors' mean time in the queue, in the unit of time."""
        return self._by_kind_of_site(self.model.mean_wait, sites, staff, arrivals)

    def peak_wait(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """The mean wait of someone who arrives at the worst moment of the week. With no week, all are alike."""
        return self._by_kind_of_site(self.model.peak_wait, sites, staff, arrivals)

    def measure(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """What the standard limits, at the worst moment: a mean wait, or the chance of too long a queue or time."""
        return self._by_kind_of_site(self.model.measure, sites, staff, arrivals)

    def utilisation(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """The work that arrives, as a share of what the staff could do."""
        return self._by_kind_of_site(self.model.utilisation, sites, staff, arrivals)

    def _by_kind_of_site(
        self, formula: Callable[[Floats, float, Team], Floats], sites: np.ndarray, staff: np.ndarray, arrivals: Floats
    ) -> Floats:
        """Apply a formula once to all the sites that share a service rate and a team."""
        slots_of_kind: dict[tuple[float, Team], list[int]] = {}
        for slot, kind in enumerate(zip(self.service_rate[sites].tolist(), teams_of(staff), strict=True)):
            slots_of_kind.setdefault(kind, []).append(slot)

        result = np.empty(arrivals.shape)
        for (rate, team), slots in slots_of_kind.items():
            result[..., slots] = formula(arrivals[..., slots], rate, team)
        return result


def teams_of(staff: np.ndarray) -> list[Team]:
    """The team of each site. Staff that is the same in every period is an all-day team, and so a head count."""
    if staff.ndim == 1:
        return [int(count) for count in staff]
    return [row[0] if min(row) == max(row) else tuple(row) for row in staff.tolist()]


def most_on_duty(staff: np.ndarray) -> Ints:
    """The most who are on duty at once at each site."""
    return staff if staff.ndim == 1 else staff.max(axis=1)

"""The independent check that a plan passes before anyone sees it.

It shares nothing with the solvers. They work with a cap on arrivals; this works from the queue formulas.

Throughout, `sites` holds the positions of a plan's sites and `staff` the staff of each: a head count or, with a week,
a row of those on duty in each period. `allocations` has shape (listed scenarios, parts), and holds the position of
the site that serves each part, or -1 if none does.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import TOLERANCE, inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import pairs_with, sites_of_far_visitors
from mclpq.problem.queues.units import minutes_per_unit
from mclpq.results.plan import Optimum, Plan
from mclpq.results.shift_check import is_made_of_shifts


class PlanError(RuntimeError):
    """A plan breaks a rule of the model, or does not do what is claimed for it."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a plan's allocations do in some scenarios.

    `people`, `arrivals` (per unit of time) and `overloaded` have shape (scenarios, the plan's sites).
    `under_floor` has shape (scenarios, groups), with no columns if the settings have no group floor.
    """

    people: Floats
    arrivals: Floats
    overloaded: Bools
    under_floor: Bools

    @property
    def feasible(self) -> Bools:
        """For each scenario, whether no centre is overloaded and no group is under its floor."""
        faults = self.overloaded.sum(axis=1) + self.under_floor.sum(axis=1)
        return faults == 0

    @property
    def covered(self) -> Floats:
        """The people served in each scenario, or 0 where the plan is infeasible."""
        return np.where(self.feasible, self.people.sum(axis=1), 0.0)

    @property
    def in_time(self) -> Floats:
        """For each scenario, the people at centres that meet the standard, whatever happens at the others."""
        return np.where(self.overloaded, 0.0, self.people).sum(axis=1)


def staff_at(
    instance: Instance,
    sites: np.ndarray,
    servers: Mapping[str, int] | None,
    on_duty: Mapping[str, tuple[int, ...]] | None = None,
) -> Ints:
    """The staff at each of these sites, looked up by site id: by period in `on_duty`, or else in `servers`.

    With neither, each site has the most that the instance allows it, or 1 if there is no queue.
    """
    by_id = on_duty or servers
    if by_id is not None:
        ids = instance.network.sites.ids
        return np.array([by_id[ids[site]] for site in sites], np.int32)
    if instance.service is None:
        return np.ones(len(sites), np.int32)
    return instance.service.staff(sites, instance.service.most[sites])


def plan_staff(instance: Instance, plan: Plan | Optimum) -> Ints:
    """The staff at each of a plan's sites, in their order."""
    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    return staff_at(instance, sites, plan.servers, plan.on_duty)


def outcome(
    instance: Instance, sites: Ints, staff: Ints, allocations: Ints, scenarios: np.ndarray, walk_in: bool = False
) -> Outcome:
    """What happens at each site and to each group, with one allocation for each of the listed `scenarios`.

    Where people walk in, by the rule or because `walk_in` supposes it, the far share of those out of range come too.
    They add to a site's arrivals, and are not among its people.
    """
    people, arrivals = _site_totals(instance, sites, allocations, scenarios)
    far_share = instance.settings.far_share
    if far_share and (walk_in or instance.settings.rule.is_walk_in):
        arrivals += far_share * far_arrivals(instance, sites, allocations, scenarios)
    return Outcome(
        people=people,
        arrivals=arrivals,
        overloaded=_overloaded(instance, sites, staff, arrivals),
        under_floor=_under_floor(instance, allocations, scenarios),
    )


def far_arrivals(instance: Instance, sites: Ints, allocations: Ints, scenarios: np.ndarray) -> Floats:
    """The arrival rates, by scenario and site, of all who have no site in range, were they to come to the nearest."""
    far_allocations = np.where(allocations < 0, sites_of_far_visitors(instance, sites), -1)
    return _site_totals(instance, sites, far_allocations, scenarios)[1]


def _site_totals(instance: Instance, sites: Ints, allocations: Ints, scenarios: np.ndarray) -> tuple[Floats, Floats]:
    """The people and the arrival rate at each site, both with shape (scenarios, sites)."""
    # Unserved parts are added up in an extra column, which is dropped. Their -1 reads the last entry of `column_of`.
    extra = len(sites)
    column_of = np.full(len(instance.network.sites) + 1, extra)
    column_of[sites] = np.arange(len(sites))

    people = np.zeros((len(scenarios), len(sites)))
    arrivals = np.zeros_like(people)
    for row, (scenario, allocation) in enumerate(zip(scenarios, allocations, strict=True)):
        columns = column_of[allocation]
        people[row] = np.bincount(columns, weights=instance.people[scenario], minlength=extra + 1)[:extra]
        arrivals[row] = np.bincount(columns, weights=instance.calls[scenario], minlength=extra + 1)[:extra]
    return people, arrivals


def _overloaded(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats) -> Bools:
    """Which sites miss the waiting standard or, with no queue, exceed their capacity. Shape (scenarios, sites)."""
    service = instance.service
    if service is None:
        # Against a capacity, arrivals are people.
        return arrivals > inclusive(instance.room[sites])

    # Limits are inclusive, so arrivals are given the benefit of the tolerance.
    arrivals = arrivals / inclusive(1.0)
    week = service.week
    is_all_day = staff.ndim == 1 or not np.ptp(staff, axis=1).any()
    if week is None or (week.never_closes and week.is_even and is_all_day):
        return (service.measure(sites, staff, arrivals) > service.standard.allowed) & (arrivals > 0)

    # This brings in Numba, which the check of a steady study does without.
    from mclpq.results.week_check import CheckedCentre

    overloaded = np.zeros(arrivals.shape, dtype=bool)
    for slot, site in enumerate(sites):
        centre = CheckedCentre(
            week=week,
            minutes_per_unit=minutes_per_unit(instance.settings.time_unit),
            service_rate=float(service.service_rate[site]),
            standard=service.standard,
            on_duty=tuple(np.full(len(week), staff[slot]).tolist()),
        )
        overloaded[:, slot] = centre.breaks_standard(arrivals[:, slot])
    return overloaded


def _under_floor(instance: Instance, allocations: Ints, scenarios: np.ndarray) -> Bools:
    """Which groups have fewer people served than their floor. Shape (scenarios, groups that have a floor)."""
    floors = instance.floors[scenarios]
    if not floors.size or instance.groups is None:
        return np.zeros(floors.shape, dtype=bool)

    served_by_part = np.where(allocations >= 0, instance.people[scenarios], 0.0)
    served_by_group = instance.groups.totals(instance.owner, served_by_part)
    return inclusive(served_by_group) < floors


def check_plan(
    instance: Instance,
    sites: Ints,
    allocations: Ints,
    scenarios: np.ndarray,
    covered: Floats,
    feasible: Bools,
    staff: Ints | None = None,
) -> Outcome:
    """The plan's outcome, if it obeys every rule and does exactly what is claimed. Otherwise raise a PlanError.

    `covered` and `feasible` are the claims, with an entry for each of the listed `scenarios`.
    With no `staff`, each site has what `staff_at` gives it.
    """
    _check_sites(instance, sites)
    if staff is None:
        staff = staff_at(instance, sites, None)
    fault = staff_fault(instance, sites, staff)
    _require(not fault, fault)
    _check_allocations(instance, sites, allocations)

    found = outcome(instance, sites, staff, allocations, scenarios)
    _require(np.array_equal(found.feasible, feasible), "it does not meet the waiting standard and floors as claimed")
    _require(np.allclose(found.covered, covered, rtol=TOLERANCE, atol=0), "its coverage is misstated")
    return found


def _check_sites(instance: Instance, sites: Ints) -> None:
    """Check that the plan opens the right number of distinct sites, and respects the standing of each."""
    standing = instance.standing
    _require(len(set(sites)) == len(sites) == instance.settings.centers, "it has the wrong number of centres")
    _require(sites.min() >= 0 and sites.max() < len(instance.network.sites), "it opens an unknown site")
    _require(not standing.excluded[sites].any(), "it opens an excluded site")
    _require(standing.must_open[sites].sum() == standing.must_open.sum(), "it closes a required site")
    _require(standing.closable[sites].sum() >= standing.fewest_kept, "it closes too many of today's centres")


def staff_fault(instance: Instance, sites: Ints, staff: Ints) -> str:
    """What is wrong with this staff, against each site's limits, the total and the shortest shift; or no text."""
    service = instance.service
    settings = instance.settings
    if service is None:
        return ""

    periods = 1 if service.week is None else len(service.week)
    if staff.ndim == 2 and staff.shape[1] != periods:
        return "its rota does not list every period"
    on_duty = np.broadcast_to(staff.reshape(len(sites), -1), (len(sites), periods))

    for site, rota in zip(sites.tolist(), on_duty, strict=True):
        if not _site_may_have(instance, site, rota):
            return "a centre has more or fewer staff than it may"

    if settings.total_servers is not None and on_duty[:, 0].sum() > settings.total_servers:
        return "it has too many staff"
    if service.week is not None and settings.staff_hours is not None:
        hours = on_duty.sum(axis=0) @ service.week.hours
        if hours > inclusive(settings.staff_hours):
            return "it has too many staff-hours"
    return ""


def _site_may_have(instance: Instance, site: int, rota: Ints) -> bool:
    """Whether a site may have this staff, by period."""
    service = instance.service
    settings = instance.settings
    assert service is not None
    if site in service.own_teams:
        return bool(np.all(rota == service.own_teams[site]))
    if service.week is None or settings.staff_hours is None:
        return bool(service.fewest[site] <= rota.min() == rota.max() <= service.most[site])

    within_limits = rota.min() >= 1 and rota.max() <= (settings.max_servers or np.inf)
    return bool(within_limits) and is_made_of_shifts(service.week, rota, settings.min_shift)


def _check_allocations(instance: Instance, sites: Ints, allocations: Ints) -> None:
    """Check that every trip ends at an open site in range, and that the allocation rule is obeyed."""
    site_count = len(instance.network.sites)
    _require(allocations.shape[1:] == instance.owner.shape, "it does not list every place")
    _require(allocations.min() >= -1 and allocations.max() < site_count, "it sends people to an unknown site")

    pairs = pairs_with(instance, sites)
    pair_nodes = pairs.node
    pair_sites = pairs.site

    allowed_trips = _trip_numbers(pair_nodes, pair_sites, site_count)
    trips = _trip_numbers(instance.owner, allocations, site_count)[allocations >= 0]
    _require(np.isin(trips, allowed_trips).all(), "a trip is too long or ends at no centre")

    rule = instance.settings.rule
    if not rule.redraws_catchments:
        _require((allocations == allocations[0]).all(), "its catchments change between scenarios")
    if rule.goes_to_nearest:
        # The pairs of a node are listed with the nearest site first.
        reached_nodes, first_pairs = np.unique(pair_nodes, return_index=True)
        nearest = np.full(len(instance.network.nodes), -1)
        nearest[reached_nodes] = pair_sites[first_pairs]
        _require(np.array_equal(allocations[0], nearest[instance.owner]), "a place skips its nearest centre")


def _trip_numbers(nodes: Ints, sites: Ints, site_count: int) -> np.ndarray:
    """A distinct whole number for each (node, site), so that trips can be looked up with `np.isin`."""
    return nodes.astype(np.int64) * site_count + sites


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise PlanError(f"A plan failed the independent check: {fault}.")

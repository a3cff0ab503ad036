"""The independent check that a plan passes before anyone sees it.

It shares nothing with the solvers. They work with a cap on arrivals; this works from the queue formulas.

Throughout, `sites` holds the positions of a plan's sites and `staff` the staff of each. `allocations` has shape
(listed scenarios, parts), and holds the position of the site that serves each part, or -1 if none does.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import TOLERANCE, inclusive
from mclpq.problem.instance import Instance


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


def staff_at(instance: Instance, sites: np.ndarray, servers: Mapping[str, int] | None) -> Ints:
    """The staff at each of these sites, looked up by site id in `servers`.

    With no `servers`, each site has the most that the instance allows it, or 1 if there is no queue.
    """
    if servers is not None:
        ids = instance.network.sites.ids
        return np.array([servers[ids[site]] for site in sites], np.int32)
    if instance.service is None:
        return np.ones(len(sites), np.int32)
    return instance.service.most[sites].astype(np.int32)


def outcome(instance: Instance, sites: Ints, staff: Ints, allocations: Ints, scenarios: np.ndarray) -> Outcome:
    """What happens at each site and to each group, with one allocation for each of the listed `scenarios`."""
    people, arrivals = _site_totals(instance, sites, allocations, scenarios)
    return Outcome(
        people=people,
        arrivals=arrivals,
        overloaded=_overloaded(instance, sites, staff, people, arrivals),
        under_floor=_under_floor(instance, allocations, scenarios),
    )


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


def _overloaded(instance: Instance, sites: Ints, staff: Ints, people: Floats, arrivals: Floats) -> Bools:
    """Which sites miss the waiting standard or, with no queue, exceed their capacity. Shape (scenarios, sites)."""
    service = instance.service
    if service is None:
        return people > inclusive(instance.room[sites])

    # Limits are inclusive, so arrivals are given the benefit of the tolerance.
    measured = service.measure(sites, staff, arrivals / inclusive(1.0))
    return (measured > service.standard.allowed) & (arrivals > 0)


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
    _check_staff(instance, sites, staff)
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


def _check_staff(instance: Instance, sites: Ints, staff: Ints) -> None:
    """Check the staff against each site's limits and against the total."""
    service = instance.service
    if service is None:
        return

    allowed = (service.fewest[sites] <= staff) & (staff <= service.most[sites])
    _require(allowed.all(), "a centre has more or fewer staff than it may")
    _require(service.total is None or staff.sum() <= service.total, "it has too many staff")


def _check_allocations(instance: Instance, sites: Ints, allocations: Ints) -> None:
    """Check that every trip ends at an open site in range, and that the allocation rule is obeyed."""
    site_count = len(instance.network.sites)
    _require(allocations.shape[1:] == instance.owner.shape, "it does not list every place")
    _require(allocations.min() >= -1 and allocations.max() < site_count, "it sends people to an unknown site")

    is_open = np.zeros(site_count, dtype=bool)
    is_open[sites] = True
    usable = is_open[instance.pairs.site]
    pair_nodes = instance.pairs.node[usable]
    pair_sites = instance.pairs.site[usable]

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

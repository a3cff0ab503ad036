"""The independent check that a plan passes before anyone sees it.

It shares nothing with the solvers. They work with a cap on arrivals; this works from the queue formulas.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance


class PlanError(RuntimeError):
    """A plan breaks a rule of the model, or does not do what is claimed for it."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What allocations do. Rows are scenarios; columns are the plan's sites, or in `under_floor` the groups."""

    people: Floats
    arrivals: Floats
    overloaded: Bools
    under_floor: Bools

    @property
    def feasible(self) -> Bools:
        return self.overloaded.sum(axis=1) + self.under_floor.sum(axis=1) == 0

    @property
    def covered(self) -> Floats:
        return np.where(self.feasible, self.people.sum(axis=1), 0.0)

    @property
    def in_time(self) -> Floats:
        """The people at centres that meet the standard, whatever happens at the others."""
        return (self.people * ~self.overloaded).sum(axis=1)


def staff_at(instance: Instance, sites: np.ndarray, servers: Mapping[str, int] | None) -> Ints:
    """A plan's staff beside its sites. With no `servers`, each site has what the instance gives it."""
    if servers is not None:
        return np.array([servers[instance.network.sites.ids[site]] for site in sites], np.int32)
    return (np.ones(len(sites)) if instance.service is None else instance.service.most[sites]).astype(np.int32)


def outcome(instance: Instance, sites: Ints, staff: Ints, allocations: Ints, scenarios: np.ndarray) -> Outcome:
    """Add up each site's people and arrivals, for one allocation a listed scenario."""
    column = np.full(len(instance.network.sites) + 1, len(sites))
    column[sites] = np.arange(len(sites))
    people, arrivals = np.zeros((2, len(scenarios), len(sites)))
    for row, (scenario, allocation) in enumerate(zip(scenarios, allocations, strict=True)):
        people[row] = np.bincount(column[allocation], instance.people[scenario], len(sites) + 1)[:-1]
        arrivals[row] = np.bincount(column[allocation], instance.calls[scenario], len(sites) + 1)[:-1]
    served = floors = instance.floors[scenarios]
    if floors.size and instance.groups is not None:
        served = instance.groups.totals(instance.owner, instance.people[scenarios] * (allocations >= 0))
    if (service := instance.service) is None:
        overloaded = people > inclusive(instance.room[sites])
    else:
        measured = service.measure(sites, staff, arrivals / inclusive(1.0))
        overloaded = (measured > service.standard.allowed) & (arrivals > 0)
    return Outcome(people, arrivals, overloaded, inclusive(served) < floors)


def check_plan(
    instance: Instance,
    sites: Ints,
    allocations: Ints,
    scenarios: np.ndarray,
    covered: Floats,
    feasible: Bools,
    staff: Ints | None = None,
) -> Outcome:
    """Raise a PlanError unless the plan obeys every rule, and covers and holds exactly as claimed."""
    _check_sites(instance, sites)
    staff = staff_at(instance, sites, None) if staff is None else staff
    _check_staff(instance, sites, staff)
    _check_allocations(instance, sites, allocations)
    found = outcome(instance, sites, staff, allocations, scenarios)
    _require(np.array_equal(found.feasible, feasible), "it does not meet the waiting standard and floors as claimed")
    _require(np.allclose(found.covered, covered, rtol=inclusive(1) - 1, atol=0), "its coverage is misstated")
    return found


def _check_staff(instance: Instance, sites: Ints, staff: Ints) -> None:
    if (service := instance.service) is not None:
        allowed = (service.fewest[sites] <= staff) & (staff <= service.most[sites])
        _require(allowed.all(), "a centre has more or fewer staff than it may")
        _require(service.total is None or staff.sum() <= service.total, "it has too many staff")


def _check_sites(instance: Instance, sites: Ints) -> None:
    candidates = instance.network.sites
    _require(len(set(sites)) == len(sites) == instance.settings.centers, "it has the wrong number of centres")
    _require(sites.min() >= 0 and sites.max() < len(candidates), "it opens an unknown site")
    if candidates.status is not None:
        _require(not candidates.having("excluded")[sites].any(), "it opens an excluded site")
        required = candidates.having("required")
        _require(required[sites].sum() == required.sum(), "it closes a required site")


def _check_allocations(instance: Instance, sites: Ints, allocations: Ints) -> None:
    count, rule = len(instance.network.sites), instance.settings.allocation
    _require(allocations.shape[1:] == instance.owner.shape, "it does not list every place")
    _require(allocations.min() >= -1 and allocations.max() < count, "it sends people to an unknown site")
    is_open = np.zeros(count, dtype=bool)
    is_open[sites] = True
    usable = is_open[instance.pairs.site]
    node, site = instance.pairs.node[usable], instance.pairs.site[usable]
    trips = (instance.owner.astype(np.int64) * count + allocations)[allocations >= 0]
    _require(np.isin(trips, node.astype(np.int64) * count + site).all(), "a trip is too long or ends at no centre")
    if rule != "adaptive":
        _require((allocations == allocations[0]).all(), "its catchments change between scenarios")
    if rule == "closest":
        nearest = np.full(len(instance.network.nodes), -1)
        reached, first = np.unique(node, return_index=True)
        nearest[reached] = site[first]
        _require(np.array_equal(allocations[0], nearest[instance.owner]), "a place skips its nearest centre")


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise PlanError(f"A plan failed the independent check: {fault}.")

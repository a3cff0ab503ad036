"""Reduce an instance to the arrays that the solvers use."""

from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, spans
from mclpq.common.limits import MAX_PAIRS, inclusive, refuse_above
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import pairs_with
from mclpq.solvers.core.far_demand import FarDemand, far_demand_of
from mclpq.solvers.core.problem import DRIFT_MARGIN, Problem, make_ranges
from mclpq.solvers.core.staffing import Staffing
from mclpq.solvers.kernels.types import Ranges

# The largest table of capacities by service rate and number of staff. Each entry is the root of a queueing formula.
_MOST_CAPACITIES = 5_000_000


class _Loads(NamedTuple):
    """What each node adds to its site, and how a capacity in calls is put in the same terms."""

    load: Floats  # [scenario, node]
    per_call: Floats  # [scenario] the load that stands for one call per unit of time
    unit: Floats  # [scenario] every load is a multiple of this, unless it is 0


def make_problem(instance: Instance) -> Problem:
    """Reduce an instance to arrays. Each part of a split place becomes a node."""
    ranges = _ranges(instance)
    step = _coverage_step(instance.people)
    far = far_demand_of(instance)
    loads = _loads(instance, step)
    if far is not None and far.share < 1:
        # A share of a place is not a whole number of people.
        loads = loads._replace(unit=np.zeros_like(step))

    staffing = _staffing(instance, loads, far)
    if staffing is None:
        unrounded = np.outer(loads.per_call, _with_tolerance(instance.room))
        capacity = _round_to_unit(np.floor, unrounded, loads.unit)
    else:
        every_site = np.arange(len(instance.network.sites))
        capacity = staffing.capacity(every_site, staffing.high)
        if not _is_a_choice(staffing, ranges, instance.settings.centers):
            staffing = None

    return Problem(
        ranges=ranges,
        value=instance.people,
        load=loads.load,
        capacity=capacity,
        floor=_round_to_unit(np.ceil, instance.floors / _with_tolerance(1.0), step),
        step=step,
        probabilities=instance.scenarios.probabilities,
        settings=instance.settings,
        staffing=staffing,
        far=far,
    )


def _ranges(instance: Instance) -> Ranges:
    """Who is in range of whom. Each part has the pairs of its place, less those with an excluded site."""
    usable = instance.standing.usable(instance.settings.centers)
    if instance.is_large_p_median:
        usable = _any_one_plan(instance)
        pairs = pairs_with(instance, np.flatnonzero(usable))
    else:
        pairs = instance.pairs
    kept = usable[pairs.site]

    pairs_per_place = np.bincount(pairs.node[kept], minlength=len(instance.network.nodes))
    pairs_per_part = pairs_per_place[instance.owner]
    refuse_above(pairs_per_part.sum(), MAX_PAIRS, "pairs of a part and a site in range", "Do not split large places.")

    first_pair_of_place = np.cumsum(pairs_per_place) - pairs_per_place
    copied_pairs = spans(first_pair_of_place[instance.owner], pairs_per_part)
    parts = np.arange(len(pairs_per_part), dtype=np.int32)
    return make_ranges(
        node=np.repeat(parts, pairs_per_part),
        site=pairs.site[kept][copied_pairs],
        distance=pairs.distance[kept][copied_pairs],
        size=instance.people.mean(axis=0),
        required=instance.standing.must_open,
        usable=usable,
        group=_groups(instance),
        closable=instance.standing.closable,
        fewest_kept=instance.standing.fewest_kept,
    )


def _any_one_plan(instance: Instance) -> Bools:
    """For each site, whether it is in one plan that is allowed. It stands for them all where they all serve alike."""
    standing = instance.standing
    is_open = standing.must_open.copy()
    is_open[np.flatnonzero(standing.closable)[: standing.fewest_kept]] = True
    others = np.flatnonzero(standing.optional & ~is_open)
    is_open[others[: instance.settings.centers - int(is_open.sum())]] = True
    return is_open


def _groups(instance: Instance) -> Ints:
    """The group of each part. With no floor, groups do not matter and all are in the first."""
    if instance.groups is None or not instance.floors.size:
        return np.zeros(len(instance.owner), np.int32)
    return instance.groups.of_node[instance.owner]


def _coverage_step(people: Floats) -> Floats:
    """For each scenario, the greatest common divisor of its populations, or 0 if any is fractional."""
    all_whole = np.all(people == np.floor(people), axis=1)
    divisor = np.gcd.reduce(people.astype(np.int64), axis=1)
    return np.where(all_whole, divisor, 0.0)


def _with_tolerance(limit: Any) -> Any:
    """An upper limit, widened by nearly all of the tolerance that the checker allows."""
    return inclusive(limit) * DRIFT_MARGIN


def _round_to_unit(rounding: np.ufunc, amounts: Floats, unit: Floats) -> Floats:
    """Amounts with a row a scenario, rounded to a multiple of that scenario's unit unless it is 0."""
    unit = unit[:, None]
    divisor = np.maximum(unit, 1)
    return np.where(unit > 0, rounding(amounts / divisor) * divisor, amounts)


def _loads(instance: Instance, step: Floats) -> _Loads:
    """Loads in people where everyone calls at one rate, and otherwise in calls.

    People are better: where they are whole, capacities can be rounded down and sums are exact.
    """
    service = instance.service
    scenarios = len(step)
    if service is None:
        return _Loads(instance.people, per_call=np.ones(scenarios), unit=step)

    rates_differ = np.ptp(service.call_rate) > 0
    if rates_differ or not service.call_rate.any():
        return _Loads(instance.calls, per_call=np.ones(scenarios), unit=np.zeros(scenarios))

    calls_per_person = service.call_rate[0] * instance.scenarios.rate_factors
    return _Loads(instance.people, per_call=1 / calls_per_person, unit=step)


def _staffing(instance: Instance, loads: _Loads, far: FarDemand | None) -> Staffing | None:
    """The resource that each site may have and what it can take, or None if there is no total to share."""
    service = instance.service
    if service is None or service.total is None:
        return None

    # A site has no use for more staff than would serve everyone who could come to it, at their busiest.
    pairs = instance.pairs
    sites = np.arange(len(service.most))
    peak_calls_of_place = np.bincount(instance.owner, weights=instance.calls.max(axis=0))
    calls_in_range = np.bincount(pairs.site, weights=peak_calls_of_place[pairs.node], minlength=len(sites))
    if far is not None:
        calls_in_range = calls_in_range + far.share * (peak_calls_of_place.sum() - calls_in_range)
    most = int(service.most.max())
    useful = np.nan_to_num(service.needed(sites, calls_in_range.astype(float), most), posinf=0)
    high = np.clip(useful, service.fewest, service.most).astype(np.int32)

    entries = len(np.unique(service.service_rate)) * int(high.max())
    cure = "Round the sites' own service rates, or set a most staff for one centre."
    refuse_above(entries, _MOST_CAPACITIES, "service rates × staff", cure)
    capacities, kind = service.capacity_table(high)
    return Staffing(
        total=service.total,
        low=service.fewest.astype(np.int32),
        high=high,
        kind=kind,
        room=_with_tolerance(capacities),
        scale=loads.per_call,
        unit=loads.unit,
    )


def _is_a_choice(staffing: Staffing, ranges: Ranges, centers: int) -> bool:
    """Whether staff could change what a site takes, or the total rule out a set of sites."""
    usable = np.r_[np.flatnonzero(ranges.required), ranges.free]
    staff_can_vary = np.any(staffing.high[usable] > staffing.low[usable])
    most_needed_to_open = np.sort(staffing.low[usable])[-centers:].sum()
    return bool(staff_can_vary or most_needed_to_open > staffing.total)

"""Reduce an instance to the arrays that the solvers use."""

from typing import Any

import numpy as np

from mclpq.common.arrays import Floats, Ints, spans
from mclpq.common.limits import MAX_PAIRS, inclusive, refuse_above
from mclpq.problem.instance import Instance
from mclpq.solvers.core.problem import DRIFT_MARGIN, Problem, make_ranges
from mclpq.solvers.core.staffing import Staffing
from mclpq.solvers.kernels.types import Ranges

_MOST_CAPACITIES = 5_000_000


def make_problem(instance: Instance) -> Problem:
    """Reduce an instance to arrays. Pairs with an excluded site are left out."""
    sites, pairs = instance.network.sites, instance.pairs
    usable = ~sites.having("excluded")
    keep = usable[pairs.site]
    count = np.bincount(pairs.node[keep], minlength=len(instance.network.nodes))
    width = count[instance.owner]
    refuse_above(width.sum(), MAX_PAIRS, "pairs of a part and a site in range", "Do not split large places.")
    part = np.repeat(np.arange(len(width), dtype=np.int32), width)
    source = spans((np.cumsum(count) - count)[instance.owner], width)
    value = instance.people
    ranges = make_ranges(
        part,
        pairs.site[keep][source],
        pairs.distance[keep][source],
        value.mean(axis=0),
        sites.having("required"),
        usable,
        _groups(instance),
    )
    step = np.where(np.all(value == np.floor(value), axis=1), np.gcd.reduce(value.astype(np.int64), axis=1), 0.0)
    load, scale, unit = _loads(instance, step)
    if (staffing := _staffing(instance, scale, unit)) is None:
        capacity = _multiple(np.floor, np.outer(scale, _usable(instance.room)), unit)
    else:
        capacity = staffing.capacity(np.arange(len(sites)), staffing.high)
        staffing = staffing if _is_a_choice(staffing, ranges, instance.settings.centers) else None
    floor = _multiple(np.ceil, instance.floors / _usable(1.0), step)
    probabilities = instance.scenarios.probabilities
    return Problem(ranges, value, load, capacity, floor, step, probabilities, instance.settings, staffing)


def _usable(room: Any) -> Any:
    return inclusive(room) * DRIFT_MARGIN


def _multiple(rounded: np.ufunc, amounts: Floats, unit: Floats) -> Floats:
    """Amounts with a row a scenario, rounded to that scenario's unit if it has one."""
    unit = unit[:, None]
    return np.where(unit > 0, rounded(amounts / np.maximum(unit, 1)) * np.maximum(unit, 1), amounts)


def _groups(instance: Instance) -> Ints:
    if instance.groups is None or not instance.floors.size:
        return np.zeros(len(instance.owner), np.int32)
    return instance.groups.of_node[instance.owner]


def _loads(instance: Instance, step: Floats) -> tuple[Floats, Floats, Floats]:
    """Loads, the load of one call, and the unit of a cap. In whole people caps round down, and sums are exact."""
    service, ones = instance.service, np.ones(len(step))
    if service is None:
        return instance.people, ones, step
    if np.ptp(service.call_rate) > 0 or not service.call_rate.any():
        return instance.calls, ones, 0 * ones
    return instance.people, 1 / (service.call_rate[0] * instance.scenarios.rate_factors), step


def _staffing(instance: Instance, scale: Floats, unit: Floats) -> Staffing | None:
    if (service := instance.service) is None or service.total is None:
        return None
    pairs, sites = instance.pairs, np.arange(len(service.most))
    in_range = np.bincount(pairs.site, np.bincount(instance.owner, instance.calls.max(axis=0))[pairs.node], len(sites))
    useful = np.nan_to_num(service.needed(sites, in_range.astype(float)), posinf=0)
    low, high = service.fewest.astype(np.int32), np.clip(useful, service.fewest, service.most).astype(np.int32)
    rates, kind = np.unique(service.service_rate, return_inverse=True)
    cure = "Round the sites' own service rates, or set a most staff for one centre."
    refuse_above(len(rates) * int(high.max()), _MOST_CAPACITIES, "service rates × staff", cure)
    room = _usable(service.model.capacity_table(rates, int(high.max())))
    return Staffing(service.total, low, high, kind.astype(np.int32), room, scale, unit)


def _is_a_choice(staffing: Staffing, ranges: Ranges, centers: int) -> bool:
    """Whether staff could change what a site takes, or the total rule out a set of sites."""
    usable = np.r_[np.flatnonzero(ranges.required), ranges.free]
    dearest = np.sort(staffing.low[usable])[-centers:].sum()
    return bool(np.any(staffing.high[usable] > staffing.low[usable]) or dearest > staffing.total)

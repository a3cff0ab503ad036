"""From a network's own columns and the settings to the `Service`: its rates, and the staff that each site may have."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_SERVERS, inclusive
from mclpq.problem.queues.model import Team
from mclpq.problem.queues.service import Service
from mclpq.problem.queues.steady import SteadyQueue
from mclpq.problem.region.network import Network, Sites
from mclpq.problem.settings import Settings
from mclpq.problem.standing import Standing, standing_of


def service_of(
    network: Network,
    settings: Settings,
    rotas: Mapping[str, tuple[int, ...]] | None = None,
    standing: Standing | None = None,
) -> Service | None:
    """The queue at each site, or None when the settings have no waiting standard.

    `rotas` has the staff in each period of any sites, by id, whose rota is given. By default the `standing` is that
    which the settings give.
    """
    standard = settings.standard
    if standard is None:
        return None

    nodes = network.nodes
    sites = network.sites
    call_rate = _own_or_general(nodes.call_rate, settings.call_rate, len(nodes), "call_rate")
    service_rate = _own_or_general(sites.service_rate, settings.service_rate, len(sites), "service_rate")
    standing = standing or standing_of(sites, settings)
    fewest, most = _staff_limits(sites, settings, standing)
    service = Service(SteadyQueue(standard), call_rate, service_rate, fewest, most, settings.total_servers)
    if settings.arrivals is not None:
        service = _with_week(service, sites, settings, rotas or {}, standing)

    if not service.all_day_capacity.any():
        cure = "Allow a wait above zero."
        if standard.kind == "time":
            cure = "Allow a longer time, ask for a lower reliability, or serve people faster."
        raise InputError(
            f"Nobody can meet this waiting standard: a centre would miss it however few people came. {cure}"
        )
    return service


def _with_week(
    steady: Service, sites: Sites, settings: Settings, rotas: Mapping[str, tuple[int, ...]], standing: Standing
) -> Service:
    """The same service with arrivals that follow the settings' week, and with rotas if hours are shared out."""
    # This brings in Numba, which a steady study's checks and pages do without.
    from mclpq.problem.queues.week_models import week_model

    week = settings.arrivals
    assert week is not None
    model = week_model(settings, steady.service_rate, steady.fewest.max())
    own_teams: dict[int, Team] = {sites.position[site]: rota for site, rota in rotas.items()}
    most = np.maximum(np.minimum(steady.most, model.most_on_duty), steady.fewest)
    if settings.staff_hours is None:
        return replace(steady, model=model, most=most, week=week, own_teams=own_teams)

    own = kept_staff(sites, settings)
    for site in np.flatnonzero(~np.isnan(own)).tolist():
        own_teams[site] = int(own[site])

    steps = model.resource_per_server
    total = math.floor(inclusive(settings.staff_hours) / week.open_hours * steps)
    left_for_one = total - steps * _taken_by_others(sites, settings, standing)
    return replace(
        steady,
        model=model,
        fewest=steps * steady.fewest,
        most=np.where(np.isnan(own), np.minimum(steps * most, left_for_one), steps * own),
        total=total,
        week=week,
        own_teams=own_teams,
    )


def usual_staff(sites: Sites, settings: Settings) -> Floats:
    """The servers of each site when none are shared out: its own, or else the general number."""
    return _own_or_general(sites.servers, settings.servers, len(sites), "servers")


def kept_staff(sites: Sites, settings: Settings) -> Floats:
    """The servers that each site keeps when a total is shared out; NaN where they are to be chosen."""
    own = np.full(len(sites), np.nan) if sites.servers is None else sites.servers
    may_move = settings.move_staff & sites.exists_today
    return np.where(may_move, np.nan, own)


def least_staff(sites: Sites, settings: Settings, centers: int, standing: Standing | None = None) -> int:
    """The smallest total of servers that can open so many centres, under the settings' standing or another."""
    standing = standing or standing_of(sites, settings)
    fewest = np.nan_to_num(kept_staff(sites, settings), nan=1)
    kept, may_close = np.split(np.sort(fewest[standing.closable]), [standing.fewest_kept])
    others = np.sort(np.r_[may_close, fewest[standing.optional & ~standing.closable]])
    chosen = others[: centers - standing.fewest_staying]
    return int(fewest[standing.must_open].sum() + kept.sum() + chosen.sum())


def _staff_limits(sites: Sites, settings: Settings, standing: Standing) -> tuple[Floats, Floats]:
    """The fewest and the most servers that each site may have on duty."""
    if not settings.shares_staff:
        staff = usual_staff(sites, settings)
        return staff, staff

    _refuse_too_few_staff(settings, least_staff(sites, settings, settings.centers, standing))
    most: float = settings.max_servers or MAX_SERVERS
    if settings.total_servers is not None:
        most = min(most, settings.total_servers - _taken_by_others(sites, settings, standing))

    own = kept_staff(sites, settings)
    return np.nan_to_num(own, nan=1), np.nan_to_num(own, nan=most)


def _taken_by_others(sites: Sites, settings: Settings, standing: Standing) -> float:
    """The servers that one centre cannot have: the sites that must open keep their own, and every other has one."""
    own = kept_staff(sites, settings)
    return np.nansum(own[standing.must_open] - 1) + settings.centers - 1


def _refuse_too_few_staff(settings: Settings, least: int) -> None:
    """Raise an InputError unless what is shared out pays for this many servers whenever the centres are open."""
    reason = "one for each" if least == settings.centers else "counting those that sites have of their own"
    if settings.total_servers is not None and settings.total_servers < least:
        raise InputError(
            f"{settings.total_servers:,} staff cannot open {settings.centers:,} centres. "
            f"Give at least {least:,} staff in all (--total-servers {least}): {reason}."
        )
    if settings.staff_hours is None or settings.arrivals is None:
        return

    open_hours = settings.arrivals.open_hours
    if inclusive(settings.staff_hours) < least * open_hours:
        enough = math.ceil(least * open_hours)
        raise InputError(
            f"{settings.staff_hours:,g} staff-hours cannot keep {settings.centers:,} centres open for {open_hours:g} "
            f"hours a week. Give at least {enough:,} (--staff-hours {enough}): {least:,} on duty, {reason}."
        )


def _own_or_general(own: Floats | None, general: float | None, count: int, name: str) -> Floats:
    """A value for each of `count` points: its own from the column called `name`, or else the general setting."""
    values = np.full(count, np.nan) if own is None else own
    if general is None and np.isnan(values).any():
        raise InputError(
            f"A waiting standard needs a {name.replace('_', ' ')}. "
            f"Give one (--{name.replace('_', '-')}), or fill every cell of a {name} column."
        )
    return np.where(np.isnan(values), general or 0, values)

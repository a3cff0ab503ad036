"""The waits that the queue model promises at a plan's centres, beside those of a simulation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.questions.simulation import simulate
from mclpq.analysis.questions.week_simulation import Simulated, SimulatedCentre
from mclpq.analysis.simulated_table import PERIOD, WHOLE_WEEK
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.common.arrays import Floats
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.service import Service
from mclpq.problem.queues.units import minutes_per_unit, time_scale
from mclpq.problem.week.periods import Week
from mclpq.results.checker import plan_staff
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.context import SolveContext, final_plan

# Part of each simulation's seed, which keeps its random numbers apart from those that draw scenarios.
_RANDOM_STREAM = 2


class _Queue(NamedTuple):
    """One centre in one scenario, with all that a worker needs to simulate it.

    `site` is its position. `staff` is a head count or, with a week, those on duty in each period.
    """

    site: int
    scenario: int
    arrival_rate: float
    service_rate: float
    staff: np.ndarray
    standard: Standard
    week: Week | None
    time_unit: str
    seed: list[int]


def simulated_waits(study: Study, context: SolveContext) -> pd.DataFrame:
    """Each centre of the final plan, in its busiest scenario among those in which the plan holds.

    `simulated_table.py` describes the rows. If time runs out, the table has only the centres simulated by then, and
    at least the first.
    """
    queues = _busiest_queues(study)

    tables = []
    for queue, simulated in context.executor.map(_simulate, None, queues, context.clock):
        tables.append(_table(study, queue, simulated))
        context.tell("Simulating each queue", len(tables), len(queues))

    if not tables:
        simulated = _simulate(None, queues[0], context.clock)
        tables.append(_table(study, queues[0], simulated))
    return pd.concat(tables, ignore_index=True)


def _busiest_queues(study: Study) -> list[_Queue]:
    """Each centre of the final plan, at its highest arrival rate in any scenario in which the plan holds."""
    final = final_plan(study)
    service = study.instance.service
    assert service is not None

    staff = plan_staff(study.instance, final)
    outcome, _ = plan_outcome(study.instance, final)
    arrivals_where_it_holds = np.where(final.feasible[:, None], outcome.arrivals, -1)
    busiest_scenarios = arrivals_where_it_holds.argmax(axis=0).tolist()

    queues = []
    for centre, site in enumerate(site_positions(study.instance, final.sites).tolist()):
        scenario = busiest_scenarios[centre]
        queue = _Queue(
            site=site,
            scenario=scenario,
            arrival_rate=outcome.arrivals[scenario, centre],
            service_rate=service.service_rate[site],
            staff=staff[centre],
            standard=service.standard,
            week=service.week,
            time_unit=study.settings.time_unit,
            seed=[study.settings.seed, _RANDOM_STREAM, site],
        )
        queues.append(queue)
    return queues


def _simulate(_shared: None, queue: _Queue, _clock: Clock) -> list[Simulated]:
    """The estimates for all of a centre's visitors, and then for any periods'. It is a task for `Executor.map`."""
    rng = np.random.default_rng(queue.seed)
    if queue.week is None:
        return [Simulated(*simulate(queue.arrival_rate, queue.service_rate, int(queue.staff), queue.standard, rng))]

    centre = SimulatedCentre(
        week=queue.week,
        minutes_per_unit=minutes_per_unit(queue.time_unit),
        arrival_rate=queue.arrival_rate,
        service_rate=queue.service_rate,
        on_duty=queue.staff,
        standard=queue.standard,
    )
    return centre.simulate(rng)


def _promised(service: Service, queue: _Queue) -> tuple[Floats, Floats]:
    """The computed mean wait and the standard's own measure, each for the same visitors as `_simulate` lists."""
    # The service takes an array for each, with an entry for each site.
    sites = np.array([queue.site])
    staff = np.array([queue.staff])
    arrivals = np.array([queue.arrival_rate])

    week = queue.week
    if week is None:
        return service.mean_wait(sites, staff, arrivals), service.measure(sites, staff, arrivals)

    waits = service.waits_by_period(sites, staff, arrivals)[0].mean
    measures = service.measures_by_period(sites, staff, arrivals)[0].mean
    whole_week_wait = service.mean_wait(sites, staff, arrivals)
    whole_week_measure = np.average(measures, weights=week.hours * week.demand)
    return np.append(whole_week_wait, waits), np.append(whole_week_measure, measures)


def _table(study: Study, queue: _Queue, simulated: list[Simulated]) -> pd.DataFrame:
    """One centre's rows, with its promised and its simulated figures."""
    service = study.instance.service
    assert service is not None
    factor, unit = time_scale(study.settings.time_unit)
    promised_waits, promised_measures = _promised(service, queue)

    columns: dict[str, object] = {
        "Centre": study.network.sites.labels[queue.site],
        "Busiest scenario": study.scenarios.names[queue.scenario],
    }
    if queue.week is not None:
        columns[PERIOD] = [WHOLE_WEEK, *map(queue.week.label, range(len(queue.week)))]

    columns[f"Promised wait ({unit})"] = promised_waits * factor
    columns[f"Simulated wait ({unit})"] = [each.wait.mean * factor for each in simulated]
    columns["95% interval from"] = [each.wait.low * factor for each in simulated]
    columns["95% interval to"] = [each.wait.high * factor for each in simulated]

    if queue.standard.kind != "wait":
        columns["Promised over the limit %"] = 100 * promised_measures
        columns["Simulated over the limit %"] = [100 * each.share_over_limit.mean for each in simulated]
        columns["From %"] = [100 * each.share_over_limit.low for each in simulated]
        columns["To %"] = [100 * each.share_over_limit.high for each in simulated]
    return pd.DataFrame(columns)

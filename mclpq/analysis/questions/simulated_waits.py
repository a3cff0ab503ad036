"""The waits that the formulas promise at a plan's centres, beside those of a simulation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.questions.simulation import Estimate, simulate
from mclpq.analysis.situation import mean_waits, plan_outcome, site_positions
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.units import time_scale
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.context import SolveContext, final_plan

# Part of each simulation's seed, which keeps its random numbers apart from those that draw scenarios.
_RANDOM_STREAM = 2


class _Queue(NamedTuple):
    """One centre in one scenario, with all that a worker needs to simulate it. `site` is its position."""

    site: int
    scenario: int
    arrival_rate: float
    service_rate: float
    staff: int
    standard: Standard
    seed: list[int]


def simulated_waits(study: Study, context: SolveContext) -> pd.DataFrame:
    """A row for each centre of the final plan, in its busiest scenario among those in which the plan holds.

    If time runs out, the table has only the centres simulated by then, and at least the first.
    """
    queues = _busiest_queues(study)

    rows = []
    for queue, (wait, share_over_limit) in context.executor.map(_simulate, None, queues, context.clock):
        rows.append(_row(study, queue, wait, share_over_limit))
        context.tell("Simulating each queue", len(rows), len(queues))

    if not rows:
        wait, share_over_limit = _simulate(None, queues[0], context.clock)
        rows.append(_row(study, queues[0], wait, share_over_limit))
    return pd.DataFrame(rows)


def _busiest_queues(study: Study) -> list[_Queue]:
    """Each centre of the final plan, at its highest arrival rate in any scenario in which the plan holds."""
    final = final_plan(study)
    service = study.instance.service
    assert service is not None and final.servers is not None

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
            staff=final.servers[final.sites[centre]],
            standard=service.standard,
            seed=[study.settings.seed, _RANDOM_STREAM, site],
        )
        queues.append(queue)
    return queues


def _simulate(_shared: None, queue: _Queue, _clock: Clock) -> tuple[Estimate, Estimate]:
    """`simulate` as a task for `Executor.map`."""
    rng = np.random.default_rng(queue.seed)
    return simulate(queue.arrival_rate, queue.service_rate, queue.staff, queue.standard, rng)


def _row(study: Study, queue: _Queue, wait: Estimate, share_over_limit: Estimate) -> dict[str, object]:
    """One centre's promised and simulated figures, by column heading."""
    service = study.instance.service
    assert service is not None
    factor, unit = time_scale(study.settings.time_unit)

    # The formulas take an array for each, with an entry for each site.
    sites = np.array([queue.site])
    staff = np.array([queue.staff])
    arrivals = np.array([queue.arrival_rate])

    row: dict[str, object] = {
        "Centre": study.network.sites.labels[queue.site],
        "Busiest scenario": study.scenarios.names[queue.scenario],
        f"Promised wait ({unit})": mean_waits(study.instance, sites, staff, arrivals)[0],
        f"Simulated wait ({unit})": wait.mean * factor,
        "95% interval from": wait.low * factor,
        "95% interval to": wait.high * factor,
    }
    if queue.standard.kind != "wait":
        row["Promised over the limit %"] = 100 * service.measure(sites, staff, arrivals)[0]
        row["Simulated over the limit %"] = 100 * share_over_limit.mean
        row["From %"] = 100 * share_over_limit.low
        row["To %"] = 100 * share_over_limit.high
    return row

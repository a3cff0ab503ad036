"""Each centre's staff, people and waits, as a manager reads them."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.analysis.wording import these_scenarios
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.checker import staff_at
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study


def rota(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row a centre. A usual day has the mean demand of the scenarios; the worst is that centre's busiest."""
    sites, (found, waits), weights = (
        site_positions(instance, plan.sites),
        plan_outcome(instance, plan),
        instance.scenarios.probabilities,
    )
    columns: dict[str, object] = {"Id": plan.sites, "Centre": list(site_labels(instance, plan.sites).values())}
    if (service := instance.service) is None or plan.servers_needed is None:
        return pd.DataFrame(columns | {"People": weights @ found.people})
    staff, needed = (staff_at(instance, sites, servers) for servers in (plan.servers, plan.servers_needed))
    usual, (factor, unit) = weights @ found.arrivals, time_scale(instance.settings.time_unit)
    columns |= {
        "Staff": staff,
        "Needed": needed,
        "Spare": np.maximum(staff - needed, 0),
        "People": weights @ found.people,
        "Busy %": 100 * usual / (service.service_rate[sites] * staff),
        f"Usual wait ({unit})": factor * service.mean_wait(sites, staff, usual),
        f"Worst wait ({unit})": waits.max(axis=0),
        "Worst scenario": np.array(instance.scenarios.names)[found.arrivals.argmax(axis=0)],
    }
    if found.overloaded.any():
        columns["Scenarios overloaded"] = found.overloaded.sum(axis=0)
        columns["Needed in its worst"] = service.needed(sites, found.arrivals.max(axis=0))
    return pd.DataFrame(columns)


def rota_sentence(instance: Instance, plan: Plan) -> str:
    """The staff needed and spare."""
    assert plan.servers is not None and plan.servers_needed is not None
    staff, needed, total = (
        sum(plan.servers.values()),
        sum(plan.servers_needed.values()),
        instance.settings.total_servers,
    )
    if not plan.feasible.any():
        return f"It has {staff:,} staff, and would need {needed:,} to meet the standard in {these_scenarios(instance)}."
    where = "where the plan holds" if plan.infeasible_scenarios else f"in {these_scenarios(instance)}"
    if needed == staff:
        sentence = f"All {staff:,} staff are needed to meet the standard {where}."
    else:
        placed = ", and placed to cut the mean wait most" * (total is not None)
        sentence = f"Of {staff:,} staff, {needed:,} are needed to meet the standard {where}; the other "
        sentence += f"{staff - needed:,} {'is' if staff - needed == 1 else 'are'} spare{placed}."
    unplaced = (total or staff) - staff
    return sentence + f" Another {unplaced:,} cannot be placed, as every centre has the most it may." * (unplaced > 0)


def rota_topic(study: Study) -> Finding | None:
    if study.final is None or study.instance.service is None:
        return None
    return Finding(
        "rota", "The rota", rota_sentence(study.instance, study.final), {"Rota": rota(study.instance, study.final)}
    )

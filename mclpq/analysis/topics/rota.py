"""Each centre's staff, people and waits, as a manager reads them."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.situation import mean_waits, plan_outcome, site_positions
from mclpq.analysis.wording import these_scenarios
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.checker import staff_at
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study


def rota_topic(study: Study) -> Finding | None:
    """The final plan's staff, centre by centre; None if there is no plan or no queue."""
    instance = study.instance
    if study.final is None or instance.service is None:
        return None

    return Finding(
        kind="rota",
        title="The rota",
        summary=rota_sentence(instance, study.final),
        tables={"Rota": rota(instance, study.final)},
    )


def rota(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row for each centre, with its mean number of people and, if there is a queue, its staff and waits.

    The usual wait is at the centre's mean arrival rate over the scenarios. The worst is in its busiest scenario.
    """
    outcome, waits = plan_outcome(instance, plan)
    probabilities = instance.scenarios.probabilities
    mean_people = probabilities @ outcome.people
    labels = list(site_labels(instance, plan.sites).values())

    service = instance.service
    if service is None or plan.servers_needed is None:
        return pd.DataFrame({"Id": plan.sites, "Centre": labels, "People": mean_people})

    sites = site_positions(instance, plan.sites)
    staff = staff_at(instance, sites, plan.servers)
    needed = staff_at(instance, sites, plan.servers_needed)
    usual_arrivals = probabilities @ outcome.arrivals
    busiest_scenarios = outcome.arrivals.argmax(axis=0)
    _, unit = time_scale(instance.settings.time_unit)

    columns = {
        "Id": plan.sites,
        "Centre": labels,
        "Staff": staff,
        "Needed": needed,
        "Spare": np.maximum(staff - needed, 0),
        "People": mean_people,
        "Busy %": 100 * service.utilisation(sites, staff, usual_arrivals),
        f"Usual wait ({unit})": mean_waits(instance, sites, staff, usual_arrivals),
        f"Worst wait ({unit})": waits.max(axis=0),
        "Worst scenario": np.array(instance.scenarios.names)[busiest_scenarios],
    }
    if outcome.overloaded.any():
        columns["Scenarios overloaded"] = outcome.overloaded.sum(axis=0)
        columns["Needed in its worst"] = service.needed(sites, outcome.arrivals.max(axis=0))
    return pd.DataFrame(columns)


def rota_sentence(instance: Instance, plan: Plan) -> str:
    """How many of the plan's staff the standard needs, how many are spare, and how many have no place."""
    assert plan.servers is not None and plan.servers_needed is not None
    staff = sum(plan.servers.values())
    needed = sum(plan.servers_needed.values())
    total = instance.settings.total_servers
    scenarios = these_scenarios(instance)

    if not plan.feasible.any():
        return f"It has {staff:,} staff, and would need {needed:,} to meet the standard in {scenarios}."

    where = "where the plan holds" if plan.infeasible_scenarios else f"in {scenarios}"
    spare = staff - needed
    if spare == 0:
        text = f"All {staff:,} staff are needed to meet the standard {where}"
    else:
        verb = "is" if spare == 1 else "are"
        text = f"Of {staff:,} staff, {needed:,} are needed to meet the standard {where}"
        text += f"; the other {spare:,} {verb} spare"
        if total is not None:
            text += ", and placed to cut the mean wait most"

    if total is not None and total > staff:
        return f"{text}. Another {total - staff:,} cannot be placed, as every centre has the most it may."
    return f"{text}."

"""Was it worth it? The robust plan beside the two that a simpler tool would give."""

from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import measures_table, site_labels, wait_column
from mclpq.analysis.questions.own_plan import judge
from mclpq.analysis.situation import site_positions, waits
from mclpq.common.arrays import Ints
from mclpq.problem.instance import Instance
from mclpq.results.checker import outcome
from mclpq.results.study import Finding, Study
from mclpq.solvers.any_plan import How, Yardstick, final_plan, inquiry
from mclpq.solvers.stages import solve_instance

ROBUST, AVERAGE, NO_QUEUE = "Robust plan", "Plan for average demand", "Plan that ignores queues"
IN_TIME, DELAYED = "People served within the standard", "People at overloaded centres"


def compare_baselines(study: Study, **how: Unpack[How]) -> Finding:
    """Plan for average demand, and again with no queue limit; then meet every scenario with each plan.

    Each is shown *as planned*, sending people where it meant to, and with its sites *run at their best*.
    """
    instance, final = study.instance, final_plan(study)
    questions = {AVERAGE: study.settings}
    if instance.service is not None:
        questions[NO_QUEUE] = study.settings.without_queue()
    planned, plans, missing = {ROBUST: (final.sites, final.allocations)}, {ROBUST: final}, ""
    with inquiry(study, how) as asked:
        for done, (name, settings) in enumerate(questions.items()):
            asked.tell(f"Making the {name.lower()}", done, len(questions))
            simple = Instance(study.network, study.scenarios.average(), settings, instance.parts)
            if (plan := solve_instance(simple, asked.executor, asked.clock.share(0.3)).final) is None:
                missing += f" No feasible {name.lower()} was found."
                continue
            planned[name] = plan.sites, np.repeat(plan.allocations, len(study.scenarios), axis=0)
            plans[name] = judge(study, plan.sites, asked, asked.clock.share(0.4))
    yardstick = Yardstick.of(study).raised_by(np.max([plan.covered for plan in plans.values()], axis=0))
    plans = {name: yardstick.remeasure(plan) for name, plan in plans.items()}
    detail = pd.concat([_as_planned(instance, name, *plan) for name, plan in planned.items()], ignore_index=True)
    overview = pd.DataFrame([_overview(instance, name, planned[name][0], detail) for name in planned])
    failures = [
        f"the {row['Plan'].lower()} in {row['Scenarios overloaded'] or 'none'}" for _, row in overview.iterrows()
    ]
    if instance.service is None:
        means = (f"the {row['Plan'].lower()} serves {row[IN_TIME]:,.0f}" for _, row in overview.iterrows())
        summary = f"There is no queue in this study. Over the scenarios, {' and '.join(means)} people on average."
    else:
        first = failures[0].replace(" in ", " overloads a centre in ", 1)
        summary = f"Of {len(study.scenarios):,} scenarios, {'; '.join([first, *failures[1:]])}."
    tables = {"As planned": overview, "Run at their best": measures_table(instance, plans), "By scenario": detail}
    return Finding("baselines", "Was it worth it?", summary + missing + asked.caveat, tables, plans)


def _as_planned(instance: Instance, name: str, ids: tuple[str, ...], allocations: Ints) -> pd.DataFrame:
    sites = site_positions(instance, ids)
    found = outcome(instance, sites, allocations, np.arange(len(instance.scenarios)))
    return pd.DataFrame(
        {
            "Plan": name,
            "Scenario": instance.scenarios.names,
            IN_TIME: (found.people * ~found.overloaded).sum(axis=1),
            DELAYED: (found.people * found.overloaded).sum(axis=1),
            "Centres overloaded": found.overloaded.sum(axis=1),
            wait_column(instance): waits(instance, sites, found).max(axis=1),
        }
    )


def _overview(instance: Instance, name: str, ids: tuple[str, ...], detail: pd.DataFrame) -> dict[str, object]:
    rows, weights = detail[detail["Plan"] == name], instance.scenarios.probabilities
    return {
        "Plan": name,
        "Scenarios overloaded": int((rows["Centres overloaded"] > 0).sum()),
        IN_TIME: float(weights @ rows[IN_TIME]),
        DELAYED: float(weights @ rows[DELAYED]),
        wait_column(instance): rows[wait_column(instance)].max(),
        "Sites": ", ".join(site_labels(instance, ids).values()),
    }

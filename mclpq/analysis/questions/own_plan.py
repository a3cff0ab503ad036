"""What about my plan?"""

from collections.abc import Iterable
from typing import Unpack

import numpy as np

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table
from mclpq.analysis.situation import site_positions
from mclpq.analysis.verdict import count, regret_sentence, regret_text
from mclpq.common.errors import InputError
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import Evaluator, How, Inquiry, Yardstick, final_plan, inquiry, with_any_sites

YOURS = "Your plan"


def assess_plan(study: Study, sites: Iterable[str], **how: Unpack[How]) -> Finding:
    """The coverage and regret of any set of site ids in every scenario, beside the study's final plan."""
    final, chosen = final_plan(study), tuple(dict.fromkeys(map(str, sites)))
    if not chosen:
        raise InputError("Your plan has no sites. Pick at least one.")
    with inquiry(study, how) as asked:
        asked.tell("Trying your plan in every scenario", 0, 1)
        yours = judge(study, chosen, asked, asked.clock)
    permitted = _is_permitted(study, chosen)
    yardstick = Yardstick.of(study).raised_by(yours.covered * permitted)
    plans = {FINAL: yardstick.remeasure(final), YOURS: yardstick.remeasure(yours)}
    summary = regret_sentence(study, plans[YOURS], "your plan")
    if yours.infeasible_scenarios and yours.feasible.any():
        summary = f"Your plan overloads a centre in {count(yours.infeasible_scenarios, 'scenario')}. {summary}"
    summary += f" For the GRASP plan the {study.measured} is {regret_text(study, plans[FINAL].score)}."
    if len(chosen) != study.settings.centers:
        gain = study.scenarios.probabilities @ (yours.covered - final.covered)
        summary += (
            f" Yours has {count(len(chosen), 'centre')} and the others {study.settings.centers}; "
            f"on average it serves {abs(gain):,.0f} {'fewer' if gain < 0 else 'more'} people than GRASP's."
        )
    elif not permitted:
        summary += " Yours closes a required site or uses an excluded one, which the others may not."
    tables = {"Plans": measures_table(study.instance, plans), "By scenario": by_scenario(study.instance, plans)}
    return Finding("own_plan", "What about my plan?", summary + asked.caveat, tables, plans)


def judge(study: Study, sites: tuple[str, ...], asked: Inquiry, clock: Clock) -> Plan:
    """These sites at their best under the study's rule. The final plan's sites give the final plan."""
    if set(sites) == set(final_plan(study).sites):
        return final_plan(study)
    positions = site_positions(study.instance, sites)
    known = study.initial if study.initial is not None and set(study.initial.sites) == set(sites) else None
    like = known.allocations if known is not None and study.settings.allocation == "adaptive" else None
    return Evaluator(with_any_sites(study.instance, len(sites)), asked).plan(
        positions, Yardstick.of(study), clock, like
    )


def _is_permitted(study: Study, chosen: tuple[str, ...]) -> bool:
    sites = study.network.sites
    is_open = np.isin(sites.ids, chosen)
    obeys = is_open[sites.having("required")].all() and not is_open[sites.having("excluded")].any()
    return bool(obeys) and len(chosen) == study.settings.centers

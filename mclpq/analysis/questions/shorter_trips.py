"""Whether a small loss of coverage would buy much shorter trips."""

from dataclasses import replace
from typing import Unpack

from mclpq.analysis.comparison import FINAL, measures_table
from mclpq.analysis.experience import mean_people, mean_served
from mclpq.analysis.topics.trips import trade
from mclpq.analysis.wording import three_figures
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.runtime import time_shares
from mclpq.solvers.context import How, final_plan, solve_context
from mclpq.solvers.rota_saving import hours_with_rotas
from mclpq.solvers.stages import solve_for_give_up

SHORTER = "Plan with shorter trips"

# The regret that counts as a small loss.
_SMALL_LOSS = 0.02
# Trips are much shorter if they fall by this share, and by this many times the share of the people who are lost.
# Lower figures would offer more plans that are hardly better.
_LEAST_GAIN = 0.05
_GAIN_PER_LOSS = 2


def give_up_for(study: Study, share: float) -> float:
    """The `give_up` that stands for this share of regret, in the unit of the study's score."""
    if not study.settings.absolute_regret:
        return share
    return three_figures(share * float(study.scenarios.probabilities @ study.best))


def shorter_trips(study: Study, **how: Unpack[How]) -> Finding | None:
    """A plan with much shorter trips for a small loss, from a short search; None if none is found.

    The finding's one study has that plan as its final one.
    """
    final = final_plan(study)
    with solve_context(study, how, quick=True) as whole:
        context = replace(whole, clock=whole.clock.share(time_shares.OFFERING_SHORTER_TRIPS))
        shorter = solve_for_give_up(study, give_up_for(study, _SMALL_LOSS), context)
        plan = shorter.final
        if plan is None or not _is_worth_offering(study, final, plan) or (study.holds and not shorter.holds):
            return None
        shorter = replace(shorter, notes=study.notes, hours_with_rotas=hours_with_rotas(shorter, whole.clock))

    plans = {FINAL: final, SHORTER: plan}
    return Finding(
        kind="shorter_trips",
        title="A plan with shorter trips",
        summary=f"Another plan {trade(study, final, plan)}",
        tables={"Plans": measures_table(study.instance, plans)},
        plans=plans,
        studies=(shorter,),
    )


def _is_worth_offering(study: Study, final: Plan, plan: Plan) -> bool:
    """Whether the plan's trips are much shorter than the final plan's, for what it loses."""
    instance = study.instance
    trip_now = study.mean_trip_all(final)
    if not trip_now > 0:
        return False
    gain = 1 - study.mean_trip_all(plan) / trip_now
    loss = (mean_served(instance, final) - mean_served(instance, plan)) / mean_people(instance)
    return gain >= max(_LEAST_GAIN, _GAIN_PER_LOSS * loss)

"""What the final plan loses if one of its centres closes: as things stand, and with that centre's staff moved."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.situation import site_positions
from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import SolveContext, final_plan
from mclpq.solvers.given_sites import with_sites, with_staff_moved

MEAN_LOST = "Mean people lost"
MOST_LOST = "Most people lost"
OVERLOADED = "Scenarios overloaded"
# The ending of the same columns when the closed centre's staff, or their hours, go to the others.
STAFF_MOVED = ", staff moved"

# A centre's losses by column heading.
_Losses = dict[str, float]


def if_one_closes(study: Study, context: SolveContext, clock: Clock) -> pd.DataFrame:
    """A row for each centre of the final plan, with the people who are no longer served if it alone closes.

    Losses are taken over the scenarios in which the whole plan holds. Where the closure overloads another centre,
    everyone counts as lost. No group floor applies. With a queue, each loss is given again with the staff moved.

    If time runs out, the table has only the centres tried by then, and at least the first. The losses with the staff
    moved come last, and are blank where there was no time for them.
    """
    final = final_plan(study)
    labels = site_labels(study.instance, final.sites)

    losses = []
    for centre in range(len(labels)):
        if centre > 0 and clock.expired():
            break
        context.tell("Closing each centre in turn", centre, len(labels))
        losses.append(_with_no_move(study, centre, context, clock.share(1 / (len(labels) - centre))))

    tried = pd.DataFrame({"Id": list(labels), "Centre": list(labels.values())}).head(len(losses))
    table = tried.join(pd.DataFrame(losses))
    if study.instance.service is None or len(labels) == 1:
        return table

    moved_losses = []
    for centre, unmoved in enumerate(losses):
        if clock.expired():
            break
        context.tell("Moving each closed centre's staff", centre, len(losses))
        moved_losses.append(_with_move(study, centre, unmoved, context, clock.share(1 / (len(losses) - centre))))

    moved = pd.DataFrame(moved_losses, columns=[MEAN_LOST, MOST_LOST, OVERLOADED], dtype=float)
    return table.join(moved.add_suffix(STAFF_MOVED))


def _with_no_move(study: Study, centre: int, context: SolveContext, clock: Clock) -> _Losses:
    """The losses if the centre at this index of the final plan closes, and the others keep their staff and rotas."""
    final = final_plan(study)
    if len(final.sites) == 1:
        return _losses(study, covered=np.zeros(len(study.scenarios)), overloaded=0)

    sites = site_positions(study.instance, final.sites)
    other_sites = np.delete(sites, centre)
    other_allocations = np.where(final.allocations == sites[centre], -1, final.allocations)

    question = with_sites(study.instance, other_sites, final.servers, final.on_duty, group_floor=0.0)
    plan = best_plan(question, ReferenceCoverage.of(study), context, clock, other_allocations)
    return _losses(study, plan.covered, plan.infeasible_scenarios)


def _with_move(study: Study, centre: int, unmoved: _Losses, context: SolveContext, clock: Clock) -> _Losses:
    """The losses if that centre's staff go to the others, or the `unmoved` ones if no move is found to do better.

    There are none if the staff are too many to share out through a week.
    """
    final = final_plan(study)
    other_sites = np.delete(site_positions(study.instance, final.sites), centre)
    try:
        question = with_staff_moved(study.instance, final, other_sites)
        plan = best_plan(question, ReferenceCoverage.of(study), context, clock)
    except InputError:
        return {}

    moved = _losses(study, plan.covered, plan.infeasible_scenarios)
    return moved if moved[MEAN_LOST] <= unmoved[MEAN_LOST] else unmoved


def _losses(study: Study, covered: Floats, overloaded: int) -> _Losses:
    """The losses of a plan that has this coverage in each scenario, and is overloaded in so many."""
    final = final_plan(study)
    probabilities = study.scenarios.probabilities[final.feasible]
    weights = probabilities if probabilities.any() else None
    lost = (final.covered - covered)[final.feasible]
    return {MEAN_LOST: float(np.average(lost, weights=weights)), MOST_LOST: lost.max(), OVERLOADED: overloaded}

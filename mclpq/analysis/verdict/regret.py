"""Sentences on what a plan's regret means, and on how much GRASP lowered it."""

import numpy as np

from mclpq.analysis.comparison import same_staff
from mclpq.analysis.futures import scenario_label
from mclpq.analysis.wording import HALF_A_PERSON, count, fails, regret_text, some_scenarios, these_scenarios
from mclpq.results.plan import Plan
from mclpq.results.study import Study


def regret_sentence(study: Study, plan: Plan, subject: str = "this plan") -> str:
    """What the plan's score means, in terms of the people served. `subject` is what the sentence calls the plan."""
    instance = study.instance
    if not plan.feasible.any():
        every_scenario = some_scenarios(instance, len(plan.feasible))
        return f"In {every_scenario}, {subject} {fails(instance)}."

    serves = f"{_scenarios_scored(study, plan)}, {subject} serves"
    amount = regret_text(study, plan.score)
    if study.settings.regret == "paper":
        return f"{serves} within {amount} of the number planned for."

    best_plan = "the best plan found"
    if len(plan.feasible) > 1:
        best_plan += " for each"
    if plan.score == 0:
        return f"{serves} at least as many people as {best_plan}."

    # An expected regret is a mean and not a limit, and "under 0.01%" reads as a limit already.
    if study.settings.risk != "expected" and not amount.startswith("under"):
        amount = f"at most {amount}"
    return f"{serves} {amount.removesuffix(' people')} fewer people than {best_plan}."


def _scenarios_scored(study: Study, plan: Plan) -> str:
    """The opening of a sentence, which says over which scenarios the plan's score is taken."""
    settings = study.settings
    scenarios = these_scenarios(study.instance)
    if settings.risk == "worst":
        opening = f"In {scenarios}"
    elif settings.risk == "reliable":
        opening = f"In {settings.alpha * 100:g}% of {scenarios}, by probability"
    else:
        opening = f"On average over {scenarios}"

    if plan.infeasible_scenarios:
        opening += ", where it holds"
    return opening


def gained(study: Study) -> bool:
    """Whether the final plan differs from the initial one by enough to show in the figures.

    It is then the better one, unless it gave up regret for shorter trips.
    """
    if study.initial is None or study.final is None:
        return False
    return _shown_figures(study, study.initial) != _shown_figures(study, study.final)


def _shown_figures(study: Study, plan: Plan) -> tuple[int, str, str]:
    """A plan's failures, score and mean regret, rounded as the user sees them."""
    return plan.infeasible_scenarios, regret_text(study, plan.score), regret_text(study, plan.mean_regret)


def improvement(study: Study) -> str:
    """What GRASP did to the initial plan: what it gained, by what change, and at what price."""
    best = study.best_ranked
    if study.initial is None or study.final is None or best is None:
        return "There is no plan to improve."

    text = _improvement(study, study.initial, best)
    if not _same_plan(best, study.final):
        text += f" With shorter trips, the final plan's {study.measured} is {regret_text(study, study.final.score)}."
    return text


def _improvement(study: Study, initial: Plan, final: Plan) -> str:
    """`improvement`, where `final` is the plan that GRASP ended with."""
    unchanged = _same_plan(initial, final)
    if unchanged and _search_improved(study):
        scenario = scenario_label(study.instance, study.initial_scenario)
        return (
            f"GRASP's plan, whose {study.measured} is {regret_text(study, final.score)}, also beat the best known "
            f"for scenario {scenario}. So it now counts as the initial plan too."
        )

    if _shown_figures(study, initial) == _shown_figures(study, final):
        nothing = "nothing" if unchanged else "nothing noticeably"
        score = regret_text(study, initial.score)
        return f"GRASP found {nothing} better than the initial plan, whose {study.measured} is {score}."

    if final.infeasible_scenarios < initial.infeasible_scenarios:
        return _fewer_failures(study, initial, final)
    return _lower_regret(study, initial, final)


def _same_plan(one: Plan, other: Plan) -> bool:
    if one.sites != other.sites or not same_staff(one, other):
        return False
    return np.array_equal(one.allocations, other.allocations)


def _search_improved(study: Study) -> bool:
    """Whether the search ended with fewer failures than it began with, or with as many and a lower score."""
    return tuple(study.history[-1]) < tuple(study.history[0])


def _how_it_changed(initial: Plan, final: Plan) -> str:
    """The largest kind of change between the plans: to their sites, else their staff, else their catchments."""
    moved = len(set(final.sites) - set(initial.sites))
    if moved:
        return f"by moving {count(moved, 'centre')}"
    if not same_staff(final, initial):
        return "by moving staff"
    return "by redrawing the catchments"


def _fewer_failures(study: Study, initial: Plan, final: Plan) -> str:
    """The gain of a final plan that holds in more scenarios, and any coverage that it gave up for that."""
    result = f"fails in only {final.infeasible_scenarios}" if final.infeasible_scenarios else "holds in every one"
    text = (
        f"The initial plan {fails(study.instance)} in {initial.infeasible_scenarios} of {len(initial.feasible):,} "
        f"scenarios. GRASP found one that {result}, {_how_it_changed(initial, final)}."
    )

    both_hold = initial.feasible & final.feasible
    losses = (initial.covered - final.covered)[both_hold]
    mean_loss = float(losses.mean()) if losses.size else 0.0
    if mean_loss >= HALF_A_PERSON:
        text += f" To get there it gave up coverage: {mean_loss:,.0f} people on average where the initial plan holds."
    return text


def _lower_regret(study: Study, initial: Plan, final: Plan) -> str:
    """The gain of a final plan with a lower score or mean regret, and any extra failures that it has for that."""
    how = _how_it_changed(initial, final)
    score_before = regret_text(study, initial.score)
    score_after = regret_text(study, final.score)

    if score_before != score_after:
        text = f"GRASP cut the {study.measured} from {score_before} to {score_after}, {how}."
    else:
        mean_before = regret_text(study, initial.mean_regret)
        mean_after = regret_text(study, final.mean_regret)
        text = (
            f"GRASP left the {study.measured} at {score_before}, "
            f"and took the mean from {mean_before} to {mean_after}, {how}."
        )

    extra_failures = final.infeasible_scenarios - initial.infeasible_scenarios
    if extra_failures > 0:
        text += f" It fails in {count(extra_failures, 'more scenario')}, which the settings allow."
    return text

"""What about my plan? And why not here?"""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Unpack

import pandas as pd

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, site_changes, site_labels
from mclpq.analysis.experience import mean_served
from mclpq.analysis.situation import site_positions
from mclpq.analysis.verdict import regret_sentence
from mclpq.analysis.wording import (
    HALF_A_PERSON,
    count,
    fails,
    join_sentences,
    listed,
    on_average,
    quoted,
    regret_text,
    some_scenarios,
    trip_text,
)
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_SERVERS
from mclpq.problem.budget import within_budget
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.problem.standing import standing_of
from mclpq.results.checker import plan_staff, staff_fault
from mclpq.results.plan import Plan
from mclpq.results.staff import described
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import How, SolveContext, final_plan, solve_context
from mclpq.solvers.given_sites import with_sites

YOURS = "Your plan"


def assess_plan(
    study: Study, sites: Iterable[str], servers: Mapping[str, int] | None = None, **how: Unpack[How]
) -> Finding:
    """The coverage and regret of any set of site ids in every scenario, beside the study's final plan.

    `servers` gives each site's staff by id; with a week, as a team that is on duty in all the open hours. Without it
    they have what the study would give them, so any total of staff or hours is shared out among them.
    """
    final = final_plan(study)
    distinct_sites = tuple(dict.fromkeys(str(site) for site in sites))
    if not distinct_sites:
        raise InputError("Your plan has no sites. Pick at least one.")

    staff = None
    if servers is not None:
        staff = check_servers(study.settings, distinct_sites, servers)

    with solve_context(study, how) as context:
        context.tell("Trying your plan in every scenario", 0, 1)
        yours = judge(study, distinct_sites, context, context.clock, staff)

    broken_constraint = _broken_constraint(study, yours)
    final, yours = _remeasured(study, final, yours, is_allowed=not broken_constraint)

    plans = {FINAL: final, YOURS: yours}
    return Finding(
        kind="own_plan",
        title="What about my plan?",
        summary=_own_plan_summary(study, final, yours, broken_constraint) + context.caveat,
        tables=_tables(study.instance, plans),
        plans=plans,
    )


def check_servers(settings: Settings, sites: Iterable[str], servers: Mapping[str, int]) -> dict[str, int]:
    """The staff of each of these sites by id. Raises an InputError unless each has a whole number in range."""
    given = {str(site): number for site, number in servers.items()}
    if settings.standard is None:
        raise InputError("This study has no queue, so staff would make no difference. Leave the staff out.")

    wrong = [site for site in sites if not _is_valid_staff(given.get(site))]
    if wrong:
        raise InputError(f"The staff of {examples(wrong)} is missing or wrong. Give each site 1 to {MAX_SERVERS:,}.")
    return {site: int(given[site]) for site in sites}


def _is_valid_staff(number: object) -> bool:
    return isinstance(number, Integral) and 1 <= int(number) <= MAX_SERVERS


def judge(
    study: Study,
    sites: tuple[str, ...],
    context: SolveContext,
    clock: Clock,
    servers: dict[str, int] | None = None,
    on_duty: dict[str, tuple[int, ...]] | None = None,
) -> Plan:
    """The best plan found with exactly these sites, and with these `servers` if given, under the study's rule.

    The servers are all-day teams, unless `on_duty` has their rotas. The final plan's own sites and staff give the
    final plan itself.
    """
    week = study.settings.arrivals
    has_given_rotas = on_duty is not None and study.settings.staff_hours is not None
    if week is not None and servers is not None and on_duty is None:
        on_duty = {site: (team,) * len(week) for site, team in servers.items()}

    def matches(plan: Plan) -> bool:
        has_the_staff = servers is None or (servers == plan.servers and on_duty == plan.on_duty)
        return set(sites) == set(plan.sites) and has_the_staff

    final = final_plan(study)
    if matches(final):
        return final

    # Allocations that the study already has for these sites are a start to improve on.
    known_allocations = None
    if study.settings.rule.redraws_catchments:
        for plan in (study.initial, study.least_regret, *study.shortlist):
            if plan is not None and matches(plan):
                known_allocations = plan.allocations

    instance = with_sites(study.instance, site_positions(study.instance, sites), servers, on_duty)
    plan = best_plan(instance, ReferenceCoverage.of(study), context, clock, known_allocations)

    # A given rota counts as its own need. Only the study's instance knows the leaner ones.
    return described(study.instance, plan) if has_given_rotas else plan


def _broken_constraint(study: Study, plan: Plan) -> str:
    """Why the study could not have chosen this plan, as words that can follow 'Yours'; empty if it could have."""
    instance = study.instance
    centers = study.settings.centers
    if len(plan.sites) != centers:
        return f"has {count(len(plan.sites), 'centre')} and the others {centers}"

    if not instance.standing.allows(site_positions(instance, plan.sites)):
        return "closes a required site or uses one that was not a candidate, which the others may not"

    if staff_fault(instance, site_positions(instance, plan.sites), plan_staff(instance, plan)):
        return "has staff that the others may not have"
    return ""


def _own_plan_summary(study: Study, final: Plan, yours: Plan, broken_constraint: str) -> str:
    """How often the user's plan fails, its regret beside the final plan's, and why the two may not be comparable."""
    sentences = []
    # For a plan that never holds, the sentence on regret says so itself.
    if yours.infeasible_scenarios and yours.feasible.any():
        sentences.append(f"Your plan {fails(study.instance)} in {count(yours.infeasible_scenarios, 'scenario')}.")

    sentences.append(regret_sentence(study, yours, subject="your plan"))
    sentences.append(f"For the GRASP plan the {study.measured} is {regret_text(study, final.score)}.")
    if broken_constraint:
        sentences.append(f"Yours {broken_constraint}; it serves {_against_final(study, final, yours)}.")
    return join_sentences(*sentences)


def why_not(study: Study, site: str, **how: Unpack[How]) -> Finding:
    """The best plan found that includes the site with this id, and what it loses against the study's final plan."""
    final = final_plan(study)
    position = check_why_not(study.network, study.settings, site)
    candidates = study.network.sites
    label = candidates.labels[position]
    title = f"Why not {label}?"
    name = f"With {label}"

    if candidates.ids[position] in final.sites:
        summary = f"{quoted(label)} is in the plan already."
        return Finding(kind="why_not", title=title, summary=summary, tables={}, plans={name: final})

    with solve_context(study, how) as context:
        context.tell(f"Finding the best plan with {label}", 0, 1)
        question = study.instance.variant(given_sites=(position,))
        with_site = best_plan(question, ReferenceCoverage.of(study), context, context.clock)

    is_excluded = study.instance.standing.excluded[position]
    final, with_site = _remeasured(study, final, with_site, is_allowed=not is_excluded)

    summary = _why_not_summary(study, final, with_site, label)
    if is_excluded:
        summary += " The study itself may not use this site, which is excluded."

    plans = {FINAL: final, name: with_site}
    tables = _tables(study.instance, plans)
    return Finding(kind="why_not", title=title, summary=summary + context.caveat, tables=tables, plans=plans)


def check_why_not(network: Network, settings: Settings, site: str) -> int:
    """The position of the site with this id. Raises an InputError if no plan could include it."""
    position = network.site_positions([site])[0]
    standing = standing_of(network.sites, settings)
    centers = settings.centers
    if settings.add is not None:
        centers = int(standing.exists_today.sum()) + settings.add
    if centers is None:
        return position

    standing = within_budget(standing, network.sites, settings)
    if standing.opening([position]).fewest_staying > centers:
        raise InputError("Every centre of this study is a required one, so no other site can be in it. Add a centre.")
    return position


def _why_not_summary(study: Study, final: Plan, with_site: Plan, label: str) -> str:
    """Which other sites change in the plan with the site called `label`, and how it compares with the final plan."""
    instance = study.instance
    changes = site_changes(before=site_labels(instance, final.sites), after=site_labels(instance, with_site.sites))
    also_opened = [other for other in changes["Opened"] if other != label]

    swap = f"The best plan found with {quoted(label)} does without {listed(changes['Closed'])}"
    if also_opened:
        swap += f", and also opens {listed(also_opened)}"
    sentences = [f"{swap}.", f"It serves {_against_final(study, final, with_site)}."]

    if with_site.infeasible_scenarios:
        sentences.append(f"It {fails(instance)} in {some_scenarios(instance, with_site.infeasible_scenarios)}.")
    if with_site.feasible.any() and len(study.scenarios) > 1:
        its_regret = regret_text(study, with_site.score)
        final_regret = regret_text(study, final.score)
        sentences.append(f"Its {study.measured} is {its_regret}, against {final_regret}.")
    if study.settings.give_up is not None:
        its_trip = trip_text(instance, study.mean_trip_all(with_site))
        final_trip = trip_text(instance, study.mean_trip_all(final))
        sentences.append(f"It was chosen for regret alone: everyone's mean trip is {its_trip}, against {final_trip}.")
    return join_sentences(*sentences)


def _remeasured(study: Study, final: Plan, other: Plan, is_allowed: bool) -> tuple[Plan, Plan]:
    """The final plan and another, with their regrets taken against the same reference.

    `is_allowed` says whether the study could have chosen the other plan. Only then does it raise the reference in
    the scenarios where it covers more than the best known.
    """
    reference = ReferenceCoverage.of(study)
    if is_allowed:
        reference = reference.raised_by(other.covered)
    return reference.remeasure(final), reference.remeasure(other)


def _tables(instance: Instance, plans: dict[str, Plan]) -> dict[str, pd.DataFrame]:
    return {"Plans": measures_table(instance, plans), "By scenario": by_scenario(instance, plans)}


def _against_final(study: Study, final: Plan, plan: Plan) -> str:
    """The words that complete 'It serves ...', such as '120 fewer people than the GRASP plan'."""
    gain = mean_served(study.instance, plan) - mean_served(study.instance, final)
    if gain >= HALF_A_PERSON:
        comparison = f"{gain:,.0f} more people than"
    elif gain <= -HALF_A_PERSON:
        comparison = f"{-gain:,.0f} fewer people than"
    else:
        comparison = "as many people as"
    return f"{comparison} the GRASP plan{on_average(study.instance)}"

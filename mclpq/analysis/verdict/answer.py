"""Sentences on where to open centres, how many people that serves, and what to do when no plan holds."""

import re

from mclpq.analysis.comparison import hours_by_site, served_shares, site_labels
from mclpq.analysis.futures import scenario_label
from mclpq.analysis.situation import SERVED, Situation
from mclpq.analysis.unserved import situation_reasons
from mclpq.analysis.wording import (
    count,
    fails,
    hours_text,
    listed,
    percent,
    percent_range,
    quoted,
    regret_text,
    some_scenarios,
    these_scenarios,
)
from mclpq.problem.instance import Instance
from mclpq.results.plan import Plan
from mclpq.results.study import Shortfall, Study

# Three letters in a row. An id such as "Leeds" has them and reads as a name; "j12" does not.
_WORD = re.compile(r"[^\W\d]{3}")
# The headline names this many of today's centres, and counts them if there are more, to leave room for the new ones.
_MOST_KEPT_CENTRES_NAMED = 2


def assesses_today(study: Study) -> bool:
    """Whether the study opens no new centre. If today's network then fails, that is an answer and not an error."""
    if study.instance.standing.closable.any():
        return False
    return study.today is not None and len(study.today.sites) == study.settings.centers


def headline(study: Study) -> str:
    """Where to open centres, with what staff, and how many people that serves; or why there is no plan."""
    plan = study.final
    if plan is None:
        return f"{_why_no_plan(study)} {remedy(study)}"

    action = _action_sentence(study, plan, _shared_staff(study, plan))
    return f"{action} {_coverage_sentence(study.instance, plan)}"


def short_headline(study: Study) -> str:
    """Only where to open centres, for a page that shows the staff and figures apart; or why there is no plan."""
    if study.final is None:
        return headline(study)
    return _action_sentence(study, study.final, staff={})


def _why_no_plan(study: Study) -> str:
    if not assesses_today(study):
        return f"No plan was found. {study.optima[0].reason}"

    every_scenario = some_scenarios(study.instance, len(study.optima))
    sentence = f"Today's network {fails(study.instance)} in {every_scenario}"
    if study.settings.shares_staff:
        sentence += ", however the staff are shared"
    return f"{sentence}."


def _action_sentence(study: Study, plan: Plan, staff: dict[str, str]) -> str:
    """Which centres to keep and which to open, as in 'Keep a, and open 2 centres at b and c.'

    `staff` is what to say after each centre's name, by id. It may be empty.
    """
    sites = study.network.sites
    names = _centre_names(study.instance, plan, staff)

    exists_today = sites.exists_today
    kept = [name for site, name in names.items() if exists_today[sites.position[site]]]
    new = [name for site, name in names.items() if not exists_today[sites.position[site]]]

    closed = list(site_labels(study.instance, study.closed_sites(plan)).values())

    actions = [f"close {listed(closed)}"] if closed else []
    if len(kept) > _MOST_KEPT_CENTRES_NAMED:
        keep = f"keep the other {len(kept):,} centres" if closed else f"keep today's {len(kept):,} centres"
        if _changes_todays_staff(study, plan):
            keep += " with changes to their staff"
        actions.append(keep)
    elif kept:
        actions.append(f"keep {listed(kept, quote=False)}")

    if new:
        actions.append(f"open {count(len(new), 'centre')} at {listed(new, quote=False)}")

    action = actions[-1]
    if len(actions) > 1:
        action = f"{', '.join(actions[:-1])}, and {action}"
    return f"{action[0].upper()}{action[1:]}."


def _shared_staff(study: Study, plan: Plan) -> dict[str, str]:
    """Each centre's share by id, as '3 staff' or '120 staff-hours', if the study shared any out; otherwise empty."""
    if plan.servers is None or not study.settings.shares_staff:
        return {}
    if study.settings.staff_hours is None:
        return {site: f"{servers} staff" for site, servers in plan.servers.items()}
    return {site: f"{hours_text(hours)} staff-hours" for site, hours in hours_by_site(study.instance, plan).items()}


def _centre_names(instance: Instance, plan: Plan, staff: dict[str, str]) -> dict[str, str]:
    """What to call each of the plan's centres in a list, by id: 'Leeds', 'site j17' or 'Leeds (3 staff)'."""
    has_names = bool(instance.network.sites.names)

    names = {}
    for site, label in site_labels(instance, plan.sites).items():
        name = quoted(label)
        if not has_names and not _WORD.search(label):
            name = f"site {name}"
        if staff:
            name += f" ({staff[site]})"
        names[site] = name
    return names


def _changes_todays_staff(study: Study, plan: Plan) -> bool:
    """Whether the plan's sharing gives any of today's centres other staff than it has now, in any period."""
    if study.today is None or not study.settings.shares_staff:
        return False

    now = study.today.on_duty or study.today.servers or {}
    planned = plan.on_duty or plan.servers or {}
    return any(planned[site] != now[site] for site in now.keys() & planned.keys())


def _coverage_sentence(instance: Instance, plan: Plan) -> str:
    """The share of the people that the plan serves where it holds, and how often it does not hold."""
    shares = served_shares(instance, plan)[plan.feasible]
    serves = f"That serves {percent_range(shares.min(), shares.max())} of the people"

    if len(instance.scenarios) == 1:
        return f"{serves} ({plan.covered[0]:,.0f})."
    if plan.infeasible_scenarios:
        failures = some_scenarios(instance, plan.infeasible_scenarios)
        return f"{serves} where it holds, but it {fails(instance)} in {failures}."
    return f"{serves} in {these_scenarios(instance)} of demand."


def remedy(study: Study) -> str:
    """What would make a plan hold as often as the settings ask; empty if the final plan already does."""
    if study.holds:
        return ""
    if study.floor_shortfall is not None:
        return _floor_remedy(study.floor_shortfall, study.settings.group_floor)
    if study.staff_to_hold is not None:
        return _staff_remedy(study, study.staff_to_hold)
    if study.settings.staff_hours is not None:
        return "Try more centres or staff-hours, or a looser standard."
    return "Try more centres or servers, or a looser standard."


def _floor_remedy(shortfall: Shortfall, floor: float) -> str:
    condition = "even with every centre placed for it alone" if shortfall.alone else "when no other group gets less"
    return (
        f"The floor of {percent(floor)} was not met for {quoted(shortfall.group)}: the best share found "
        f"for it is {percent(shortfall.share, places=1)}, {condition}. Lower the floor, or add centres."
    )


def _staff_remedy(study: Study, enough: int) -> str:
    """How much more a plan needs. `enough` is the total of hours or staff that is shared out, or else for each."""
    settings = study.settings
    how_often = f"in {these_scenarios(study.instance)}" if settings.hold == 1 else "as often as asked"

    if settings.staff_hours is not None:
        extra_hours = hours_text(enough - settings.staff_hours)
        return f"With {extra_hours} more staff-hours a week, {enough:,} in all, a plan holds {how_often}."

    if settings.total_servers is None:
        extra = enough - settings.servers
        return f"With {extra:,} more staff at each centre, {enough:,} each, a plan holds {how_often}."

    extra = enough - settings.total_servers
    return f"With {extra:,} more staff, {enough:,} in all, a plan holds {how_often}."


def contrast(studies: dict[str, Study]) -> str:
    """One sentence with the coverage and regret of each named study's final plan. Each must have one."""
    clauses = []
    for name, study in studies.items():
        plan = study.final
        assert plan is not None
        mean_share = study.scenarios.probabilities @ served_shares(study.instance, plan)

        details = f"{study.measured} {regret_text(study, plan.score)}"
        if plan.infeasible_scenarios:
            details += f", failing in {plan.infeasible_scenarios}"
        clauses.append(f"{name} serves {mean_share:.1%} of the people on average ({details})")
    return "; ".join(clauses) + "."


def situation_sentence(situation: Situation) -> str:
    """Who is served in one scenario and why the rest are not, or how the plan fails there."""
    scenario = scenario_label(situation.instance, situation.scenario)
    if " " in situation.instance.scenarios.names[situation.scenario]:
        scenario = f'"{scenario}"'
    this_plan = f"In scenario {scenario} this plan"

    overloaded = int(situation.outcome.overloaded.sum())
    served = situation.people(SERVED)
    if not overloaded and situation.outcome.under_floor.any():
        return f"{this_plan} serves {served:,.0f} people, but fails: a group is under its floor."

    everyone = situation.places["People"].sum()
    serves = f"serves {served:,.0f} of {everyone:,.0f} people"
    reasons = situation_reasons(situation)
    if reasons:
        serves += f"; {reasons}"

    if overloaded:
        return f"{this_plan} fails: it overloads {count(overloaded, 'centre')}. It {serves}."
    return f"{this_plan} {serves}."

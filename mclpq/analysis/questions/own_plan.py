"""What about my plan? And why not here?"""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Unpack

import numpy as np

from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, site_changes, site_labels
from mclpq.analysis.experience import mean_served
from mclpq.analysis.situation import site_positions
from mclpq.analysis.verdict import regret_sentence
from mclpq.analysis.wording import count, fails, listed, on_average, quoted, regret_text, some_scenarios
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_SERVERS
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.results.checker import staff_at
from mclpq.results.plan import Plan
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

    `servers` gives each site's staff. Without it they have what the study would give them.
    """
    final, chosen = final_plan(study), tuple(dict.fromkeys(map(str, sites)))
    if not chosen:
        raise InputError("Your plan has no sites. Pick at least one.")
    servers = None if servers is None else check_servers(study.settings, chosen, servers)
    with solve_context(study, how) as context:
        context.tell("Trying your plan in every scenario", 0, 1)
        yours = judge(study, chosen, context, context.clock, servers)
    broken = _rule_broken(study, yours)
    reference_coverage = ReferenceCoverage.of(study).raised_by(yours.covered * (not broken))
    plans = {FINAL: reference_coverage.remeasure(final), YOURS: reference_coverage.remeasure(yours)}
    summary = regret_sentence(study, plans[YOURS], "your plan")
    if yours.infeasible_scenarios and yours.feasible.any():
        summary = f"Your plan {fails(study.instance)} in {count(yours.infeasible_scenarios, 'scenario')}. {summary}"
    summary += f" For the GRASP plan the {study.measured} is {regret_text(study, plans[FINAL].score)}."
    if broken:
        summary += f" Yours {broken}; it serves {_against_final(study, yours)}."
    tables = {"Plans": measures_table(study.instance, plans), "By scenario": by_scenario(study.instance, plans)}
    return Finding("own_plan", "What about my plan?", summary + context.caveat, tables, plans)


def check_servers(settings: Settings, sites: Iterable[str], servers: Mapping[str, int]) -> dict[str, int]:
    """The staff of each of these sites, refused unless it is a whole number for each."""
    given = {str(site): number for site, number in servers.items()}
    if settings.standard is None:
        raise InputError("This study has no queue, so staff would make no difference. Leave the staff out.")
    if wrong := [
        site for site in sites if not (isinstance(n := given.get(site), Integral) and 1 <= int(n) <= MAX_SERVERS)
    ]:
        raise InputError(f"The staff of {examples(wrong)} is missing or wrong. Give each site 1 to {MAX_SERVERS:,}.")
    return {site: int(given[site]) for site in sites}


def why_not(study: Study, site: str, **how: Unpack[How]) -> Finding:
    """The best plan found that includes this site, and what it loses against the study's final plan."""
    final, instance, position = final_plan(study), study.instance, check_why_not(study.network, study.settings, site)
    candidates = study.network.sites
    site, label = candidates.ids[position], candidates.labels[position]
    title, name = f"Why not {label}?", f"With {label}"
    if site in final.sites:
        return Finding("why_not", title, f"{quoted(label)} is in the plan already.", {}, {name: final})
    status = list(candidates.status or ("candidate",) * len(candidates))
    ruled_out, status[position] = status[position] == "excluded", "required"
    settings, own = study.settings.replace(move_staff=False), kept_staff(candidates, study.settings)
    with solve_context(study, how) as context:
        context.tell(f"Finding the best plan with {label}", 0, 1)
        found = best_plan(
            instance.variant(settings, status=tuple(status), servers=own),
            ReferenceCoverage.of(study),
            context,
            context.clock,
        )
    reference_coverage = ReferenceCoverage.of(study).raised_by(found.covered * (not ruled_out))
    plans = {FINAL: reference_coverage.remeasure(final), name: reference_coverage.remeasure(found)}
    moves = site_changes(*(site_labels(instance, plan.sites) for plan in plans.values()))
    others = [other for other in moves["Opened"] if other != label]
    summary = (
        f"The best plan found with {quoted(label)} does without {listed(moves['Closed'])}"
        f"{f', and also opens {listed(others)}' * bool(others)}. It serves {_against_final(study, found)}."
    )
    if found.infeasible_scenarios:
        summary += f" It {fails(instance)} in {some_scenarios(instance, found.infeasible_scenarios)}."
    if found.feasible.any() and len(found.feasible) > 1:
        its, ours = (regret_text(study, plans[each].score) for each in (name, FINAL))
        summary += f" Its {study.measured} is {its}, against {ours}."
    summary += " The study itself may not use this site, which is excluded." * ruled_out
    tables = {"Plans": measures_table(instance, plans), "By scenario": by_scenario(instance, plans)}
    return Finding("why_not", title, summary + context.caveat, tables, plans)


def check_why_not(network: Network, settings: Settings, site: str) -> int:
    """The site's position, unless no plan could include it."""
    position, required = network.site_positions([site])[0], network.sites.having("required")
    if not required[position] and (settings.add == 0 or settings.centers == required.sum()):
        raise InputError("Every centre of this study is a required one, so no other site can be in it. Add a centre.")
    return position


def judge(
    study: Study, sites: tuple[str, ...], context: SolveContext, clock: Clock, servers: dict[str, int] | None = None
) -> Plan:
    """These sites at their best under the study's rule. The final plan's sites and staff give the final plan."""
    final, like = final_plan(study), None
    for plan in filter(None, (final, study.initial, *study.shortlist)):
        if set(sites) == set(plan.sites) and servers in (None, plan.servers):
            if plan is final:
                return final
            like = plan.allocations if study.settings.allocation == "adaptive" else None
    instance = with_sites(study.instance, site_positions(study.instance, sites), servers)
    return best_plan(instance, ReferenceCoverage.of(study), context, clock, like)


def _against_final(study: Study, plan: Plan) -> str:
    gain = mean_served(study.instance, plan) - mean_served(study.instance, final_plan(study))
    amount = (
        f"{abs(gain):,.0f} {'fewer' if gain < 0 else 'more'} people than" if abs(gain) >= 0.5 else "as many people as"
    )
    return f"{amount} the GRASP plan{on_average(study.instance)}"


def _rule_broken(study: Study, plan: Plan) -> str:
    """How a plan differs from those that the study may choose, if it does."""
    candidates, service = study.network.sites, study.instance.service
    sites, is_open = site_positions(study.instance, plan.sites), np.isin(candidates.ids, plan.sites)
    if len(sites) != study.settings.centers:
        return f"has {count(len(sites), 'centre')} and the others {study.settings.centers}"
    if not is_open[candidates.having("required")].all() or is_open[candidates.having("excluded")].any():
        return "closes a required site or uses one that was not a candidate, which the others may not"
    staff = staff_at(study.instance, sites, plan.servers)
    if service is not None and (
        np.any((staff < service.fewest[sites]) | (staff > service.most[sites]))
        or staff.sum() > (service.total or np.inf)
    ):
        return "has staff that the others may not have"
    return ""

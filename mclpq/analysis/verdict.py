"""What a study found, in plain sentences."""

import re

import numpy as np

from mclpq.analysis.comparison import served_shares, site_labels
from mclpq.analysis.situation import FULL, SERVED, TOO_FAR, Situation
from mclpq.analysis.wording import (
    count,
    fails,
    listed,
    percent,
    quoted,
    regret_text,
    some_scenarios,
    span,
    these_scenarios,
)
from mclpq.problem.region.network import Sites
from mclpq.results.plan import Plan
from mclpq.results.study import Study


def assesses_today(study: Study) -> bool:
    """Whether the study opens no new centre, so that a network which fails is a finding."""
    return study.today is not None and len(study.today.sites) == study.settings.centers


def headline(study: Study) -> str:
    """Where to open centres, with what staff, and how many people that serves."""
    if (plan := study.final) is None and assesses_today(study):
        shared = ", however the staff are shared" * (study.settings.total_servers is not None)
        where = some_scenarios(study.instance, len(study.optima))
        return f"Today's network {fails(study.instance)} in {where}{shared}. {remedy(study)}"
    if plan is None:
        return " ".join(["No plan was found.", study.optima[0].reason, remedy(study)])
    instance, sites = study.instance, study.network.sites
    required = {sites.ids[site] for site in np.flatnonzero(sites.having("required"))}
    staff = plan.servers if plan.servers and study.settings.total_servers else {}
    names = {
        site: "site " * _is_code(sites, site) + quoted(label) + (f" ({staff[site]} staff)" if staff else "")
        for site, label in site_labels(instance, plan.sites).items()
    }
    kept, new = ([name for site, name in names.items() if (site in required) == old] for old in (True, False))
    restaffed = study.today is not None and any(
        staff.get(site, had) != had for site, had in (study.today.servers or {}).items()
    )
    many = f"today's {len(kept):,} centres" + " with the staff of the rota" * restaffed
    actions = [f"keep {many if len(kept) > 2 else listed(kept, quote=False)}"] * bool(kept)
    action = ", and ".join(actions + [f"open {count(len(new), 'centre')} at {listed(new, quote=False)}"] * bool(new))
    shares = served_shares(instance, plan)[plan.feasible]
    if len(plan.feasible) == 1:
        ending = f" ({plan.covered[0]:,.0f})."
    elif plan.infeasible_scenarios:
        ending = f" where it holds, but it {fails(instance)} in {some_scenarios(instance, plan.infeasible_scenarios)}."
    else:
        ending = f" in {these_scenarios(instance)} of demand."
    return f"{action[0].upper()}{action[1:]}. That serves {span(shares.min(), shares.max())} of the people{ending}"


def _is_code(sites: Sites, site: str) -> bool:
    """Whether a site has only an id that does not read as a name."""
    return not sites.names and not re.search(r"[^\W\d]{3}", site)


def remedy(study: Study) -> str:
    """What would make a plan hold, when none does."""
    settings, enough = study.settings, study.staff_to_hold
    if study.holds:
        return ""
    if (short := study.floor_shortfall) is not None:
        way = "even with every centre placed for it alone" if short.alone else "when no other group gets less"
        return (
            f"The floor of {percent(settings.group_floor)} was not met for {quoted(short.group)}: the best share found "
            f"for it is {percent(short.share, 1)}, {way}. Lower the floor, or add centres."
        )
    if enough is None:
        return "Try more centres or servers, or a looser standard."
    where = f"in {these_scenarios(study.instance)}" if settings.hold == 1 else "as often as asked"
    if settings.total_servers is None:
        return f"With {enough - settings.servers:,} more staff at each centre, {enough:,} each, a plan holds {where}."
    return f"With {enough - settings.total_servers:,} more staff, {enough:,} in all, a plan holds {where}."


def regret_sentence(study: Study, plan: Plan, subject: str = "this plan") -> str:
    """What the plan's score means."""
    settings, these = study.settings, these_scenarios(study.instance)
    if not plan.feasible.any():
        return f"In {some_scenarios(study.instance, len(plan.feasible))}, {subject} {fails(study.instance)}."
    amount = regret_text(study, plan.score)
    when = {
        "worst": f"In {these}",
        "reliable": f"In {settings.alpha * 100:g}% of {these}, by probability",
        "expected": f"On average over {these}",
    }[settings.risk] + ", where it holds" * bool(plan.infeasible_scenarios)
    at_most = "" if settings.risk == "expected" or amount.startswith("under") else "at most "
    best = "the best plan found" + " for each" * (len(plan.feasible) > 1)
    if settings.regret == "paper":
        return f"{when}, {subject} serves within {amount} of the number planned for."
    if plan.score == 0:
        return f"{when}, {subject} serves at least as many people as {best}."
    return f"{when}, {subject} serves {at_most}{amount.replace(' people', '')} fewer people than {best}."


def _same_plan(one: Plan, other: Plan) -> bool:
    return (one.sites, one.servers) == (other.sites, other.servers) and np.array_equal(
        one.allocations, other.allocations
    )


def gained(study: Study) -> bool:
    """Whether the final plan is better than the initial one by enough to show in the figures."""
    if study.initial is None or study.final is None:
        return False
    before, after = (
        (plan.infeasible_scenarios, regret_text(study, plan.score), regret_text(study, plan.mean_regret))
        for plan in (study.initial, study.final)
    )
    return before != after


def improvement(study: Study) -> str:
    """What GRASP did to the initial plan."""
    initial, final, instance = study.initial, study.final, study.instance
    if initial is None or final is None:
        return "There is no plan to improve."
    before, after = regret_text(study, initial.score), regret_text(study, final.score)
    if _same_plan(initial, final) and tuple(study.history[-1]) < tuple(study.history[0]):
        return (
            f"GRASP's plan, whose {study.measured} is {after}, also beat the best known for scenario "
            f"{study.scenarios.names[study.initial_scenario]}. So it now counts as the initial plan too."
        )
    if not gained(study):
        nothing = "nothing" if _same_plan(initial, final) else "nothing noticeably"
        return f"GRASP found {nothing} better than the initial plan, whose {study.measured} is {before}."
    moved, restaffed = len(set(final.sites) - set(initial.sites)), final.servers != initial.servers
    how = (
        f"by moving {count(moved, 'centre') if moved else 'staff'}"
        if moved or restaffed
        else "by redrawing the catchments"
    )
    if final.infeasible_scenarios < initial.infeasible_scenarios:
        holds = f"fails in only {final.infeasible_scenarios}" if final.infeasible_scenarios else "holds in every one"
        both = initial.feasible & final.feasible
        lost = float(np.mean((initial.covered - final.covered)[both])) if both.any() else 0.0
        price = f" To get there it gave up coverage: {lost:,.0f} people on average where the initial plan holds."
        return (
            f"The initial plan {fails(instance)} in {initial.infeasible_scenarios} of {len(initial.feasible):,} "
            f"scenarios. GRASP found one that {holds}, {how}.{price * (lost >= 0.5)}"
        )
    more = final.infeasible_scenarios - initial.infeasible_scenarios
    price = f" It fails in {count(more, 'more scenario')}, which the settings allow." * (more > 0)
    if before != after:
        return f"GRASP cut the {study.measured} from {before} to {after}, {how}.{price}"
    means = " to ".join(regret_text(study, plan.mean_regret) for plan in (initial, final))
    return f"GRASP left the {study.measured} at {before}, and took the mean from {means}, {how}.{price}"


def contrast(studies: dict[str, Study]) -> str:
    """The final plans of two studies, in one sentence."""
    clauses = []
    for name, study in studies.items():
        assert study.final is not None
        share = study.scenarios.probabilities @ served_shares(study.instance, study.final)
        regret = f"{study.measured} {regret_text(study, study.final.score)}"
        failures = f", failing in {study.final.infeasible_scenarios}" * bool(study.final.infeasible_scenarios)
        clauses.append(f"{name} serves {share:.1%} of the people on average ({regret}{failures})")
    return "; ".join(clauses) + "."


def has_regret_bound(study: Study) -> bool:
    """Whether the lower bound on regret is large enough to say anything."""
    return study.lower_bound >= (0.5 if study.settings.absolute_regret else 1e-4)


def proof(study: Study) -> list[str]:
    """What is proven and what is not."""
    statuses, total = [optimum.status for optimum in study.optima], len(study.optima)
    sentences = []
    if study.ended != "finished":
        causes = {"stopped": "You stopped the run", "running": "The search had not ended"}
        cause = causes.get(study.ended, "The time limit cut the search short")
        sentences.append(f"{cause}, so this is the best found so far.")
    sentences.append(f"The best coverage is proven in {statuses.count('optimal'):,} of {count(total, 'scenario')}.")
    if "feasible" in statuses:
        gap = max(optimum.gap for optimum in study.optima if optimum.status == "feasible")
        sentences.append(f"Where it is not, the best found is within {max(gap, 1e-4):.2%} of the most possible.")
    for status, text in (("infeasible", "No plan can hold"), ("unknown", "No plan was found in time")):
        if status in statuses:
            sentences.append(f"{text} in {count(statuses.count(status), 'scenario')}.")
    if (plan := study.final) is not None:
        low, high = (regret_text(study, end) for end in plan.score_range)
        if low != high:
            sentences.append(f"So the final plan's true {study.measured} lies between {low} and {high}.")
        floor, here = regret_text(study, study.lower_bound), f"{study.measured} in {these_scenarios(study.instance)}"
        rival = "plan" if study.feasible.all() else "plan that holds as often"
        if study.proven:
            sentences.append(f"It is proven that no {rival} has a lower {here}.")
        else:
            limit = f", but none can be below {floor}" if has_regret_bound(study) else ""
            sentences.append(f"A {rival} with a lower {here} may exist{limit}.")
    return sentences


def standing(shown: Study, newer: Study | None) -> str:
    """Where a search stands: the plan on show, any newer one, and how far the bounds have closed."""
    study = newer or shown
    gaps = [optimum.gap for optimum in study.optima if optimum.status == "feasible"]
    sentence = "This is the best plan so far, and you can use every page."
    if newer is not None and newer.final is not None:
        sentence = f"The search now has a better plan than this one, with a {study.measured} of "
        sentence += f"{regret_text(study, newer.final.score)}."
    done = sum(optimum.status in ("optimal", "infeasible") for optimum in study.optima)
    rest = f"; the rest are within {max(max(gaps), 1e-4):.2%}" if gaps else ""
    return f"{sentence} Scenarios proven: {done:,} of {len(study.optima):,}{rest}."


def situation_sentence(situation: Situation) -> str:
    """Who is served in one scenario, and why the rest are not."""
    served, far, full = (situation.people(result) for result in (SERVED, TOO_FAR, FULL))
    name, total = situation.instance.scenarios.names[situation.scenario], served + far + full
    if overloaded := int(situation.outcome.overloaded.sum()):
        return f"In scenario {name} this plan fails: it overloads {count(overloaded, 'centre')}."
    if situation.outcome.under_floor.any():
        return f"In scenario {name} this plan serves {served:,.0f} people, but fails: a group is under its floor."
    left = [f"{far:,.0f} live too far from a centre"] * (far > 0) + [f"{full:,.0f} find the centres in reach full"] * (
        full > 0
    )
    return f"In scenario {name} this plan serves {served:,.0f} of {total:,.0f} people" + (
        f"; {listed(left, quote=False)}." if left else "."
    )

"""What a study found, in plain sentences."""

import numpy as np

from mclpq.analysis.comparison import served_shares, site_changes, site_labels
from mclpq.analysis.situation import FULL, SERVED, TOO_FAR, Situation
from mclpq.results.plan import Plan
from mclpq.results.study import Study


def count(number: int, noun: str) -> str:
    """'1 centre', '2 centres'."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(names: list[str], most: int = 6) -> str:
    """'a, b and c', or the first few and how many more."""
    shown = names if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def regret_text(study: Study, regret: float) -> str:
    """A regret with its unit. A small one is never shown as zero."""
    if study.settings.absolute_regret:
        return f"{regret:,.0f} people"
    return "0%" if regret == 0 else "under 0.01%" if regret < 1e-4 else f"{regret:.2%}"


def headline(study: Study) -> str:
    """Where to open centres, and how many people that serves."""
    if (plan := study.final) is None:
        return f"No plan was found. {study.optima[0].reason} Try more centres or servers, or a looser standard."
    labels, sites = site_labels(study.instance, plan.sites), study.network.sites
    required = {sites.ids[site] for site in np.flatnonzero(sites.having("required"))}
    prefix = "" if sites.names else "site "
    kept = [prefix + label for site, label in labels.items() if site in required]
    new = [prefix + label for site, label in labels.items() if site not in required]
    actions = [f"keep {listed(kept)}"] * bool(kept) + [f"open {count(len(new), 'centre')} at {listed(new)}"] * bool(new)
    action = ", and ".join(actions)
    low, high = (f"{share:.0%}" if share == 1 or share < 0.995 else "over 99%" for share in _share_span(study, plan))
    served = f"That serves {low if low == high else f'{low} to {high}'} of the people"
    if (total := len(plan.feasible)) == 1:
        ending = f" ({plan.covered[0]:,.0f})."
    elif plan.infeasible_scenarios:
        ending = f", but a centre is overloaded in {plan.infeasible_scenarios} of the {total:,} scenarios."
    else:
        ending = f" across {total:,} demand scenarios."
    return f"{action[0].upper()}{action[1:]}. {served}{ending}"


def _share_span(study: Study, plan: Plan) -> tuple[float, float]:
    shares = served_shares(study.instance, plan)[plan.feasible]
    return shares.min(), shares.max()


def regret_sentence(study: Study, plan: Plan, subject: str = "this plan") -> str:
    """What the plan's score means."""
    if not plan.feasible.any():
        return f"In every scenario, {subject} overloads a centre."
    settings, amount = study.settings, regret_text(study, plan.score)
    when = {
        "worst": "Whichever scenario comes true",
        "reliable": f"In {settings.alpha * 100:g}% of futures",
        "expected": "On average",
    }[settings.risk]
    if plan.infeasible_scenarios:
        when = "Where it holds" if settings.risk == "worst" else f"{when}, where it holds"
    at_most = "" if settings.risk == "expected" or amount.startswith("under") else "at most "
    if settings.regret == "paper":
        return f"{when}, {subject} serves within {amount} of the number planned for."
    if plan.score == 0:
        return f"{when}, {subject} serves as many people as the best plan found for that scenario."
    fewer = amount.replace(" people", "")
    return f"{when}, {subject} serves {at_most}{fewer} fewer people than the best plan found for that scenario."


def improvement(study: Study) -> str:
    """What GRASP did to the initial plan."""
    initial, final = study.initial, study.final
    if initial is None or final is None:
        return "There is no plan to improve."
    before, after = regret_text(study, initial.score), regret_text(study, final.score)
    if initial.sites == final.sites and np.array_equal(initial.allocations, final.allocations):
        if tuple(study.history[-1]) < tuple(study.history[0]):
            return (
                f"GRASP's plan, whose {study.measured} is {after}, also beat the best known for scenario "
                f"{study.scenarios.names[study.initial_scenario]}. So it now counts as the initial plan too."
            )
        return f"GRASP found nothing better than the initial plan, whose {study.measured} is {before}."
    moved = len(site_changes(*(site_labels(study.instance, plan.sites) for plan in (initial, final)))["Opened"])
    how = f"by moving {count(moved, 'centre')}" if moved else "by redrawing the catchments"
    if final.infeasible_scenarios < initial.infeasible_scenarios:
        holds = f"fails in only {final.infeasible_scenarios}" if final.infeasible_scenarios else "holds in every one"
        both = initial.feasible & final.feasible
        lost = float(np.mean((initial.covered - final.covered)[both])) if both.any() else 0.0
        price = f" To get there it gave up coverage: {lost:,.0f} people on average where the initial plan holds." * (
            lost > 0
        )
        return (
            f"The initial plan overloads a centre in {initial.infeasible_scenarios} of {len(initial.feasible):,} "
            f"scenarios. GRASP found one that {holds}, {how}.{price}"
        )
    if final.score < initial.score:
        return f"GRASP cut the {study.measured} from {before} to {after}, {how}."
    means = (regret_text(study, plan.mean_regret) for plan in (initial, final))
    return f"GRASP left the {study.measured} at {before}, but cut the mean from {next(means)} to {next(means)}, {how}."


def contrast(studies: dict[str, Study]) -> str:
    """The final plans of two studies, in one sentence."""
    clauses = []
    for name, study in studies.items():
        assert study.final is not None
        share = study.scenarios.probabilities @ served_shares(study.instance, study.final)
        regret = f"{study.measured} {regret_text(study, study.final.score)}"
        failures = f", overloaded in {study.final.infeasible_scenarios}" * bool(study.final.infeasible_scenarios)
        clauses.append(f"{name} serves {share:.1%} of the people on average ({regret}{failures})")
    return "; ".join(clauses) + "."


def proof(study: Study) -> list[str]:
    """What is proven and what is not."""
    statuses, total = [optimum.status for optimum in study.optima], len(study.optima)
    sentences = []
    if study.ended != "finished":
        cause = "You stopped the run" if study.ended == "stopped" else "The time limit cut the search short"
        sentences.append(f"{cause}, so this is the best found so far.")
    sentences.append(f"The best coverage is proven in {statuses.count('optimal'):,} of {count(total, 'scenario')}.")
    if "feasible" in statuses:
        gap = max(optimum.gap for optimum in study.optima if optimum.status == "feasible")
        sentences.append(f"Where it is not, the best found is within {max(gap, 1e-4):.2%} of the most possible.")
    for status, text in (("infeasible", "No plan can meet the standard"), ("unknown", "No plan was found in time")):
        if status in statuses:
            sentences.append(f"{text} in {count(statuses.count(status), 'scenario')}.")
    if (plan := study.final) is not None:
        low, high = (regret_text(study, end) for end in plan.score_range)
        if low != high:
            sentences.append(f"So the final plan's true {study.measured} lies between {low} and {high}.")
        floor = regret_text(study, study.lower_bound)
        rival = "plan" if study.feasible.all() else "plan that holds as often"
        if study.proven:
            sentences.append(f"It is proven that no {rival} has a lower {study.measured}.")
        else:
            limit = f", but none can be below {floor}" if study.lower_bound > 0 else ""
            sentences.append(f"A {rival} with a lower {study.measured} may exist{limit}.")
    return sentences


def situation_sentence(situation: Situation) -> str:
    """Who is served in one scenario, and why the rest are not."""
    served, far, full = (situation.people(result) for result in (SERVED, TOO_FAR, FULL))
    name, total = situation.instance.scenarios.names[situation.scenario], served + far + full
    if overloaded := int(situation.outcome.overloaded.sum()):
        return f"In scenario {name} this plan fails: it overloads {count(overloaded, 'centre')}."
    left = [f"{far:,.0f} live too far from a centre"] * (far > 0) + [f"{full:,.0f} find the centres in reach full"] * (
        full > 0
    )
    return f"In scenario {name} this plan serves {served:,.0f} of {total:,.0f} people" + (
        f"; {listed(left)}." if left else "."
    )

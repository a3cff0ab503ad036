"""Sentences on what a study has proven, at its end or while it runs."""

from collections import Counter

from mclpq.analysis.wording import HALF_A_PERSON, SMALLEST_SHOWN_SHARE, count, regret_text, these_scenarios, trip_text
from mclpq.results.plan import Plan
from mclpq.results.study import Study

# Why a search is unfinished, for each such value of `Study.ended`.
_WHY_UNFINISHED = {
    "stopped": "You stopped the run",
    "running": "The search had not ended",
    "time_limit": "The time limit cut the search short",
}


def has_regret_bound(study: Study) -> bool:
    """Whether the lower bound on regret is large enough to be shown as more than zero."""
    smallest_shown = HALF_A_PERSON if study.settings.absolute_regret else SMALLEST_SHOWN_SHARE
    return study.lower_bound >= smallest_shown


def proof(study: Study) -> list[str]:
    """Sentences on what is proven and what is not: first of each scenario's best coverage, then of the plan."""
    sentences = []
    if study.ended != "finished":
        cause = _WHY_UNFINISHED.get(study.ended, _WHY_UNFINISHED["time_limit"])
        sentences.append(f"{cause}, so this is the best found so far.")

    sentences += _coverage_proof(study)
    if study.final is not None:
        sentences += _regret_proof(study, study.final)
    if study.trip_bound is not None:
        sentences.append(_trip_proof(study, study.trip_bound))
    if study.settings.staff_hours is not None:
        sentences.append("The rotas are the best found, and what is called optimal or proven is so only with them.")
    return sentences


def _coverage_proof(study: Study) -> list[str]:
    """In how many scenarios the best coverage is proven, and how the others stand."""
    statuses = Counter(optimum.status for optimum in study.optima)
    scenarios = count(len(study.optima), "scenario")
    sentences = [f"The best coverage is proven in {statuses['optimal']:,} of {scenarios}."]

    gap = _widest_gap(study)
    if gap is not None:
        sentences.append(f"Where it is not, the best found is within {gap:.2%} of the most possible.")
    if statuses["infeasible"]:
        sentences.append(f"No plan can hold in {count(statuses['infeasible'], 'scenario')}.")
    if statuses["unknown"]:
        sentences.append(f"No plan was found in time in {count(statuses['unknown'], 'scenario')}.")
    return sentences


def _widest_gap(study: Study) -> float | None:
    """The largest gap of an unproven optimum, raised if it would show as zero; None if there is no such optimum."""
    gaps = [optimum.gap for optimum in study.optima if optimum.status == "feasible"]
    if not gaps:
        return None
    return max(*gaps, SMALLEST_SHOWN_SHARE)


def _regret_proof(study: Study, final: Plan) -> list[str]:
    """How exactly the final plan's regret is known, and whether another plan could have less."""
    sentences = []
    lowest, highest = (regret_text(study, score) for score in final.score_range)
    if lowest != highest:
        sentences.append(f"So the final plan's true {study.measured} lies between {lowest} and {highest}.")

    rival = _rival(study)
    lower_regret = f"a lower {study.measured} in {these_scenarios(study.instance)}"
    best = study.best_ranked or final
    if best.score < final.score:
        least_score = regret_text(study, best.score)
        lower_regret = f"a lower {study.measured} than {least_score} in {these_scenarios(study.instance)}"

    if study.proven or (best.score < final.score and study.lower_bound >= best.score_range[1]):
        sentences.append(f"It is proven that no {rival} has {lower_regret}.")
    elif has_regret_bound(study):
        bound = regret_text(study, study.lower_bound)
        sentences.append(f"A {rival} with {lower_regret} may exist, but none can be below {bound}.")
    else:
        sentences.append(f"A {rival} with {lower_regret} may exist.")
    return sentences


def _trip_proof(study: Study, bound: float) -> str:
    """Whether a plan that `give_up` allows could have shorter trips than the final one."""
    assert study.least_regret is not None and study.settings.give_up is not None
    most_regret = regret_text(study, study.least_regret.score + study.settings.give_up)
    opening = f"With its {study.measured} at most {most_regret},"
    if study.trip_proven:
        return f"{opening} it is proven that no {_rival(study)} has a shorter mean trip."

    sentence = f"{opening} a {_rival(study)} with a shorter mean trip may exist"
    if bound > 0:
        sentence += f", but none can be below about {trip_text(study.instance, bound)}"
    return f"{sentence}."


def _rival(study: Study) -> str:
    """What to call the plans that a proof is about."""
    return "plan" if study.feasible.all() else "plan that holds as often"


def standing(shown: Study, newer: Study | None) -> str:
    """How far a running search has come: whether it has beaten the plan on show, and how many optima are proven.

    `shown` is the study that the user is looking at, and `newer` a later state of the same search, if there is one.
    """
    latest = shown if newer is None else newer

    news = "This is the best plan so far, and you can use every page."
    if newer is not None and newer.final is not None:
        score = regret_text(newer, newer.final.score)
        news = f"The search now has a better plan than this one, with a {newer.measured} of {score}."

    proven = sum(optimum.status in ("optimal", "infeasible") for optimum in latest.optima)
    progress = f"Scenarios proven: {proven:,} of {len(latest.optima):,}"
    gap = _widest_gap(latest)
    if gap is not None:
        progress += f"; the rest are within {gap:.2%}"
    return f"{news} {progress}."

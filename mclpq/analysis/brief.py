"""The sentences of a brief for a board: the recommendation, the risks and the assumptions."""

import numpy as np

from mclpq.analysis import own_choice, verdict
from mclpq.analysis.futures import demand_assumption, sameness_warnings
from mclpq.analysis.topics.trips import mean_trip_sentence
from mclpq.analysis.wording import has_limits, join_sentences, range_text, three_figures, week_text
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.units import time_scale
from mclpq.results.study import Study

_REGRET_MEANS = "Regret is how far a plan falls short of the best one for a scenario."


def recommendation(study: Study) -> list[str]:
    """The headline and then, if there is a plan, what it assumes about how people reach a centre, and their trip."""
    headline = verdict.headline(study)
    if study.final is None:
        return [headline]
    assumption = own_choice.assumption(study.instance, study.final)
    return [headline, join_sentences(assumption, mean_trip_sentence(study, study.final))]


def meaning_of_served(study: Study) -> str:
    """A sentence on who counts as served; empty with no queue, when the recommendation says so already."""
    service = study.instance.service
    if service is None:
        return ""
    promise = _promise(service.standard, study.settings.time_unit)
    return f"Served means a trip of at most {_longest_trip(study)}, to a centre that meets the standard: {promise}."


def _longest_trip(study: Study) -> str:
    return f"{study.settings.max_distance:,g} {study.network.unit}".rstrip()


def warnings(study: Study) -> list[str]:
    """The `plan_warnings`, and then one on scenarios that hardly differ."""
    return [*plan_warnings(study), *sameness_warnings(study)]


def plan_warnings(study: Study) -> list[str]:
    """What would make a plan hold if the final one does not, and how people's own choices would break it."""
    if study.final is None:
        return []

    sentences = []
    if not study.holds:
        sentences.append(verdict.remedy(study))
    sentences.extend(own_choice.warnings(study.instance, study.final))
    return sentences


def regret(study: Study) -> list[str]:
    """How far short the final plan falls in the study's scenarios, and in fresh ones if it has been tried there.

    The list is empty if there is no plan, or only one scenario.
    """
    if study.final is None or len(study.scenarios) == 1:
        return []

    sentences = [verdict.regret_sentence(study, study.final)]
    fresh_tests = [finding for finding in study.findings if finding.kind in ("fresh", "stress_test")]
    if fresh_tests:
        sentences.append(fresh_tests[-1].summary)
    return sentences


def risks(study: Study) -> list[str]:
    """The risks besides the warnings: a paragraph on regret if there is a plan, and one on what is proven."""
    proof = join_sentences(*verdict.proof(study))
    if study.final is None:
        return [proof]

    sentences = regret(study)
    mentions_fresh_scenarios = len(sentences) > 1
    if not mentions_fresh_scenarios:
        sentences.append("The plan has not been tried on any other demand.")
    if study.settings.regret != "paper":
        proof = join_sentences(proof, _REGRET_MEANS)
    return [join_sentences(*sentences), proof]


def arrivals(study: Study) -> list[str]:
    """A sentence on the study's week, and then the notes on where it came from; empty with no week."""
    week = study.settings.arrivals
    if week is None:
        return []

    pattern = "evenly in the open hours" if week.is_even else "in a weekly pattern"
    return [f"People arrive {pattern} ({week_text(week)}).", *week.notes]


def assumptions(study: Study) -> list[str]:
    """Three paragraphs on what the study takes for granted: about travel, about service and about demand."""
    return [_travel_assumption(study), _service_assumption(study), demand_assumption(study)]


def _travel_assumption(study: Study) -> str:
    """How far people may go, how that is measured, and which centre they go to."""
    network = study.network
    if network.streets is not None:
        how_measured = "by road, with no allowance for traffic unless one was set"
    elif network.distances is not None:
        how_measured = "by the travel data supplied"
    else:
        how_measured = "in a straight line"

    sentence = f"People are in range if their trip is at most {_longest_trip(study)}, {how_measured}"
    if has_limits(study.instance):
        sentence += f"; {study.settings.rule.assumption}"
    return f"{sentence}."


def _service_assumption(study: Study) -> str:
    """How long a visit takes, how often people come and what the standard promises; or that there is no queue."""
    service = study.instance.service
    if service is None:
        if study.network.sites.capacity is not None:
            return "Each site takes up to its capacity in people."
        return "There is no limit on queues."

    time_unit = study.settings.time_unit
    factor, unit = time_scale(time_unit)
    visit_length = _lowest_to_highest(factor / service.service_rate)
    visits = _lowest_to_highest(1000 * service.call_rate)
    period = time_unit or "unit of time"

    promise = _promise(service.standard, time_unit)
    chance = "Visits come at random, and nobody gives up."
    if service.week is not None:
        promise += ", at every moment of the week"
    elif study.final is None:
        # With a plan, this is said beside its waits.
        chance = "Visits come at random at a steady rate: there is no rush hour, and nobody gives up."

    return join_sentences(
        f"A visit takes {visit_length} {unit} on average, and 1,000 people make {visits} visits per {period} of "
        f"opening. The standard is {promise}.",
        *arrivals(study),
        chance,
    )


def _promise(standard: Standard, time_unit: str) -> str:
    """The words that complete 'The standard is ...'."""
    factor, unit = time_scale(time_unit)
    if standard.kind == "wait":
        return f"a mean wait of at most {standard.limit * factor:g} {unit}"

    most_visitors = f"at least {standard.reliability * 100:g}% of visitors"
    if standard.kind == "queue":
        return f"that {most_visitors} find no more than {standard.limit:g} others waiting"
    return f"that {most_visitors} are done within {standard.limit * factor:g} {unit}"


def _lowest_to_highest(values: np.ndarray) -> str:
    lowest = three_figures(values.min())
    highest = three_figures(values.max())
    return range_text(f"{lowest:,g}", f"{highest:,g}")

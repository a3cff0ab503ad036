"""Everyone's mean trip, and what giving up some regret did for it."""

import numpy as np

from mclpq.analysis.comparison import FINAL, LEAST_REGRET, measures_table, site_changes, site_labels
from mclpq.analysis.experience import mean_people, mean_served, share_of_people
from mclpq.analysis.wording import (
    HALF_A_PERSON,
    join_sentences,
    listed,
    on_average,
    percent,
    regret_text,
    trip_text,
)
from mclpq.problem.instance import Instance
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study
from mclpq.results.trips import everyones_trips

_MOST_SITES_NAMED = 4


def trips_topic(study: Study) -> Finding | None:
    """The final plan beside the least-regret plan that it started from; None without `give_up`."""
    final = study.final
    least_regret = study.least_regret
    give_up = study.settings.give_up
    if final is None or least_regret is None or give_up is None:
        return None

    if gave_up_for_trips(study):
        summary = f"Against the plan with the least regret, this one {trade(study, least_regret, final)}"
        plans = {LEAST_REGRET: least_regret, FINAL: final}
    else:
        summary = f"No plan with shorter trips was found within {regret_text(study, give_up)} of the least regret."
        plans = {FINAL: final}

    tables = {"Plans": measures_table(study.instance, plans)}
    return Finding(kind="trips", title="Shorter trips", summary=summary, tables=tables, plans=plans)


def gave_up_for_trips(study: Study) -> bool:
    """Whether `give_up` made the final plan another than the least-regret one."""
    final = study.final
    least_regret = study.least_regret
    if final is None or least_regret is None:
        return False
    return final.sites != least_regret.sites or not np.array_equal(final.allocations, least_regret.allocations)


def trade(study: Study, before: Plan, after: Plan) -> str:
    """What the plan `after` gains in trips and loses in people, and how. The words can follow 'This plan'."""
    instance = study.instance
    trip_before = trip_text(instance, study.mean_trip_all(before))
    trip_after = trip_text(instance, study.mean_trip_all(after))
    gain = f"cuts everyone's mean trip from {trip_before} to {trip_after}"
    if trip_before == trip_after:
        gain = "shortens everyone's mean trip a very little"
    return join_sentences(f"{gain}, and serves {_served(instance, before, after)}.", _how(instance, before, after))


def _served(instance: Instance, before: Plan, after: Plan) -> str:
    """The words that complete 'It serves ...', such as '1,200 fewer people (1.9% of everyone)'."""
    loss = mean_served(instance, before) - mean_served(instance, after)
    if abs(loss) < HALF_A_PERSON:
        return "as many people"
    direction = "fewer" if loss > 0 else "more"
    share = percent(share_of_people(instance, abs(loss)), places=1)
    return f"{abs(loss):,.0f} {direction} people ({share} of everyone){on_average(instance)}"


def _how(instance: Instance, before: Plan, after: Plan) -> str:
    """A sentence on the sites in which the plans differ."""
    changes = site_changes(site_labels(instance, before.sites), site_labels(instance, after.sites))
    if not changes["Opened"]:
        return "It has the same sites, with other catchments."
    opened = listed(changes["Opened"], _MOST_SITES_NAMED)
    closed = listed(changes["Closed"], _MOST_SITES_NAMED)
    return f"It has {opened} in place of {closed}."


def mean_trip_sentence(study: Study, plan: Plan) -> str:
    """Everyone's mean trip under a plan, and any people whom it leaves out. Empty if nobody has a trip."""
    instance = study.instance
    trip = study.mean_trip_all(plan)
    if np.isnan(trip):
        return ""

    sentence = f"Everyone's mean trip is {trip_text(instance, trip)}"
    has_no_way = np.isnan(everyones_trips(instance, plan))
    left_out = float(instance.scenarios.probabilities @ (instance.people * has_no_way).sum(axis=1))
    if left_out >= HALF_A_PERSON:
        share = percent(left_out / mean_people(instance))
        sentence += f", leaving out the {share} of people with no known trip to any centre"
    return f"{sentence}."

"""Today's centres, and the plan as a change from them."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import TODAY, labels_where, wait_column
from mclpq.analysis.experience import experience, in_unit, mean_served, share_of_people, trip_columns
from mclpq.analysis.situation import plan_outcome
from mclpq.analysis.topics.closures import closure_sentences, closure_tables
from mclpq.analysis.topics.rota import rota
from mclpq.analysis.wording import (
    HALF_A_PERSON,
    any_of,
    count,
    has_limits,
    join_sentences,
    on_average,
    percent,
    some_scenarios,
    three_figures,
)
from mclpq.common.arrays import Floats
from mclpq.problem.instance import Instance
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

PLAN = "The plan"

# How a place's service can change: the values of the column "Change".
GAINS = "Newly served"
LOSES = "No longer served"
NEARER = "Shorter trip"
FURTHER = "Longer trip"
SAME = "No change"
LEFT_OUT = "Still not served"

# A trip counts as changed if it differs by more than this share of the longest one allowed.
# A lower value lists more places, among them some whose people would not notice.
_NOTICEABLE_CHANGE = 0.02


def today_topic(study: Study) -> Finding | None:
    """How today's centres do and, if the final plan differs, who gains and who loses; None if there are none today."""
    instance = study.instance
    today = study.today
    final = study.final
    if today is None:
        return None

    title = "Today"
    plans = {TODAY: today}
    sentences = [_today_sentence(instance, today)]
    tables = {"Today's centres": rota(instance, today)}

    if final is not None and final is not today:
        title = "The change from today"
        plans[PLAN] = final
        sentences.append(_gains_sentence(instance, today, final))
        if study.closed_sites(final):
            sentences += closure_sentences(instance, today, final)
            tables = closure_tables(instance, today, final) | tables
        else:
            sentences.append(_hours_sentence(instance, today, final))
        sentences.append(_trips_sentence(instance, today, final))
        tables["Who gains and who loses"] = _changed_places(instance, today, final)

    if final is not None and study.settings.may_close and not study.closed_sites(final):
        sentences.append("The plan closes none of today's centres.")
    sentences.append(_overload_sentence(instance, today))
    sentences.append(_assumed_staff_sentence(study))
    overview = pd.DataFrame([{"Plan": name, **_figures(instance, plan)} for name, plan in plans.items()])
    return Finding(
        kind="today",
        title=title,
        summary=join_sentences(*sentences),
        tables={"Today and the plan": overview, **tables},
        plans=plans,
    )


def _figures(instance: Instance, plan: Plan) -> dict[str, float]:
    """A plan's size, coverage, trips and waits, by column heading. Means are over all scenarios, held or not."""
    outcome, waits = plan_outcome(instance, plan)
    served = mean_served(instance, plan)

    figures: dict[str, float] = {"Centres": len(plan.sites)}
    # Rotas peak at different times, so their head counts do not add up to anything that today can be compared with.
    if plan.servers and instance.settings.staff_hours is None:
        figures["Staff"] = sum(plan.servers.values())
    if plan.staff_hours is not None:
        figures["Staff-hours a week"] = plan.staff_hours
    figures["People served"] = served
    figures["Share served %"] = 100 * share_of_people(instance, served)
    figures |= trip_columns(instance, plan)

    if instance.service is not None:
        visits = experience(instance, plan)
        _, unit = time_scale(instance.settings.time_unit)
        figures[f"Mean wait of those served ({unit})"] = visits.mean(visits.waits)
        figures[wait_column(instance)] = waits.max()
    if has_limits(instance):
        figures["Centres ever overloaded"] = outcome.overloaded.any(axis=0).sum()
    return figures


def changes(instance: Instance, today: Plan, plan: Plan) -> pd.DataFrame:
    """A row for each place, with how its service changes from today to the plan.

    The figures are means over the scenarios. A place counts as served if at least half of its people are.
    """
    nodes = instance.network.nodes
    people = instance.scenarios.probabilities @ instance.scenarios.populations
    served_before, trip_before = _served_and_trip_by_place(instance, today)
    served_after, trip_after = _served_and_trip_by_place(instance, plan)

    was_served = served_before >= people / 2
    is_served = served_after >= people / 2
    extra_distance = trip_after - trip_before
    noticeable = _NOTICEABLE_CHANGE * instance.settings.max_distance

    # The first that is true of a place is its change.
    conditions = {
        GAINS: is_served & ~was_served,
        LOSES: was_served & ~is_served,
        LEFT_OUT: ~is_served,
        NEARER: extra_distance < -noticeable,
        FURTHER: extra_distance > noticeable,
    }
    columns = {
        "Id": nodes.ids,
        "Place": nodes.labels,
        "Change": np.select(list(conditions.values()), list(conditions), default=SAME),
        "People": people,
        "People gained": served_after - served_before,
        in_unit(instance, "Trip today"): trip_before,
        in_unit(instance, "Trip under the plan"): trip_after,
    }
    return pd.DataFrame(columns)


def _served_and_trip_by_place(instance: Instance, plan: Plan) -> tuple[Floats, Floats]:
    """For each place, the mean number of people served and their mean trip. The trip is NaN if nobody is served."""
    visits = experience(instance, plan)
    served = np.bincount(instance.owner, weights=visits.served.sum(axis=0))
    distance_by_part = (visits.served * visits.trips).sum(axis=0)
    distance = np.bincount(instance.owner, weights=distance_by_part)

    mean_trip = np.full(len(served), np.nan)
    np.divide(distance, served, out=mean_trip, where=served > 0)
    return served.astype(float), mean_trip


def _changed_places(instance: Instance, today: Plan, plan: Plan) -> pd.DataFrame:
    """The rows of `changes` in which something changes, with the largest gain or loss of people first."""
    places = changes(instance, today, plan)
    unchanged = places["Change"].isin([SAME, LEFT_OUT])
    return places[~unchanged].sort_values("People gained", key=np.abs, ascending=False, kind="stable")


def _today_sentence(instance: Instance, today: Plan) -> str:
    """How many people today's centres serve."""
    centres = len(today.sites)
    verb = "serves" if centres == 1 else "serve"
    served = mean_served(instance, today)
    share = share_of_people(instance, served)

    sentence = f"Today's {count(centres, 'centre')} {verb} {served:,.0f} people ({percent(share)})"
    if instance.service is not None:
        sentence += " within the standard"
    return f"{sentence}{on_average(instance)}."


def _gains_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """How many people the plan serves, and how many gain and lose a service by it."""
    served = mean_served(instance, plan)
    share = share_of_people(instance, served)

    change = experience(instance, plan).served - experience(instance, today).served
    gained = change[change > 0].sum()
    lost = -change[change < 0].sum()

    losers = f"{lost:,.0f} lose theirs" if lost >= HALF_A_PERSON else "nobody loses theirs"
    return f"The plan serves {served:,.0f} ({percent(share)}): {gained:,.0f} people gain a service, and {losers}."


def _hours_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """The hours of the plan's rotas beside those of today's teams; empty unless hours are shared out."""
    if instance.settings.staff_hours is None:
        return ""
    return (
        f"Its rotas take {plan.staff_hours:,g} staff-hours a week, against {today.staff_hours:,g} "
        "with today's staff on duty all day."
    )


def _trips_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """How the mean trip changes for those served both today and by the plan; empty if the change would not show."""
    before = experience(instance, today)
    after = experience(instance, plan)
    served_either_way = (before.served > 0) & (after.served > 0)

    trip_before = three_figures(before.mean(before.trips, among=served_either_way))
    trip_after = three_figures(after.mean(after.trips, among=served_either_way))
    if not served_either_way.any() or trip_before == trip_after:
        return ""

    change = f"from {trip_before:,g} to {trip_after:,g} {instance.network.unit}".rstrip()
    return f"For those served either way, the mean trip goes {change}."


def _overload_sentence(instance: Instance, today: Plan) -> str:
    """How often and where today's centres break the standard; empty if they never do."""
    outcome, _ = plan_outcome(instance, today)
    if not outcome.overloaded.any():
        return ""

    names = labels_where(instance, today, outcome.overloaded)
    failures = int(outcome.overloaded.any(axis=1).sum())
    return f"Today's network breaks the standard in {some_scenarios(instance, failures)}, at {any_of(names)}."


def _assumed_staff_sentence(study: Study) -> str:
    """The staff assumed where the data does not give today's; empty if nothing had to be assumed."""
    if study.instance.service is None:
        return ""

    sites = study.network.sites
    staff_unknown = sites.exists_today
    if sites.servers is not None:
        staff_unknown = staff_unknown & np.isnan(sites.servers)

    if not staff_unknown.any():
        return ""
    sentence = f"Where the data does not give a centre's staff today, it is taken to be {study.settings.servers:,}"
    if study.settings.arrivals is not None:
        sentence += ", on duty whenever it is open"
    return f"{sentence}."

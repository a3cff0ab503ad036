"""Today's centres, and the plan as a change from them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import TODAY, labels_where, wait_column
from mclpq.analysis.experience import experience, in_unit, mean_served, share_of_people, trip_columns
from mclpq.analysis.situation import FULL, OVERLOADED, SERVED, TOO_FAR, plan_outcome, site_positions
from mclpq.analysis.topics.closures import closure_sentences, closure_tables
from mclpq.analysis.topics.rota import rota
from mclpq.analysis.unserved import OUTCOMES, REASONS, outcome_label, outcomes, reason_columns
from mclpq.analysis.wording import (
    HALF_A_PERSON,
    any_of,
    count,
    has_limits,
    join_sentences,
    listed,
    on_average,
    percent,
    some_scenarios,
    three_figures,
)
from mclpq.common.arrays import Floats
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import trip_lengths
from mclpq.problem.queues.units import time_scale
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

PLAN = "The plan"

# The values of the column "Change" for a place that is served both today and under the plan.
NEARER = "Shorter trip"
FURTHER = "Longer trip"
SAME = "No change"
# For one that only the plan serves, by its reason today. `_unserved_change` has those for the rest.
_NEWLY_SERVED = {TOO_FAR: "Newly in range", FULL: "No longer turned away", OVERLOADED: "No longer waiting too long"}
_NO_LONGER_OVERLOADED = "No longer at an overloaded centre"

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
    sentences = [today_sentence(instance, today)]
    tables = {"Today's centres": rota(instance, today)}

    if final is not None and final is not today:
        title = "The change from today"
        plans[PLAN] = final
        sentences.append(gains_sentence(instance, today, final))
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
    figures |= _unserved_figures(instance, plan)
    figures |= trip_columns(instance, plan)

    if instance.service is not None:
        visits = experience(instance, plan)
        _, unit = time_scale(instance.settings.time_unit)
        figures[f"Mean wait of those served ({unit})"] = visits.mean(visits.waits)
        figures[wait_column(instance)] = waits.max()
    if has_limits(instance):
        figures["Centres ever overloaded"] = outcome.overloaded.any(axis=0).sum()
    return figures


def _unserved_figures(instance: Instance, plan: Plan) -> dict[str, float]:
    """The people not served for each reason, and the wait of those who wait too long, by column heading."""
    everyone = outcomes(instance, plan)
    people = {reason: np.array([everyone.total(reason)]) for reason in REASONS}
    columns = reason_columns(instance, people, everyone.total_waits().sum(keepdims=True))
    return {heading: float(values[0]) for heading, values in columns.items()}


class _Places(NamedTuple):
    """How each place fares under one plan, on average over the scenarios. Each array has an entry a place.

    `outcome` is `SERVED` if at least half of its people are, and otherwise the commonest reason why not. `trip` and
    `wait` are those of its people who have a centre, and are NaN if none has.
    """

    outcome: np.ndarray
    served: Floats
    trip: Floats
    wait: Floats


def changes(instance: Instance, today: Plan, plan: Plan) -> pd.DataFrame:
    """A row for each place, with how its service changes from today to the plan.

    The figures are means over the scenarios. A place counts as served if at least half of its people are.
    """
    nodes = instance.network.nodes
    before = _places(instance, today)
    after = _places(instance, plan)

    columns = {
        "Id": nodes.ids,
        "Place": nodes.labels,
        "Change": _kinds_of_change(instance, before, after),
        "People": instance.scenarios.probabilities @ instance.scenarios.populations,
        "People gained": after.served - before.served,
        in_unit(instance, "Trip today"): before.trip,
        in_unit(instance, "Trip under the plan"): after.trip,
    }
    if instance.service is not None:
        _, unit = time_scale(instance.settings.time_unit)
        wait = "Wait" if instance.settings.arrivals is None else "Worst wait"
        columns[f"{wait} today ({unit})"] = before.wait
        columns[f"{wait} under the plan ({unit})"] = after.wait
    return pd.DataFrame(columns)


def _places(instance: Instance, plan: Plan) -> _Places:
    """Each place's outcome, people served, trip and wait."""
    everyone = outcomes(instance, plan)

    def by_place(by_part: Floats) -> Floats:
        return np.bincount(instance.owner, weights=by_part).astype(float)

    people = np.array([by_place(everyone.by_part(outcome)) for outcome in OUTCOMES])
    served = people[0]
    commonest_reason = np.array(REASONS)[people[1:].argmax(axis=0)]
    outcome = np.where(served >= people.sum(axis=0) / 2, SERVED, commonest_reason)

    visitors = everyone.people * (plan.allocations >= 0)

    def visitors_mean(amounts: Floats) -> Floats:
        totals = (visitors * np.where(visitors > 0, amounts, 0.0)).sum(axis=0)
        with np.errstate(invalid="ignore"):
            return by_place(totals) / by_place(visitors.sum(axis=0))

    trips = trip_lengths(instance, site_positions(instance, plan.sites), plan.allocations)
    return _Places(outcome, served, trip=visitors_mean(trips), wait=visitors_mean(everyone.waits))


def _kinds_of_change(instance: Instance, before: _Places, after: _Places) -> list[str]:
    """For each place, the value of the column "Change"."""
    newly_served = dict(_NEWLY_SERVED)
    if instance.service is None:
        newly_served[OVERLOADED] = _NO_LONGER_OVERLOADED
    noticeable = _NOTICEABLE_CHANGE * instance.settings.max_distance

    kinds = []
    for today, planned, extra_distance in zip(before.outcome, after.outcome, after.trip - before.trip, strict=True):
        if planned != SERVED:
            kinds.append(_unserved_change(instance, today, planned))
        elif today != SERVED:
            kinds.append(newly_served[today])
        elif abs(extra_distance) > noticeable:
            kinds.append(FURTHER if extra_distance > 0 else NEARER)
        else:
            kinds.append(SAME)
    return kinds


def _unserved_change(instance: Instance, today: str, planned: str) -> str:
    """The change for a place that the plan does not serve, such as 'Still out of range' or 'Now turned away'."""
    when = "Still" if today == planned else "Now"
    return f"{when} {outcome_label(instance, planned).lower()}"


def _changed_places(instance: Instance, today: Plan, plan: Plan) -> pd.DataFrame:
    """The rows of `changes` in which something changes, with the largest gain or loss of people first."""
    places = changes(instance, today, plan)
    no_change = [SAME, *(_unserved_change(instance, reason, reason) for reason in REASONS)]
    unchanged = places["Change"].isin(no_change)
    return places[~unchanged].sort_values("People gained", key=np.abs, ascending=False, kind="stable")


def today_sentence(instance: Instance, today: Plan) -> str:
    """How many people today's centres serve, and why they do not serve the rest."""
    centres = len(today.sites)
    verb = "serves" if centres == 1 else "serve"
    served = mean_served(instance, today)
    share = share_of_people(instance, served)

    sentence = f"Today's {count(centres, 'centre')} {verb} {served:,.0f} people ({percent(share)})"
    if instance.service is not None:
        sentence += " within the standard"
    sentence += on_average(instance)

    reasons = outcomes(instance, today).reasons_text()
    if reasons:
        sentence += f". Of the rest, {reasons}"
    return f"{sentence}."


def gains_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """How many people the plan serves, who gains and who loses by it and in what way, and who is left out."""
    served = mean_served(instance, plan)
    share = share_of_people(instance, served)
    before = outcomes(instance, today)
    after = outcomes(instance, plan)

    gains = {OVERLOADED: "no longer wait too long", FULL: "are no longer turned away", TOO_FAR: "come into range"}
    if instance.service is None:
        gains[OVERLOADED] = "are no longer at an overloaded centre"
    gained = {reason: before.total(reason, among=after.having(SERVED)) for reason in REASONS}
    clauses = [f"{people:,.0f} {gains[reason]}" for reason, people in gained.items() if people >= HALF_A_PERSON]

    sentence = f"The plan serves {served:,.0f} ({percent(share)})"
    if clauses:
        sentence += f": {listed(clauses, quote=False)}"

    losses = after.reasons_text(among=before.having(SERVED))
    lost = f"But of those served today, {losses}." if losses else "Nobody loses a service."
    others = after.reasons_text(among=~before.having(SERVED))
    left_out = f"Some are still not served: {others}." if others else ""
    return join_sentences(f"{sentence}.", lost, left_out)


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
    fail_together = outcome.overloaded.sum() == failures * len(names)
    where = listed(names) if fail_together else any_of(names)
    return f"Today's network breaks the standard in {some_scenarios(instance, failures)}, at {where}."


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

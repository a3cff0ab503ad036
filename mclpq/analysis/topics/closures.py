"""A plan that closes some of today's centres: what closes and opens, where the staff go, and who travels further."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import site_labels
from mclpq.analysis.experience import in_unit
from mclpq.analysis.situation import Situation
from mclpq.analysis.wording import HALF_A_PERSON, listed, percent, quoted, three_figures
from mclpq.common.arrays import Floats
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.results.plan import Plan
from mclpq.results.trips import everyones_trips

CENTRES_TABLE = "What closes and opens"
PLACES_TABLE = "Who travels further"
GROUPS_TABLE = "Longer trips by group"

_FURTHER = "People who travel further"
_SHARE_FURTHER = "Share of the group %"
# A sentence names this many places or groups. The tables have them all.
_MOST_NAMED = 3


class _LongerTrips(NamedTuple):
    """The people whose trip a plan makes longer. Each array has an entry a place.

    `people` is their mean number over the scenarios, and `before` and `after` are their trips added up. `unplaced` is
    the mean number of others, who have a known way to one of today's centres and to none of the plan's.
    """

    people: Floats
    before: Floats
    after: Floats
    unplaced: Floats


def closed_centres(situation: Situation) -> pd.DataFrame:
    """The id and name of each of today's centres that a plan does without. The index is the site's position."""
    sites = situation.instance.network.sites
    closed = np.setdiff1d(np.flatnonzero(sites.exists_today), situation.sites)
    columns = {"Id": [sites.ids[site] for site in closed], "Centre": [sites.labels[site] for site in closed]}
    return pd.DataFrame(columns, index=closed)


def closure_sentences(instance: Instance, today: Plan, plan: Plan) -> list[str]:
    """What closes and opens, where the staff go, who travels further, and their groups. Some may be empty."""
    trips = _longer_trips(instance, today, plan)
    return [
        _centres_sentence(instance, today, plan),
        _staff_sentence(instance, today, plan),
        _further_sentence(instance, trips),
        _groups_sentence(instance, trips),
        _unplaced_sentence(trips),
    ]


def closure_tables(instance: Instance, today: Plan, plan: Plan) -> dict[str, pd.DataFrame]:
    """The figures behind `closure_sentences`, by the name of the table."""
    trips = _longer_trips(instance, today, plan)
    tables = {CENTRES_TABLE: _centres_table(instance, today, plan), PLACES_TABLE: _places_table(instance, trips)}
    if instance.groups is not None:
        tables[GROUPS_TABLE] = _groups_table(instance, trips)
    return tables


def _staff_by_centre(instance: Instance, plan: Plan) -> dict[str, float]:
    """By site id, a centre's hours a week where hours are shared out, and otherwise its staff; empty with no queue."""
    week = instance.settings.arrivals
    if week is None or plan.on_duty is None or instance.settings.staff_hours is None:
        return dict(plan.servers or {})
    return {site: float(np.dot(rota, week.hours)) for site, rota in plan.on_duty.items()}


def _staff_word(instance: Instance) -> str:
    """What `_staff_by_centre` counts."""
    return "staff" if instance.settings.staff_hours is None else "staff-hours"


def _centres_table(instance: Instance, today: Plan, plan: Plan) -> pd.DataFrame:
    """A row for each centre that closes, opens or stays, in that order, with its staff before and after."""
    changes = {site: "closes" for site in today.sites if site not in plan.sites}
    changes |= {site: "opens" for site in plan.sites if site not in today.sites}
    changes |= {site: "stays" for site in plan.sites if site in today.sites}
    labels = site_labels(instance, list(changes))
    table = pd.DataFrame({"Id": list(changes), "Centre": list(labels.values()), "Change": list(changes.values())})

    if instance.service is not None:
        heading = _staff_word(instance).capitalize()
        for name, of_plan in ((f"{heading} today", today), (f"{heading} under the plan", plan)):
            staff = _staff_by_centre(instance, of_plan)
            table[name] = [staff.get(site, 0) for site in changes]
    return table


def _centres_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """Which centres close, and which open."""
    closed = site_labels(instance, [site for site in today.sites if site not in plan.sites])
    opened = site_labels(instance, [site for site in plan.sites if site not in today.sites])

    sentence = f"It closes {listed(list(closed.values()))}"
    if opened:
        sentence += f", and opens {listed(list(opened.values()))}"
    return f"{sentence}."


def _staff_sentence(instance: Instance, today: Plan, plan: Plan) -> str:
    """Which centres give up staff or hours and which gain them, most first; empty with no queue."""
    before = _staff_by_centre(instance, today)
    after = _staff_by_centre(instance, plan)
    if not before:
        return ""

    labels = site_labels(instance, [*before, *after])
    gains = {site: round(after.get(site, 0) - before.get(site, 0), 2) for site in labels}
    largest_first = sorted(gains, key=lambda site: -abs(gains[site]))
    named = {site: f"{quoted(labels[site])} ({gains[site]:+,g})" for site in largest_first}
    givers = [name for site, name in named.items() if gains[site] < 0]
    takers = [name for site, name in named.items() if gains[site] > 0]

    staff = _staff_word(instance).capitalize()
    if not takers:
        return f"{staff} leave {listed(givers, quote=False)}, and no other centre gets more."

    sentence = f"{staff} move from {listed(givers, quote=False)} to {listed(takers, quote=False)}"
    net_gain = round(sum(gains.values()), 2)
    if net_gain > 0:
        sentence += f", which takes {net_gain:,g} more than today"
    elif net_gain < 0:
        sentence += f", which leaves {-net_gain:,g} over"
    return f"{sentence}."


def _longer_trips(instance: Instance, today: Plan, plan: Plan) -> _LongerTrips:
    """Compare everyone's trips in each scenario. People with no centre count the trip to the nearest."""
    before = everyones_trips(instance, today)
    after = everyones_trips(instance, plan)
    people = instance.scenarios.probabilities[:, None] * instance.people
    going_further = np.where(after > inclusive(before), people, 0.0)
    unplaced = np.where(np.isnan(after) & ~np.isnan(before), people, 0.0)

    def by_place(amounts: Floats) -> Floats:
        return np.bincount(instance.owner, weights=np.nansum(amounts, axis=0)).astype(float)

    return _LongerTrips(
        people=by_place(going_further),
        before=by_place(going_further * before),
        after=by_place(going_further * after),
        unplaced=by_place(unplaced),
    )


def _places_table(instance: Instance, trips: _LongerTrips) -> pd.DataFrame:
    """A row for each place whose people travel further, with the most extra travel in all first."""
    nodes = instance.network.nodes
    most_first = np.argsort(trips.before - trips.after, kind="stable")
    places = most_first[trips.people[most_first] > 0]
    people = trips.people[places]

    columns: dict[str, object] = {
        "Id": [nodes.ids[place] for place in places],
        "Place": [nodes.labels[place] for place in places],
    }
    if instance.groups is not None:
        columns["Group"] = [instance.groups.names[group] for group in instance.groups.of_node[places]]
    columns |= {
        _FURTHER: people,
        in_unit(instance, "Trip today"): trips.before[places] / people,
        in_unit(instance, "Trip under the plan"): trips.after[places] / people,
        in_unit(instance, "Further by"): (trips.after - trips.before)[places] / people,
    }
    return pd.DataFrame(columns)


def _groups_table(instance: Instance, trips: _LongerTrips) -> pd.DataFrame:
    """A row for each group, with how many of its people travel further and by how much on average."""
    groups = instance.groups
    assert groups is not None

    def by_group(amounts: Floats) -> pd.Series:
        return pd.Series(np.bincount(groups.of_node, weights=amounts, minlength=len(groups.names)))

    everyone = by_group(instance.scenarios.probabilities @ instance.scenarios.populations)
    people = by_group(trips.people)
    columns = {
        "Group": groups.names,
        _FURTHER: people,
        _SHARE_FURTHER: 100 * people / everyone,
        in_unit(instance, "Further by"): by_group(trips.after - trips.before) / people,
    }
    return pd.DataFrame(columns)


def _further_sentence(instance: Instance, trips: _LongerTrips) -> str:
    """How many people travel further, by how much on average, and the place whose trip grows most."""
    people = trips.people.sum()
    if people < HALF_A_PERSON:
        return "" if trips.unplaced.any() else "Nobody travels further."

    def length(distance: float) -> str:
        return f"{three_figures(distance):,g} {instance.network.unit}".rstrip()

    extra = trips.after - trips.before
    sentence = f"{people:,.0f} people travel further, by {length(extra.sum() / people)}"

    extra_each = np.divide(extra, trips.people, out=np.zeros(len(extra)), where=trips.people > 0)
    worst = int(extra_each.argmax())
    place = quoted(instance.network.nodes.labels[worst])
    if np.count_nonzero(trips.people) == 1:
        return f"{sentence}, all from {place}."
    return f"{sentence} on average; the trip grows most from {place}, by {length(extra_each[worst])}."


def _groups_sentence(instance: Instance, trips: _LongerTrips) -> str:
    """The groups of which the largest shares travel further; empty with no groups, or if nobody does."""
    if instance.groups is None or trips.people.sum() < HALF_A_PERSON:
        return ""

    table = _groups_table(instance, trips)
    affected = table[table[_FURTHER] > 0].sort_values(_SHARE_FURTHER, ascending=False, kind="stable")
    rows = zip(affected["Group"], affected[_SHARE_FURTHER], strict=True)
    shares = [f"{percent(share / 100)} of {quoted(group)}" for group, share in rows]
    if len(shares) > _MOST_NAMED:
        return f"The groups most affected are {listed(shares[:_MOST_NAMED], quote=False)}."
    return f"By group, they are {listed(shares, quote=False)}."


def _unplaced_sentence(trips: _LongerTrips) -> str:
    """How many people's trips cannot be compared, since the data has none to the plan's centres; empty if nobody's."""
    people = trips.unplaced.sum()
    if people < HALF_A_PERSON:
        return ""
    return f"For {people:,.0f} people the data lists a trip to a centre today, and none to any of the plan's."

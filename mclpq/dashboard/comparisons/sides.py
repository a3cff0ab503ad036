"""Two plans to compare, and the sentences and the table that set them against each other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import hours_by_site, same_staff, site_labels
from mclpq.analysis.experience import mean_served, share_of_people
from mclpq.analysis.wording import hours_text, percent, regret_text, trip_text
from mclpq.results.plan import Plan
from mclpq.results.study import Study

_NOT_OPEN = "–"


@dataclass(frozen=True)
class Side:
    """A plan and its study. `heading` names it over its map, and `subject` in the middle of a sentence."""

    heading: str
    subject: str
    study: Study
    plan: Plan

    @property
    def holds(self) -> str:
        """In how many scenarios the plan holds, as '7 of 10'."""
        return f"{self.plan.feasible.sum():,} of {len(self.plan.feasible):,}"


def are_same(one: Plan, other: Plan) -> bool:
    """Return whether two plans of one study have the same sites and staff, and serve as many in every scenario."""
    if set(one.sites) != set(other.sites) or not same_staff(one, other):
        return False
    return np.array_equal(one.feasible, other.feasible) and np.allclose(one.covered, other.covered, rtol=1e-9)


def holding_sentence(rival: Side, ours: Side) -> str:
    """Return a sentence on how often each plan holds, which says so if they are one plan."""
    scenarios = "scenario" if len(ours.plan.feasible) == 1 else "scenarios"
    if rival.study is ours.study and are_same(rival.plan, ours.plan):
        return f"{_capitalised(ours.subject)} is the same as {rival.subject}. It holds in {ours.holds} {scenarios}."
    if rival.holds == ours.holds:
        return f"Both plans hold in {ours.holds} {scenarios}."
    return f"{_capitalised(ours.subject)} holds in {ours.holds} {scenarios}, and {rival.subject} in {rival.holds}."


def results_sentence(rival: Side, ours: Side) -> str:
    """Return the people served by two plans of one study, and their regrets, with a caution if those could mislead."""
    study = ours.study

    def served(side: Side) -> str:
        return percent(share_of_people(study.instance, mean_served(study.instance, side.plan)), 1)

    text = f"{_capitalised(ours.subject)} serves {served(ours)} on average, against {served(rival)}."
    if rival.plan.feasible.any() and ours.plan.feasible.any():
        our_regret = regret_text(study, ours.plan.score)
        text += f" Its {study.measured} is {our_regret}, against {regret_text(study, rival.plan.score)}."

        holds_more = ours.plan.infeasible_scenarios < rival.plan.infeasible_scenarios
        if holds_more and ours.plan.score > rival.plan.score:
            text += " Regret leaves out the scenarios in which a plan fails."

    if study.least_regret is not None:
        our_trip = trip_text(study.instance, study.mean_trip_all(ours.plan))
        their_trip = trip_text(study.instance, study.mean_trip_all(rival.plan))
        text += f" Everyone's mean trip is {our_trip}, against {their_trip}."
    return text


def centres_table(rival: Side, ours: Side) -> pd.DataFrame:
    """Return a row for each centre of either plan, with its staff in each. The rows that differ come first."""
    labels = site_labels(rival.study.instance, rival.plan.sites) | site_labels(ours.study.instance, ours.plan.sites)
    theirs = _staff_texts(rival)
    our_staff = _staff_texts(ours)

    def likeness(site: str) -> tuple[bool, bool]:
        return site in theirs and site in our_staff, theirs.get(site) == our_staff.get(site)

    rows = []
    for site in sorted(labels, key=likeness):
        rows.append((labels[site], theirs.get(site, _NOT_OPEN), our_staff.get(site, _NOT_OPEN)))
    return pd.DataFrame(rows, columns=["Centre", rival.heading, ours.heading])


def _staff_texts(side: Side) -> dict[str, str]:
    """Return what each of a plan's centres has, by id: '120 hours', '3 staff', or with no queue 'open'."""
    if side.study.settings.staff_hours is not None:
        hours = hours_by_site(side.study.instance, side.plan)
        return {site: f"{hours_text(amount)} hours" for site, amount in hours.items()}
    if side.plan.servers is not None:
        return {site: f"{servers:,} staff" for site, servers in side.plan.servers.items()}
    return dict.fromkeys(side.plan.sites, "open")


def _capitalised(words: str) -> str:
    return words[0].upper() + words[1:]

"""Each centre's staff, people and waits, as a manager reads them: a head count or, with rotas, hours a week."""

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import hours_by_site, site_labels
from mclpq.analysis.situation import mean_waits, plan_outcome, site_positions, worst_times
from mclpq.analysis.wording import hours_text, join_sentences, these_scenarios
from mclpq.common.arrays import Ints
from mclpq.problem.instance import Instance
from mclpq.problem.queues.service import most_on_duty
from mclpq.problem.queues.units import time_scale
from mclpq.results.checker import plan_staff, staff_at
from mclpq.results.plan import Plan
from mclpq.results.study import Finding, Study

_NO_RUSH_HOUR = "These waits assume that people arrive evenly; a rush hour makes them longer."
_EVEN_ARRIVALS = f"{_NO_RUSH_HOUR} To plan for one, give the week's arrivals (--arrivals FILE)."
_DETAIL_COLUMNS = ["Id", "Needed", "Hours needed", "Most on duty", "Worst time", "Worst scenario"]
# Hours are shown to two decimals, so fewer than this are told as none.
_FEWEST_HOURS_SHOWN = 0.005


def rota_topic(study: Study) -> Finding | None:
    """The final plan's staff, centre by centre; None if there is no plan or no queue."""
    instance = study.instance
    if study.final is None or instance.service is None:
        return None

    return Finding(
        kind="rota",
        title="Staff and waits",
        summary=join_sentences(rota_sentence(instance, study.final), next_step(study)),
        tables={"Rota": rota(instance, study.final)},
    )


def rota(instance: Instance, plan: Plan) -> pd.DataFrame:
    """A row for each centre, with its mean number of people and, if there is a queue, its staff and waits.

    The usual wait is all visitors' mean, at the centre's mean arrival rate over the scenarios. The worst is that of
    someone who comes at the worst moment of its busiest scenario.
    """
    outcome, peak_waits = plan_outcome(instance, plan)
    probabilities = instance.scenarios.probabilities
    mean_people = probabilities @ outcome.people
    labels = list(site_labels(instance, plan.sites).values())

    service = instance.service
    if service is None or plan.servers_needed is None:
        return pd.DataFrame({"Id": plan.sites, "Centre": labels, "People": mean_people})

    sites = site_positions(instance, plan.sites)
    staff = plan_staff(instance, plan)
    usual_arrivals = probabilities @ outcome.arrivals
    most_arrivals = outcome.arrivals.max(axis=0)
    _, unit = time_scale(instance.settings.time_unit)

    columns = {
        "Id": plan.sites,
        "Centre": labels,
        **_staff_columns(instance, plan, sites, staff),
        "People": mean_people,
        "Busy %": 100 * service.utilisation(sites, staff, usual_arrivals),
        f"Usual wait ({unit})": mean_waits(instance, sites, staff, usual_arrivals),
        f"Worst wait ({unit})": peak_waits.max(axis=0),
    }
    if service.week is not None:
        columns["Worst time"] = worst_times(service, sites, staff, most_arrivals)
    columns["Worst scenario"] = np.array(instance.scenarios.names)[outcome.arrivals.argmax(axis=0)]

    if outcome.overloaded.any():
        columns["Scenarios overloaded"] = outcome.overloaded.sum(axis=0)
        if instance.settings.staff_hours is None:
            columns["Needed in its worst"] = service.needed(sites, most_arrivals)
        elif plan.hours_needed_in_worst is not None:
            columns["Hours needed in its worst"] = [plan.hours_needed_in_worst[site] for site in plan.sites]
    return pd.DataFrame(columns)


def centres_at_a_glance(study: Study, plan: Plan) -> pd.DataFrame:
    """The `rota` without the columns that others imply or few readers need, and with what each centre is today."""
    instance = study.instance
    table = rota(instance, plan).drop(columns=_DETAIL_COLUMNS, errors="ignore")
    table = table.rename(columns={"Hours worked": "Hours a week"})

    for name in ("Spare", "Hours spare"):
        if name in table and not table[name].any():
            del table[name]

    _, unit = time_scale(instance.settings.time_unit)
    if instance.service is not None and len(instance.scenarios) == 1 and instance.settings.arrivals is None:
        del table[f"Worst wait ({unit})"]

    if study.today is not None and study.today is not plan:
        table.insert(1, "Today", _state_today(instance, study.today, plan))
    return table


def _state_today(instance: Instance, today: Plan, plan: Plan) -> list[str]:
    """For each of the plan's centres, 'new', or else what it has today: '3 staff', '150 hours' or just 'open'."""
    if today.servers is None:
        states = dict.fromkeys(today.sites, "open")
    elif instance.settings.staff_hours is None:
        states = {site: f"{staff:,} staff" for site, staff in today.servers.items()}
    else:
        states = {site: f"{hours_text(hours)} hours" for site, hours in hours_by_site(instance, today).items()}
    return [states.get(site, "new") for site in plan.sites]


def even_arrivals_caveat(study: Study) -> str:
    """The caveat that goes beside the waits of a study that has no rush hour; empty for any other."""
    week = study.settings.arrivals
    if study.instance.service is None or (week is not None and not week.is_even):
        return ""
    return _NO_RUSH_HOUR


def _staff_columns(instance: Instance, plan: Plan, sites: Ints, staff: Ints) -> dict[str, np.ndarray]:
    """What each centre has, needs and can spare, by column heading: in hours with rotas, and otherwise in people."""
    if instance.settings.staff_hours is None:
        team = most_on_duty(staff)
        needed = staff_at(instance, sites, plan.servers_needed)
        return {"Staff": team, "Needed": needed, "Spare": np.maximum(team - needed, 0)}

    assert instance.service is not None and plan.hours_needed is not None
    hours = instance.service.staff_hours(staff)
    hours_needed = np.array([plan.hours_needed[site] for site in plan.sites])
    return {
        "Hours worked": hours,
        "Hours needed": hours_needed,
        "Hours spare": np.maximum(hours - hours_needed, 0),
        "Most on duty": most_on_duty(staff),
    }


def rota_sentence(instance: Instance, plan: Plan) -> str:
    """How much of the plan's staff or hours the standard needs, how much is spare, and how much has no place."""
    if instance.settings.staff_hours is None:
        return _head_count_sentence(instance, plan)
    return _hours_sentence(instance, plan, instance.settings.staff_hours)


def _head_count_sentence(instance: Instance, plan: Plan) -> str:
    assert plan.servers is not None and plan.servers_needed is not None
    staff = sum(plan.servers.values())
    needed = sum(plan.servers_needed.values())
    total = instance.settings.total_servers

    if not plan.feasible.any():
        return f"It has {staff:,} staff, and would need {needed:,} to meet the standard {_where(instance, plan)}."

    spare = staff - needed
    if spare == 0:
        text = f"All {staff:,} staff are needed to meet the standard {_where(instance, plan)}"
    else:
        verb = "is" if spare == 1 else "are"
        text = f"Of {staff:,} staff, {needed:,} are needed to meet the standard {_where(instance, plan)}"
        text += f"; the other {spare:,} {verb} spare"
        if total is not None:
            text += ", and placed to cut the mean wait most"

    if total is not None and total > staff:
        return f"{text}. Another {total - staff:,} cannot be placed, as every centre has the most it may."
    return f"{text}."


def _hours_sentence(instance: Instance, plan: Plan, total: float) -> str:
    """The same in hours a week, for a study that has this `total` to share out."""
    assert plan.staff_hours is not None and plan.hours_needed is not None
    needed = sum(plan.hours_needed.values())
    worked = f"{hours_text(plan.staff_hours)} staff-hours a week"
    purpose = f"to meet the standard {_where(instance, plan)}"

    if not plan.feasible.any():
        return f"It has {worked}, and would need {hours_text(needed)} {purpose}."

    spare = plan.staff_hours - needed
    text = f"All {worked} are needed {purpose}."
    if spare >= _FEWEST_HOURS_SHOWN:
        text = f"Of {worked}, {hours_text(needed)} are needed {purpose}, which leaves {hours_text(spare)} spare."

    if total - plan.staff_hours >= _FEWEST_HOURS_SHOWN:
        text += f" It does not use {hours_text(total - plan.staff_hours)} of the {hours_text(total)} allowed."
    return text


def _where(instance: Instance, plan: Plan) -> str:
    """The scenarios that a plan's need is taken over: those in which it holds or, if it never does, all of them."""
    if plan.infeasible_scenarios and plan.feasible.any():
        return "where the plan holds"
    return f"in {these_scenarios(instance)}"


def next_step(study: Study) -> str:
    """What a finer study would add: a week if there is none, or the hours that rotas would save all-day teams.

    It is empty if the study has rotas already, or if that saving is not known.
    """
    plan = study.final
    if plan is None or study.instance.service is None:
        return ""
    if study.settings.arrivals is None:
        return _EVEN_ARRIVALS
    if study.hours_with_rotas is None or plan.hours_needed is None:
        return ""

    all_day_hours = sum(plan.hours_needed.values())
    saving = all_day_hours - study.hours_with_rotas
    opening = f"As all-day teams, those needed work {hours_text(all_day_hours)} hours a week"
    if saving < _FEWEST_HOURS_SHOWN:
        return f"{opening}, and no rota was found that needs fewer."
    return (
        f"{opening}. Rotas could meet the standard in {hours_text(study.hours_with_rotas)}, "
        f"and save {hours_text(saving)} (--staff-hours)."
    )

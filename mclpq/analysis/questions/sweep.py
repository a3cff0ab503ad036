"""Coverage against the number of centres, the longest trip or the waiting limit."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import pandas as pd

from mclpq.analysis.comparison import served_shares, site_labels
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.problem.instance import Instance
from mclpq.problem.settings import Settings
from mclpq.problem.units import time_scale
from mclpq.results.study import Finding, Study
from mclpq.solvers.any_plan import How, inquiry
from mclpq.solvers.stages import solve_instance

SWEEPABLE = ("centers", "max_distance", "max_wait", "max_queue", "max_time")
MEAN, LOWEST = "Mean share served %", "Lowest share served %"
_MOST_POINTS = 50


def axis(study: Study, setting: str) -> tuple[str, float]:
    """What to call a setting, and the factor that turns it into the unit in that name."""
    factor, unit = time_scale(study.settings.time_unit)
    distance = f"Longest trip ({study.network.unit})" if study.network.unit else "Longest trip"
    return {
        "centers": ("Centres", 1),
        "max_distance": (distance, 1),
        "max_wait": (f"Limit on the mean wait ({unit})", factor),
        "max_queue": ("Limit on people waiting", 1),
        "max_time": (f"Limit on wait and visit ({unit})", factor),
    }[setting]


def usual_range(study: Study, setting: str) -> tuple[float, float]:
    """Two ends to vary a setting between, in the unit of its axis."""
    value = getattr(study.settings, setting)
    if setting == "centers":
        (fewest, most), reach = study.network.sites.possible_centers, max(3, value // 2)
        return max(value - reach, fewest), min(value + reach, most)
    if setting == "max_queue":
        return max(value - 3, 0), value + 3
    value *= axis(study, setting)[1]
    return float(f"{value * 0.7:.3g}"), float(f"{value * 1.3:.3g}")


def varied(settings: Settings, setting: str, values: Iterable[float]) -> list[Settings]:
    """The settings with each value in turn, in rising order."""
    if setting not in SWEEPABLE:
        raise InputError(f"'{setting}' cannot be varied. Choose from {examples(SWEEPABLE)}.")
    values = sorted(set(values))
    refuse_above(len(values), _MOST_POINTS, "values", "Give fewer.")
    if not values:
        raise InputError(f"There are no values of {setting} to try. Give at least one.")
    return [settings.replace(**{setting: value}) for value in values]


def sweep(study: Study, setting: str, values: Iterable[float], **how: Unpack[How]) -> Finding:
    """The study again for each value of one setting, on the same scenarios and within one time limit."""
    instances = [Instance(study.network, study.scenarios, each) for each in varied(study.settings, setting, values)]
    (label, factor), studies = axis(study, setting), []
    with inquiry(study, how) as asked:
        for done, instance in enumerate(instances):
            if done and asked.clock.expired():
                break
            asked.tell(f"Solving for each value: {label.lower()}", done, len(instances))
            share = asked.clock.share(1 / (len(instances) - done))
            same = instance.settings == study.settings
            studies.append(replace(study, findings=()) if same else solve_instance(instance, asked.executor, share))
    table = pd.DataFrame([{label: getattr(point.settings, setting) * factor, **_coverage(point)} for point in studies])
    first, last = table.iloc[0], table.iloc[-1]
    summary = (
        f"{label}: going from {first[label]:g} to {last[label]:g} takes the share served in the hardest scenario "
        f"from {first[LOWEST]:.0f}% to {last[LOWEST]:.0f}%."
    )
    title = "How many centres do we need?" if setting == "centers" else f"What if we change this: {label.lower()}?"
    return Finding(f"sweep_{setting}", title, summary + asked.caveat, {"Curve": table}, studies=tuple(studies))


def _coverage(study: Study) -> dict[str, object]:
    """A scenario in which the plan fails counts as serving nobody."""
    if (plan := study.final) is None:
        return {MEAN: 0.0, LOWEST: 0.0, "Scenarios overloaded": len(study.scenarios), "Sites": ""}
    shares = 100 * served_shares(study.instance, plan)
    return {
        MEAN: float(study.scenarios.probabilities @ shares),
        LOWEST: float(shares.min()),
        "Scenarios overloaded": plan.infeasible_scenarios,
        "Sites": ", ".join(site_labels(study.instance, plan.sites).values()),
    }

"""How many centres do we need? And what would a longer trip or wait buy?"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np
import pandas as pd

from mclpq.analysis.comparison import served_shares, site_labels
from mclpq.analysis.verdict import count, listed
from mclpq.errors import InputError, examples
from mclpq.evaluator import Evaluator, How, Inquiry, Yardstick, inquiry
from mclpq.instance import Instance
from mclpq.limits import TOLERANCE, refuse_above
from mclpq.regret import Criterion
from mclpq.result import Finding, Plan, Study
from mclpq.study import solve_instance
from mclpq.units import time_scale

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
        sites, reach = study.network.sites, max(3, value // 2)
        fewest, most = max(int(sites.having("required").sum()), 1), int((~sites.having("excluded")).sum())
        return max(value - reach, fewest), min(value + reach, most)
    if setting == "max_queue":
        return max(value - 3, 0), value + 3
    value *= axis(study, setting)[1]
    return float(f"{value * 0.7:.3g}"), float(f"{value * 1.3:.3g}")


def sweep(study: Study, setting: str, values: Iterable[float], **how: Unpack[How]) -> Finding:
    """The study again for each value of one setting, on the same scenarios and within one time limit."""
    if setting not in SWEEPABLE:
        raise InputError(f"'{setting}' cannot be varied. Choose from {examples(SWEEPABLE)}.")
    values = sorted(set(values))
    refuse_above(len(values), _MOST_POINTS, "values", "Give fewer.")
    if not values:
        raise InputError(f"There are no values of {setting} to try. Give at least one.")
    instances = [
        Instance(study.network, study.scenarios, study.settings.replace(**{setting: value})) for value in values
    ]
    (label, factor), studies = axis(study, setting), []
    with inquiry(study, how) as asked:
        for done, instance in enumerate(instances):
            if done and asked.clock.expired():
                break
            asked.tell(f"Solving for each value: {label.lower()}", done, len(values))
            share = asked.clock.share(1 / (len(values) - done))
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


def fewest_centers(study: Study, target: float, **how: Unpack[How]) -> Finding:
    """The fewest centres found that serve the `target` share of people in every scenario.

    These plans maximise the lowest share served, so their `regret` is the share left unserved.
    """
    if not 0 < target <= 1:
        raise InputError(f"The coverage target is {target}. Give a share above 0 and at most 1, such as 0.9.")
    instance, sites, goal = (study.instance, study.network.sites, f"{target * 100:g}% of the people in every scenario")
    totals = study.scenarios.populations.sum(axis=1)
    servable = (instance.people * (instance.calls <= instance.roomiest[instance.owner])).sum(axis=1)
    if np.any(servable < target * totals * (1 - TOLERANCE)):
        most = np.min(servable[totals > 0] / totals[totals > 0])
        reason = f"at most {math.floor(most * 1000) / 10:g}% can be, as some places are out of reach or too big"
        return Finding("fewest_centers", "The fewest centres", f"No number of centres serves {goal}: {reason}.", {})
    tried: dict[int, Plan] = {}
    low, most = max(int(sites.having("required").sum()), 1), int((~sites.having("excluded")).sum())
    with inquiry(study, how) as asked:
        enough, centers = None, max(study.settings.centers, low)
        # Under `closest` one more centre can overload a plan that held, so no count can be skipped.
        stepwise = study.settings.allocation == "closest"
        while low <= (most if enough is None else enough - 1) and not (tried and asked.clock.expired()):
            centers = low if stepwise else centers
            asked.tell(f"Trying {count(centers, 'centre')}", len(tried), len(tried) + 2)
            tried[centers] = _widest_plan(study, centers, asked)
            if served_shares(instance, tried[centers]).min() >= target * (1 - TOLERANCE):
                enough = centers
            else:
                low = centers + 1
            centers = min(2 * centers, most) if enough is None else (low + enough) // 2
    rows = [{"Centres": n, LOWEST: 100 * served_shares(instance, tried[n]).min()} for n in sorted(tried)]
    summary, plans = f"No plan was found that serves {goal}, with up to {count(max(tried), 'centre')}.", {}
    if enough is not None:
        names = listed(list(site_labels(instance, tried[enough].sites).values()))
        summary, plans = (
            f"The fewest centres found to serve {goal} is {enough}: {names}.",
            {"Fewest centres": tried[enough]},
        )
    return Finding("fewest_centers", "The fewest centres", summary + asked.caveat, {"Tried": pd.DataFrame(rows)}, plans)


def _widest_plan(study: Study, centers: int, asked: Inquiry) -> Plan:
    settings = study.settings.replace(centers=centers, regret="opportunity", risk="worst", absolute_regret=False)
    totals = study.scenarios.populations.sum(axis=1)
    everyone = Yardstick(Criterion(settings, study.scenarios.probabilities, totals), totals)
    instance = Instance(study.network, study.scenarios, settings, study.instance.parts)
    return Evaluator(instance, asked).best_plan(everyone, asked.clock.share(0.2))

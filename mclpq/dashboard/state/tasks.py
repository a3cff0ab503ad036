"""What the dashboard's worker processes run: the package's own calls, with results sent on as they come."""

import time
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

import mclpq
from mclpq.analysis.questions.shorter_trips import shorter_trips
from mclpq.analysis.questions.stress import fresh_test
from mclpq.analysis.questions.sweep import draw_curve
from mclpq.common.limits import MAX_NODE_SCENARIOS
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding, Study
from mclpq.solvers.context import How
from mclpq.solvers.run_state import Listener, Progress

FRESH_SCENARIOS = 30
# The test on fresh scenarios may take this share of the time limit again.
_FRESH_SHARE = 0.35

# Building and sending a result takes time from the search. The pause after each is this many times as long as it
# took, which leaves the search nine tenths of the time, and is at least `_SHORTEST_PAUSE` seconds.
_PAUSE_TO_WORK_RATIO = 9
_SHORTEST_PAUSE = 0.5
# In a run's first moments plans are sent more often, so that the first on a page is a good one.
_EARLY_SECONDS = 0.5
_SHORTEST_EARLY_PAUSE = 0.05


@dataclass(frozen=True)
class Interim:
    """A report of progress that brings the best result so far."""

    stage: str
    done: int
    total: int
    result: Study | Finding


class _ResultSender:
    """A listener that passes progress on, now and then with the best result so far, to which it adds `notes`."""

    def __init__(self, listener: Listener, notes: tuple[str, ...] = ()) -> None:
        self._listener: Any = listener
        self._notes = notes
        self._started_at = time.monotonic()
        self._next_result_at = 0.0

    def __call__(self, update: Progress) -> None:
        began_at = time.monotonic()
        result = update.so_far() if began_at >= self._next_result_at else None
        if result is None:
            self.send(update)
            return

        self.send(Interim(update.stage, update.done, update.total, _with_notes(result, self._notes)))

        is_early_plan = isinstance(result, Study) and began_at - self._started_at < _EARLY_SECONDS
        shortest_pause = _SHORTEST_EARLY_PAUSE if is_early_plan else _SHORTEST_PAUSE
        now = time.monotonic()
        self._next_result_at = now + max(shortest_pause, _PAUSE_TO_WORK_RATIO * (now - began_at))

    def send(self, update: Progress | Interim) -> None:
        """Pass a report on as it is."""
        if self._listener is not None:
            self._listener(update)


def solve(
    network: Network, settings: Settings, scenarios: Scenarios | None, notes: tuple[str, ...], **how: Unpack[How]
) -> Study:
    """Return the study, with `notes` added to its own.

    The plan is sent on first. The study then gains the finding of how it does on fresh scenarios, if its own were drawn
    and differ, and that of any plan with much shorter trips.
    """
    sender = _ResultSender(how.get("progress"), notes)
    how["progress"] = sender
    demand = scenarios or mclpq.draw_scenarios(network, settings)
    study = _with_notes(mclpq.solve(network, settings, demand, **how), notes)
    if study.final is None:
        return study

    if scenarios is None and _demand_varies(study) and not _is_stopped(how):
        study = _with_fresh_test(study, sender, how)
    if settings.give_up is None and not _is_stopped(how):
        study = _with_shorter_trips(study, sender, how)
    return study


def _with_shorter_trips(study: Study, sender: _ResultSender, how: How) -> Study:
    """Return the study with the finding of a plan with much shorter trips, if a short search finds one."""
    stage = "Looking for a plan with shorter trips"
    sender.send(Interim(stage, done=0, total=1, result=study))
    how["progress"] = lambda update: sender.send(replace(update, stage=stage))

    finding = shorter_trips(study, **how)
    if finding is None or _is_stopped(how):
        return study
    return study.with_finding(finding)


def _with_fresh_test(study: Study, sender: _ResultSender, how: How) -> Study:
    """Return the study with the finding of how its plan does on fresh scenarios."""
    stage = f"Trying the plan on {FRESH_SCENARIOS} fresh scenarios"
    sender.send(Interim(stage, done=0, total=1, result=study))
    how["progress"] = lambda update: sender.send(replace(update, stage=stage))

    scenario_size = max(len(study.instance.owner), len(study.network.sites))
    count = min(FRESH_SCENARIOS, MAX_NODE_SCENARIOS // scenario_size)
    finding = fresh_test(study, count, _FRESH_SHARE, **how)
    if _is_stopped(how):
        return study
    return study.with_finding(finding)


def sweep(study: Study, setting: str, values: list[float], **how: Unpack[How]) -> Finding:
    """Return a quick curve of coverage against a setting. The points are sent on as they are found."""
    how["progress"] = _ResultSender(how.get("progress"))
    return draw_curve(study, setting, values, how, quick=True)


def _with_notes(result: Any, notes: tuple[str, ...]) -> Any:
    if not notes:
        return result
    return replace(result, notes=(*result.notes, *notes))


def _demand_varies(study: Study) -> bool:
    """Return whether the study's scenarios differ in their populations or their rates of visits."""
    if len(study.scenarios) == 1:
        return False
    populations_vary = np.ptp(study.scenarios.populations, axis=0).any()
    return bool(populations_vary or study.settings.rate_spread)


def _is_stopped(how: How) -> bool:
    stop = how.get("stop")
    return stop is not None and stop.is_set()

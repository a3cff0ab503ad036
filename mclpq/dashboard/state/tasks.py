"""What the dashboard's worker processes run: the package's own calls, with results sent on as they come."""

import time
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

import mclpq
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


@dataclass(frozen=True)
class Interim:
    """A report of progress that brings the best result so far."""

    stage: str
    done: int
    total: int
    result: Study | Finding


class _Relay:
    """Passes progress on, with a result as often as takes a tenth of the time, and at most twice a second.

    Plans come sooner in the first half second, so that the first on a page is a good one.
    """

    def __init__(self, listener: Listener, notes: tuple[str, ...] = ()) -> None:
        self._send: Any = listener or (lambda _: None)
        self._notes, self._due, self._started = notes, 0.0, time.monotonic()

    def __call__(self, update: Progress) -> None:
        began = time.monotonic()
        if began < self._due or (result := update.so_far()) is None:
            self._send(update)
        else:
            self.send(Interim(update.stage, update.done, update.total, self.noted(result)))
            pause = 0.05 if isinstance(result, Study) and began - self._started < 0.5 else 0.5
            self._due = time.monotonic() + max(pause, 9 * (time.monotonic() - began))

    def send(self, interim: Interim) -> None:
        self._send(interim)

    def noted(self, result: Any) -> Any:
        return replace(result, notes=(*result.notes, *self._notes)) if self._notes else result


def solve(
    network: Network, settings: Settings, scenarios: Scenarios | None, notes: tuple[str, ...], **how: Unpack[How]
) -> Study:
    """A study with these further notes, and then, if its scenarios are drawn, its plan on fresh ones."""
    listener, stop = how.get("progress"), how.get("stop")
    how["progress"] = relay = _Relay(listener, notes)
    study = relay.noted(mclpq.solve(network, settings, scenarios, **how))
    varies = len(study.scenarios) > 1 and (np.ptp(study.scenarios.populations, axis=0).any() or settings.rate_spread)
    if scenarios is not None or study.final is None or not varies or (stop is not None and stop.is_set()):
        return study
    stage = f"Trying the plan on {FRESH_SCENARIOS} fresh scenarios"
    relay.send(Interim(stage, 0, 1, study))
    how["progress"] = lambda update: listener(replace(update, stage=stage)) if listener else None
    count = min(FRESH_SCENARIOS, MAX_NODE_SCENARIOS // max(len(study.instance.owner), len(network.sites)))
    finding = fresh_test(study, count, _FRESH_SHARE, **how)
    return study if stop is not None and stop.is_set() else study.with_finding(finding)


def sweep(study: Study, setting: str, values: list[float], **how: Unpack[How]) -> Finding:
    how["progress"] = _Relay(how.get("progress"))
    return draw_curve(study, setting, values, how, quick=True)

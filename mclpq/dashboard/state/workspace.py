"""All that one browser has loaded, set and run. It lives on the server, so a reload loses none of it."""

import contextlib
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.dashboard.state.form import Form, from_settings, to_settings
from mclpq.dashboard.state.jobs import Job
from mclpq.problem.instance import Instance
from mclpq.problem.network import Network
from mclpq.problem.positions import span
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.readers import Reading, Upload
from mclpq.results.study import Finding, Study
from mclpq.samples.catalogue import DEFAULT_SAMPLE, catalogue, load_sample

MOST_RUNS = 12
_MOST_WORKSPACES = 200
_IDLE_SECONDS = 24 * 3600


@dataclass(eq=False)
class Run:
    """A finished study, with the very inputs that it was started from."""

    number: int
    study: Study
    network: Network
    scenarios: Scenarios | None
    settings: Settings

    @property
    def label(self) -> str:
        return f"Run {self.number}: {self.network.name}, {self.study.settings.centers} centres"


@dataclass(eq=False)
class Workspace:
    """`form` holds the settings, and `view` every other choice made on a page."""

    token: str
    network: Network
    form: Form
    about: str = ""
    scenarios: Scenarios | None = None
    view: dict[str, Any] = field(default_factory=dict)
    uploads: dict[str, Upload] = field(default_factory=dict)
    read_options: dict[str, Any] = field(default_factory=dict)
    reading: tuple[object, Reading] | None = None
    runs: list[Run] = field(default_factory=list)
    current: Run | None = None
    job: Job | None = None
    problem: str = ""
    experiment: pd.DataFrame | None = None
    seen: float = 0.0
    _question: Instance | None = None

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.finished.is_set()

    @property
    def own_scenarios(self) -> Scenarios | None:
        """The scenarios from a file, if those are the ones in use."""
        return self.scenarios if self.form["source"] == "file" else None

    @property
    def out_of_date(self) -> bool:
        """Whether the data or settings have changed since the result on show was computed."""
        if (run := self.current) is None:
            return False
        with contextlib.suppress(InputError):
            same_data = run.network is self.network and run.scenarios is self.own_scenarios
            return not (same_data and run.settings == to_settings(self.form))
        return True

    def question(self) -> Instance:
        """The study that Run would start. Raises an InputError if there can be none."""
        settings, last, own = to_settings(self.form), self._question, self.own_scenarios
        if self.form["source"] == "file" and own is None:
            raise InputError("No scenario file is loaded. Add one under Demand scenarios, or have them drawn.")
        self._question = Instance(self.network, own or draw_scenarios(self.network, settings), settings)
        if last is not None and last.network is self.network and last.settings.max_distance == settings.max_distance:
            self._question.reuse_pairs(last)
        return self._question

    def use_sample(self, name: str) -> None:
        entry, (self.network, settings) = catalogue()[name], load_sample(name)
        self.form.update(from_settings(settings, entry["service"]["hours_per_week"]))
        self.about, self.scenarios = entry["about"], None

    def use_network(self, network: Network) -> None:
        """Keep the settings, except any that make no sense on the new network."""
        if network.nodes.ids != self.network.nodes.ids:
            self.scenarios, self.form["source"] = (None, "between" if self.form["source"] == "between" else "around")
        self.form["centers"] = min(self.form["centers"], len(network.sites))
        width = span(network)
        if width and (network.unit != self.network.unit or not width / 100 < self.form["max_distance"] < width):
            self.form["max_distance"] = float(f"{width / 3 / self.form['centers'] ** 0.5:.2g}")
        self.network, self.about = network, ""

    def open_study(self, study: Study) -> None:
        """Show a saved study, and take up its data and settings."""
        drawn, own = draw_scenarios(study.network, study.settings), study.scenarios
        same = drawn.names == own.names and all(
            np.array_equal(getattr(drawn, name), getattr(own, name))
            for name in ("populations", "probabilities", "rate_factors")
        )
        self.network, self.about, self.scenarios = study.network, "", None if same else own
        self.form.update(
            from_settings(study.settings, self.form["hours_per_week"]), **({} if same else {"source": "file"})
        )
        self._add_run(study, self.network, to_settings(self.form), self.scenarios)

    def run(self) -> None:
        """Start a study in the background."""
        inputs = self.network, to_settings(self.form), self.own_scenarios
        self.start("mclpq:solve", inputs, lambda study: self._add_run(study, *inputs))

    def ask(self, question: str, *arguments: Any) -> None:
        """Start one of the package's questions on the study on show."""
        run = self.current
        assert run is not None

        def keep(finding: Finding) -> None:
            run.study = run.study.with_finding(finding)

        self.start(f"mclpq:{question}", (run.study, *arguments), keep)

    def start(self, function: str, arguments: tuple[Any, ...], deliver: Callable[[Any], None]) -> None:
        """One job at a time: a second click while one runs does nothing."""
        if not self.busy:
            job = Job(function, arguments, deliver)
            job.start()
            self.job = job

    def _add_run(self, study: Study, network: Network, settings: Settings, scenarios: Scenarios | None) -> None:
        self.current = Run(self.runs[-1].number + 1 if self.runs else 1, study, network, scenarios, settings)
        self.runs = [*self.runs, self.current][-MOST_RUNS:]


_workspaces: dict[str, Workspace] = {}
_lock = threading.Lock()


def workspace_for(token: str) -> Workspace:
    """The workspace of a browser's token. A new one opens on the default sample; long-idle ones are dropped."""
    now = time.monotonic()
    with _lock:
        space = _workspaces.pop(token, None)
        for other in list(_workspaces.values()):
            if not other.busy and (now - other.seen > _IDLE_SECONDS or len(_workspaces) >= _MOST_WORKSPACES):
                del _workspaces[other.token]
        if space is None:
            space = Workspace(token, load_sample(DEFAULT_SAMPLE)[0], {})
            space.use_sample(DEFAULT_SAMPLE)
        _workspaces[token], space.seen = space, now
    return space

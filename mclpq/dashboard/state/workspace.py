"""All that one browser has loaded, set and run. The server keeps it on disk, so a restart loses none of it."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.common.user_folders import cache_folder
from mclpq.dashboard.state.form import Form, example_rates, from_settings, to_settings
from mclpq.dashboard.state.jobs import Job
from mclpq.dashboard.state.registry import Registry
from mclpq.dashboard.state.shelf import Shelf
from mclpq.dashboard.state.snapshot import UNSAVED
from mclpq.dashboard.state.storage import folder_name
from mclpq.problem.budget import first_split
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import span
from mclpq.problem.scenario_draws import draw_scenarios, is_drawn
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.readers import Reading, Upload
from mclpq.results.study import Finding, Study
from mclpq.samples.catalogue import DASHBOARD_SAMPLE, catalogue, load_sample

MOST_RUNS = 12
_SECONDS_TO_READ = 3
_TASKS = "mclpq.dashboard.state.tasks"
_CHANGED = "The search has ended on another plan than the one you were reading. The pages now show the new one."
_CUT_OFF = "Your last run was cut off when the dashboard stopped. Its data and settings are kept: run it again."
_LOST = "Some of your saved work could not be read: it is damaged, or from a newer mclpq. Check what is loaded."


@dataclass(eq=False)
class Run:
    """A finished study, with the very inputs that it was started from."""

    number: int
    study: Study
    network: Network
    scenarios: Scenarios | None
    settings: Settings
    newer: Study | None = field(default=None, metadata=UNSAVED)  # a plan of the same search that is not yet on show

    @property
    def label(self) -> str:
        return f"Run {self.number}: {self.network.name}, {self.study.settings.centers} centres"

    def offer(self, study: Study, at_once: bool = False) -> bool:
        """Take a later result of this run. Says whether that changed the plan on show.

        A new plan waits for the reader to ask for it, unless it is to be shown `at_once`.
        """
        shown, found = (each.final and (each.final.sites, each.final.servers) for each in (self.study, study))
        waits = shown != found and not at_once
        self.study, self.newer = (self.study, study) if waits else (study, None)
        return shown != found and not waits

    def show_newer(self) -> None:
        self.study, self.newer = self.newer or self.study, None


@dataclass(eq=False)
class Workspace:
    """`form` holds the settings, and `view` every other choice made on a page. All is saved unless `UNSAVED`.

    `problem` is shown once, and `notice` until it is dismissed. `unfinished` is set from the start of a job until its
    result is kept or its failure is shown.
    """

    token: str = field(metadata=UNSAVED)
    network: Network
    form: Form
    about: str = ""
    scenarios: Scenarios | None = None
    view: dict[str, Any] = field(default_factory=dict)
    uploads: dict[str, Upload] = field(default_factory=dict)
    read_options: dict[str, Any] = field(default_factory=dict)
    reading: tuple[object, Reading] | None = field(default=None, metadata=UNSAVED)
    runs: list[Run] = field(default_factory=list)
    current: Run | None = None
    job: Job | None = field(default=None, metadata=UNSAVED)
    unfinished: bool = False
    problem: str = field(default="", metadata=UNSAVED)
    notice: str = ""
    told: tuple[str, float] | None = field(default=None, metadata=UNSAVED)  # the page that has the notice, since when
    experiment: pd.DataFrame | None = None
    shown: bool = field(default=False, metadata=UNSAVED)  # whether a page has shown a plan of the run in progress
    seen: float = field(default=0.0, metadata=UNSAVED)
    shelf: Shelf = field(default_factory=Shelf, metadata=UNSAVED)
    _question: Instance | None = None

    @property
    def busy(self) -> bool:
        return self.job is not None and not self.job.finished.is_set()

    def turn_to(self, page: str, now: float) -> None:
        """News of a changed plan ends when its reader has had time for it and moves on. Other notices stay."""
        if self.notice == _CHANGED and (self.told is None or self.told[0] != page):
            if self.told is not None and now - self.told[1] > _SECONDS_TO_READ:
                self.notice = ""
            self.told = page, now

    def is_asking(self, question: str) -> bool:
        return self.job is not None and self.busy and self.job.function.endswith(f":{question}")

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

    @property
    def experiments_folder(self) -> Path:
        """Where finished cells go: with the rest of the work if that is on disk, so that they are deleted with it."""
        if self.shelf.folder is not None:
            return self.shelf.folder / "experiments"
        return (cache_folder() or Path.cwd()) / "experiments" / folder_name(self.token)

    def save(self) -> None:
        self.shelf.save(self)

    def question(self) -> Instance:
        """The study that Run would start. Raises an InputError if there can be none."""
        settings, last, own = to_settings(self.form), self._question, self.own_scenarios
        if self.form["source"] == "file" and own is None:
            raise InputError("No scenario file is loaded. Add one under Demand scenarios, or have them drawn.")
        self._question = Instance(
            self.network, own or draw_scenarios(self.network, settings), first_split(self.network.sites, settings)
        )
        if last is not None and last.network is self.network and last.settings.max_distance == settings.max_distance:
            self._question.reuse_pairs(last)
        return self._question

    def use_sample(self, name: str) -> None:
        entry, (self.network, settings) = catalogue()[name], load_sample(name)
        self.form.update(from_settings(settings, entry["service"]["hours_per_week"]))
        self.about, self.scenarios = entry["about"], None

    def use_network(self, network: Network) -> None:
        """Keep the settings, except any that make no sense on the new network. A sample's rates become examples."""
        if network.nodes.ids != self.network.nodes.ids:
            self.scenarios, self.form["source"] = (None, "between" if self.form["source"] == "between" else "around")
        today = int(network.sites.having("required").sum())
        wanted = today + 1 if today and network.sites.ids != self.network.sites.ids else self.form["centers"]
        self.form["centers"] = max(min(wanted, network.sites.possible_centers[1]), 1)
        self.form["total_servers"] = max(self.form["total_servers"], self.form["centers"])
        self.form.update(
            {} if network.nodes.group else {"group_floor": 0.0}, move_staff=self.form["move_staff"] and today > 0
        )
        if network.sites.capacity is not None:
            self.form["standard"] = "none"
        if self.about:
            self.form["rates_from"] = self.network.name
        width = span(network)
        if width and (network.unit != self.network.unit or not width / 100 < self.form["max_distance"] < width):
            self.form["max_distance"] = float(f"{width / 3 / self.form['centers'] ** 0.5:.2g}")
        self.network, self.about = network, ""

    def open_study(self, study: Study) -> None:
        """Show a saved study, and take up its data and settings."""
        own, same = study.scenarios, is_drawn(study.network, study.settings, study.scenarios)
        self.network, self.about, self.scenarios = study.network, "", None if same else own
        self.form.update(
            from_settings(study.settings, self.form["hours_per_week"]), **({} if same else {"source": "file"})
        )
        self._add_run(study, self.network, to_settings(self.form), self.scenarios)

    def run(self) -> None:
        """Start a study in the background. It is a run from its first plan on."""
        inputs, notes = (self.network, to_settings(self.form), self.own_scenarios), example_rates(self.form)
        runs: list[Run] = []

        def take(study: Study, last: bool = False) -> None:
            if not runs:
                runs.append(self._add_run(study, *inputs))
                return
            at_once = last or study.ended != "running" or not self.shown
            if runs[0].offer(study, at_once) and self.current is runs[0] and self.shown:
                self.notice, self.told = _CHANGED, None

        if not self.busy:
            self.shown = False
        self.start(f"{_TASKS}:solve", (*inputs, (notes,) * bool(notes)), partial(take, last=True), take)

    def ask(self, question: str, *arguments: Any) -> None:
        """Start one of the package's questions on the study on show."""
        run = self.current
        assert run is not None

        def keep(finding: Finding) -> None:
            run.study = run.study.with_finding(finding)

        home = _TASKS if question == "sweep" else "mclpq"
        needed = tuple(finding for finding in run.study.findings if finding.kind == "fresh")
        self.start(f"{home}:{question}", (replace(run.study, findings=needed), *arguments), keep, keep)

    def start(
        self,
        function: str,
        arguments: tuple[Any, ...],
        deliver: Callable[[Any], None],
        preview: Callable[[Any], None] | None = None,
    ) -> None:
        """One job at a time: a second click while one runs does nothing. `preview` gets any early results."""

        def keep(result: Any) -> None:
            deliver(result)
            self.unfinished = False
            self.save()

        if not self.busy:
            job, self.unfinished = Job(function, arguments, keep, preview=preview), True
            try:
                job.start()
            except InputError:
                self.unfinished = False
                raise
            self.job, self.notice = job, ""
            self.save()

    def _add_run(self, study: Study, network: Network, settings: Settings, scenarios: Scenarios | None) -> Run:
        self.current = Run(self.runs[-1].number + 1 if self.runs else 1, study, network, scenarios, settings)
        self.runs = [*self.runs, self.current][-MOST_RUNS:]
        return self.current


def open_workspace(token: str, shelf: Shelf) -> Workspace:
    """What a shelf holds, or else the default sample. A setting that is newer than the saved work gets its default."""
    space = Workspace(token, load_sample(DASHBOARD_SAMPLE)[0], {}, shelf=shelf)
    space.use_sample(DASHBOARD_SAMPLE)
    saved, lost = shelf.restore(space)
    if "network" in saved:
        saved["form"] = space.form | from_settings(Settings(centers=1, max_distance=1)) | saved.get("form", {})
    else:
        saved = {name: value for name, value in saved.items() if name not in ("form", "about", "scenarios")}
    vars(space).update(saved)
    space.current = space.current or next(reversed(space.runs), None)
    space.notice = " ".join([_CUT_OFF] * space.unfinished + [_LOST] * lost) or space.notice
    space.unfinished = False
    return space


WORKSPACES = Registry(open_workspace)


def workspace_for(token: str) -> Workspace:
    """The workspace of a browser's token."""
    return WORKSPACES.get(token)

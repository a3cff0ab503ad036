"""All that one browser has loaded, set and run. The server keeps it on disk, so a restart loses none of it."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mclpq.common.bundled import SAMPLE_VARIABLE
from mclpq.common.errors import InputError
from mclpq.common.user_folders import cache_folder
from mclpq.dashboard.state.form import Form, example_rates, from_settings, give_up_entries, to_settings
from mclpq.dashboard.state.form_fitting import NEW_STUDY, fit_form
from mclpq.dashboard.state.jobs import Job, has_room_to_spare
from mclpq.dashboard.state.registry import Registry
from mclpq.dashboard.state.run import Run
from mclpq.dashboard.state.snapshot import UNSAVED
from mclpq.dashboard.state.storage import folder_name
from mclpq.dashboard.state.workspace_files import WorkspaceFiles
from mclpq.problem.budget import first_split
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.scenario_draws import draw_scenarios, is_drawn
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.readers import Reading, Upload
from mclpq.results.study import Finding, Study
from mclpq.samples.catalogue import DASHBOARD_SAMPLE, catalogue, load_sample

# Older runs are forgotten, since each holds a whole study in memory and on disk.
MOST_RUNS = 12
# A notice that was on a page for less time than this is taken to be unread.
_SECONDS_TO_READ = 3
_TASKS = "mclpq.dashboard.state.tasks"

_PLAN_CHANGED = "The search has ended on another plan than the one you were reading. The pages now show the new one."
_RUN_CUT_OFF = "Your last run was cut off when the dashboard stopped. Its data and settings are kept: run it again."
_WORK_LOST = "Some of your saved work could not be read: it is damaged, or from a newer mclpq. Check what is loaded."


@dataclass(eq=False)
class Workspace:
    """One browser's data, settings, results and job. Every field is saved unless it is marked `UNSAVED`.

    Attributes:
        token: The value of the browser's cookie.
        network: The network that the next run will use.
        form: The settings as they are entered.
        about: The description of the loaded sample, or "" if the network is the user's own.
        scenarios: The scenarios from a file, a sample or the page, whether or not they are in use.
        view: Every choice made on a page that is not a setting.
        uploads: The uploaded files, by their role.
        read_options: The user's answers on how to read those files.
        reading: What was last asked of the reader, and what it made of the uploads.
        runs: The latest runs, oldest first.
        current: The run on show.
        job: The job in progress, or one whose end no page has yet seen.
        unfinished: True from the start of a job until its result is kept or its failure is shown.
        problem: An error message, which is shown once.
        notice: A message that is shown until it is dismissed.
        notice_shown: The page that shows the news of a changed plan, and since when (monotonic seconds).
        experiment: The last experiment's results, with a row for each of its runs.
        interim_shown: Whether a page has shown a plan of the search in progress.
        last_visit: When the browser last asked for a page, in seconds since the epoch.
        files: Where the workspace is saved.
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
    notice_shown: tuple[str, float] | None = field(default=None, metadata=UNSAVED)
    experiment: pd.DataFrame | None = None
    interim_shown: bool = field(default=False, metadata=UNSAVED)
    last_visit: float = field(default=0.0, metadata=UNSAVED)
    files: WorkspaceFiles = field(default_factory=WorkspaceFiles, metadata=UNSAVED)
    _last_question: Instance | None = None
    _opening_job: Job | None = field(default=None, metadata=UNSAVED)
    _unprompted_job: Job | None = field(default=None, metadata=UNSAVED)

    @property
    def busy(self) -> bool:
        """Whether a job is waiting or running."""
        return self.job is not None and not self.job.finished.is_set()

    @property
    def can_start(self) -> bool:
        """Whether a job may start now: there is none, or only a question that nobody asked for, which gives way."""
        return not self.busy or self.job is self._unprompted_job

    @property
    def own_scenarios(self) -> Scenarios | None:
        """The workspace's `scenarios`, if those are in use and none are to be drawn."""
        return self.scenarios if self.form["source"] == "file" else None

    @property
    def out_of_date(self) -> bool:
        """Whether the data or settings have changed since the result on show was computed."""
        run = self.current
        if run is None:
            return False
        if run.network is not self.network or run.scenarios is not self.own_scenarios:
            return True

        try:
            return run.settings != to_settings(self.form)
        except InputError:
            return True

    @property
    def experiments_folder(self) -> Path:
        """Where an experiment keeps its finished runs: with any other work on disk, so that they are deleted too."""
        if self.files.folder is not None:
            return self.files.folder / "experiments"

        root = cache_folder() or Path.cwd()
        return root / "experiments" / folder_name(self.token)

    def save(self) -> None:
        """Write any changes to disk."""
        self.files.save(self)

    def turn_to(self, page: str, now: float) -> None:
        """Record that a page is being drawn, at `now` in monotonic seconds.

        The news of a changed plan ends when its reader has had time for it and moves on. Other notices stay.
        """
        if self.notice != _PLAN_CHANGED:
            return

        if self.notice_shown is not None:
            last_page, since = self.notice_shown
            if page == last_page:
                return
            if now - since > _SECONDS_TO_READ:
                self.notice = ""

        self.notice_shown = (page, now)

    def question(self) -> Instance:
        """Return the instance that `run` would solve. Raises an InputError if the entries give none.

        With staff-hours, large places are left whole here, since splitting them takes a search for rotas.
        """
        settings = to_settings(self.form)
        if settings.staff_hours is not None:
            settings = settings.replace(split_large=False)

        scenarios = self.own_scenarios
        if scenarios is None:
            if self.form["source"] == "file":
                raise InputError("No scenario file is loaded. Add one under Demand scenarios, or have them drawn.")
            scenarios = draw_scenarios(self.network, settings)
        instance = Instance(self.network, scenarios, first_split(self.network.sites, settings))

        # Finding the pairs in range is slow on a large network, and the Plan page asks after every change.
        last = self._last_question
        if last is not None and last.network is self.network and last.settings.max_distance == settings.max_distance:
            instance.reuse_pairs(last)

        self._last_question = instance
        return instance

    def use_sample(self, name: str) -> None:
        """Load a bundled network, with the settings that suit it."""
        self._drop_opening_run()
        self.network, settings = load_sample(name)
        entry = catalogue()[name]
        self.form.update(from_settings(settings, entry["service"]["hours_per_week"]))
        self.about = entry["about"]
        self.scenarios = self.network.futures
        if self.scenarios is not None:
            self.form["source"] = "file"

    def use_network(self, network: Network) -> None:
        """Load a network, and keep the settings except for any that make no sense on it."""
        self._drop_opening_run()
        if network.nodes.ids != self.network.nodes.ids:
            self.scenarios = None
            if self.form["source"] == "file":
                self.form["source"] = "around"
        elif self.scenarios is not None and self.scenarios.invented:
            self.scenarios = _in_proportion(self.scenarios, old=self.network, new=network)

        fit_form(self.form, old=self.network, new=network)
        if self.about:
            # The rates came with a sample. They count as examples until the user confirms them.
            self.form["rates_from"] = self.network.name
            self.form.update(NEW_STUDY)

        self.network = network
        self.about = ""

    def open_study(self, study: Study) -> None:
        """Show a saved study as a new run, and take up its data and settings."""
        self._drop_opening_run()
        were_drawn = is_drawn(study.network, study.settings, study.scenarios)
        entries = from_settings(study.settings, self.form["hours_per_week"])
        if not were_drawn:
            entries["source"] = "file"

        self.network = study.network
        self.about = ""
        self.scenarios = None if were_drawn else study.scenarios
        self.form.update(entries)
        self._add_run(study, self.network, to_settings(self.form), self.scenarios)

    def take_shorter_trips(self, study: Study) -> None:
        """Show as a new run this study, which is the one on show with some regret given up for shorter trips."""
        self.form.update(give_up_entries(study.settings))
        self._add_run(study, self.network, to_settings(self.form), self.own_scenarios)

    def label(self, title: str | None = None, unit: str | None = None) -> None:
        """Give a title or a unit of distance to the run on show, and to every other run of its network, or to come."""
        assert self.current is not None
        old = self.current.network
        new = old.labelled(title, unit)

        if self.network is old:
            self.network = new
        for run in self.runs:
            if run.network is old:
                run.network = new
                run.study = run.study.labelled(new.title, new.unit)
                run.newer = None if run.newer is None else run.newer.labelled(new.title, new.unit)

    def run(self) -> None:
        """Start a study in the background. It joins `runs` with its first plan, and is updated from then on."""
        network = self.network
        settings = to_settings(self.form)
        scenarios = self.own_scenarios
        warning = example_rates(self.form)
        notes = (warning,) if warning else ()
        run: Run | None = None

        def take(study: Study, is_last: bool = False) -> None:
            nonlocal run
            if run is None:
                run = self._add_run(study, network, settings, scenarios)
            else:
                self._update_run(run, study, is_last)

        if self.can_start:
            self.interim_shown = False

        arguments = (network, settings, scenarios, notes)
        self.start(f"{_TASKS}:solve", arguments, deliver=partial(take, is_last=True), preview=take)

    def solve_on_opening(self) -> None:
        """Start the first run by itself, once, if the sample that is loaded asks for that and nothing has been run."""
        if self.runs or self.job is not None or self._opening_job is not None or self.notice:
            return
        if not any(entry["about"] == self.about and "solve_on_opening" in entry for entry in catalogue().values()):
            return

        # If the server is busy or the entries are wrong, the page offers its button as usual.
        with suppress(InputError):
            self.run()
            self._opening_job = self.job

    def _drop_opening_run(self) -> None:
        """Stop and forget a run that started by itself and has not ended, so that it does not hold up other data."""
        job = self._opening_job
        if job is None or job.finished.is_set():
            return

        job.abandon()
        self._opening_job = None
        self.job = None
        self.unfinished = False
        self.runs = []
        self.current = None

    def ask(self, question: str, *arguments: Any) -> None:
        """Start a question about the study on show, and add the finding to it.

        `question` names a function of the package, such as "stress_test", and `arguments` follow the study.
        """
        run = self.current
        assert run is not None

        def keep(finding: Finding) -> None:
            run.study = run.study.with_finding(finding)

        # Findings can be large, and the test on fresh scenarios is the only one that a question builds on.
        needed = tuple(finding for finding in run.study.findings if finding.kind == "fresh")
        study = replace(run.study, findings=needed)
        module = _TASKS if question == "sweep" else "mclpq"
        self.start(f"{module}:{question}", (study, *arguments), deliver=keep, preview=keep)

    def ask_unprompted(self, question: str, *arguments: Any) -> bool:
        """Do as `ask` does if that is in nobody's way, and return whether it did. Any later job takes its place.

        The result on show must be up to date, and from a search that was left to end.
        """
        run = self.current
        if run is None or self.job is not None or self.out_of_date or not has_room_to_spare():
            return False
        if run.study.ended in ("running", "stopped"):
            return False

        notice = self.notice
        self.ask(question, *arguments)
        self._unprompted_job = self.job
        self.notice = notice
        self.unfinished = False  # If a restart cuts it off, the user has lost nothing.
        return True

    def is_asking(self, question: str) -> bool:
        """Return whether the job in progress is this question, named as for `ask`."""
        return self.job is not None and self.busy and self.job.function.endswith(f":{question}")

    def start(
        self,
        function: str,
        arguments: tuple[Any, ...],
        deliver: Callable[[Any], None],
        preview: Callable[[Any], None] | None = None,
    ) -> None:
        """Start a `Job` with these fields. There is one at a time, so a second click while one runs does nothing.

        Raises an InputError if the server's queue is full.
        """
        if not self.can_start:
            return
        if self.job is not None and self.busy:
            self.job.abandon()

        def deliver_and_save(result: Any) -> None:
            deliver(result)
            self.unfinished = False
            self.save()

        job = Job(function, arguments, deliver=deliver_and_save, preview=preview)
        self.unfinished = True
        try:
            job.start()
        except InputError:
            self.unfinished = False
            raise

        self.job = job
        self.notice = ""
        self.save()

    def _add_run(self, study: Study, network: Network, settings: Settings, scenarios: Scenarios | None) -> Run:
        """Return a new run, which is now the one on show."""
        number = self.runs[-1].number + 1 if self.runs else 1
        run = Run(number=number, study=study, network=network, scenarios=scenarios, settings=settings)
        self.current = run
        self.runs = [*self.runs, run][-MOST_RUNS:]
        return run

    def _update_run(self, run: Run, study: Study, is_last: bool) -> None:
        """Give a run a later result. A plan that is being read is replaced only when the search ends, with a notice."""
        search_has_ended = is_last or study.ended != "running"
        plan_changed = run.offer(study, at_once=search_has_ended or not self.interim_shown)
        if plan_changed and self.current is run and self.interim_shown:
            self.notice = _PLAN_CHANGED
            self.notice_shown = None


def _in_proportion(scenarios: Scenarios, old: Network, new: Network) -> Scenarios:
    """Return scenarios that change the `new` network's populations by the same shares as these change the `old`."""
    before = old.nodes.population
    after = new.nodes.population
    if np.array_equal(before, after):
        return scenarios

    factors = np.divide(scenarios.populations, before, out=np.ones_like(scenarios.populations), where=before > 0)
    return replace(scenarios, populations=np.round(factors * after))


def open_workspace(token: str, files: WorkspaceFiles) -> Workspace:
    """Return the workspace that is saved in `files`, or else a new one with the first sample."""
    sample = os.environ.get(SAMPLE_VARIABLE) or DASHBOARD_SAMPLE
    network, _ = load_sample(sample)
    space = Workspace(token, network, form={}, files=files)
    space.use_sample(sample)

    saved, some_lost = files.restore(space)
    if "network" in saved:
        # A setting that is newer than the saved work gets its default.
        defaults = space.form | from_settings(Settings(centers=1, max_distance=1))
        saved["form"] = defaults | saved.get("form", {})
        saved.setdefault("scenarios", None)
    else:
        # These belong to the network that was lost, and would not suit the sample.
        for name in ("form", "about", "scenarios"):
            saved.pop(name, None)

    for name, value in saved.items():
        setattr(space, name, value)
    if space.current is None and space.runs:
        space.current = space.runs[-1]

    notices = []
    if space.unfinished:
        notices.append(_RUN_CUT_OFF)
    if some_lost:
        notices.append(_WORK_LOST)
    if notices:
        space.notice = " ".join(notices)

    space.unfinished = False
    return space


WORKSPACES = Registry(open_workspace)


def workspace_for(token: str) -> Workspace:
    """Return this server's workspace for a browser's token."""
    return WORKSPACES.get(token)

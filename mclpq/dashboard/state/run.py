"""One run of the solver, as a workspace keeps it."""

from dataclasses import dataclass, field

from mclpq.dashboard.state.snapshot import UNSAVED
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.study import Study


@dataclass(eq=False)
class Run:
    """A study, with the very inputs that it was started from. `scenarios` is None if they were drawn.

    While the search goes on, `newer` may hold a study with a better plan that the reader has not yet asked to see.
    """

    number: int
    study: Study
    network: Network
    scenarios: Scenarios | None
    settings: Settings
    newer: Study | None = field(default=None, metadata=UNSAVED)

    @property
    def label(self) -> str:
        """The run's name in a list of runs."""
        return f"Run {self.number}: {self.network.name}, {self.study.settings.centers} centres"

    @property
    def is_searching(self) -> bool:
        """Whether the study on show came before the end of its search."""
        return self.study.ended == "running"

    def offer(self, study: Study, at_once: bool = False) -> bool:
        """Take a later result of this run, and return whether that changed the plan on show.

        A different plan waits in `newer` for the reader to ask for it, unless it is to be shown `at_once`.
        """
        study = study.labelled(self.network.title, self.network.unit)  # They may have been given since it began.
        plan_differs = _sites_and_staff(study) != _sites_and_staff(self.study)
        if plan_differs and not at_once:
            self.newer = study
            return False

        self.study = study
        self.newer = None
        return plan_differs

    def show_newer(self) -> None:
        """Put on show the better plan that is waiting, if there is one."""
        newer = self.newer
        if newer is not None:
            self.study = newer
            self.newer = None


def _sites_and_staff(study: Study) -> tuple[object, ...] | None:
    if study.final is None:
        return None
    return study.final.sites, study.final.servers, study.final.on_duty

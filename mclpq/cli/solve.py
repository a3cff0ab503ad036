"""`mclpq solve` and `mclpq ask`, which differ only in where the study comes from."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import mclpq
from mclpq.analysis.verdict import assesses_today
from mclpq.cli.output import deliver, held_notes, prepare_folder, write_folder
from mclpq.cli.questions import questions_from
from mclpq.cli.reading import check_filters_were_used, network_from, scenarios_from, week_from
from mclpq.cli.setting_flags import settings_from
from mclpq.cli.terminal import working
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.readers.trips.lengths import UNIT_NAMES
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock
from mclpq.runtime.opening import open_executor
from mclpq.solvers.context import How, SolveContext
from mclpq.solvers.stages import solve_question

_NO_FEASIBLE_PLAN = 1
# Starting and reading may take this long before they count against the time limit.
_FREE_START_SECONDS = 0.5
# However slow the start was, the search keeps this share of the time limit.
_LEAST_SHARE_FOR_SEARCH = 0.5
# A slow start gets a note once it has taken this share of the time limit.
_NOTABLE_LOSS = 0.1


def solve(options: argparse.Namespace) -> int:
    """Run a study, ask any further questions of it, and deliver it. Returns the exit code."""
    with held_notes() as notes:
        settings = settings_from(options, week_from(options))
        as_read = network_from(options)
        own_scenarios = scenarios_from(options, as_read)
    check_filters_were_used(options)

    network = as_read.labelled(options.title, options.unit)
    notes += _unit_notes(as_read, network)

    def run(how: How) -> Study:
        clock = Clock(_seconds_left(settings.time_limit, options.started), how["stop"])
        with open_executor(options.workers, options.scheduler) as executor:
            scenarios = own_scenarios or network.futures or mclpq.draw_scenarios(network, settings)
            context = SolveContext(executor, clock, how["progress"])
            study = solve_question(network, scenarios, settings, context)
        return _with_slow_start_noted(study, seconds_lost=settings.time_limit - clock.seconds)

    return _answer(options, network, settings, get_study=run, notes=notes)


def ask(options: argparse.Namespace) -> int:
    """Open a saved study, ask any further questions of it, and deliver it. Returns the exit code."""
    saved = mclpq.load_study(options.study)
    study = saved.labelled(options.title, options.unit)
    notes = _unit_notes(saved.network, study.network)
    return _answer(options, study.network, study.settings, get_study=lambda _: study, notes=notes)


def _unit_notes(before: Network, after: Network) -> list[str]:
    """A note if `--unit` has replaced another unit, which may have been the data's own."""
    if not before.unit or after.unit in (before.unit, UNIT_NAMES.get(before.unit)):
        return []
    return [f"The trips' unit was '{before.unit}', and is now called '{after.unit}'. No number was converted."]


def _seconds_left(time_limit: float, started: float) -> float:
    """The time for the search. The limit is on the whole command, which began at `started` by `time.monotonic`."""
    elapsed = time.monotonic() - started
    lost = max(elapsed - _FREE_START_SECONDS, 0)
    return max(time_limit - lost, _LEAST_SHARE_FOR_SEARCH * time_limit)


def _with_slow_start_noted(study: Study, seconds_lost: float) -> Study:
    """The study with a note, if it ran out of time after starting and reading had taken a notable part of it."""
    time_limit = study.settings.time_limit
    if study.ended != "time_limit" or seconds_lost < _NOTABLE_LOSS * time_limit:
        return study
    note = (
        f"Starting up and reading the files took {seconds_lost:.1f} of the search's {time_limit:g} seconds. "
        "Allow more time (--time-limit)."
    )
    return replace(study, notes=(*study.notes, note))


def _answer(
    options: argparse.Namespace,
    network: Network,
    settings: Settings,
    get_study: Callable[[How], Study],
    notes: list[str],
) -> int:
    """Get the study, add a finding for each further question, and deliver it and the notes. Returns the exit code."""
    questions = questions_from(options, network, settings)
    prepare_folder(options)

    with working(options) as how:
        study = get_study(how)
        if study.final is None:
            questions = []

        try:
            for question in questions:
                study = study.with_finding(question(study, **how))
        except BaseException:
            # Neither a failed question nor a second Ctrl-C should lose what has been solved.
            write_folder(options, study)
            raise

    deliver(options, study, notes)
    if study.final is None and not assesses_today(study):
        return _NO_FEASIBLE_PLAN
    return 0

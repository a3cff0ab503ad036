"""`mclpq solve` and `mclpq ask`."""

import argparse
import time
from collections.abc import Callable
from dataclasses import asdict, fields
from functools import partial

import mclpq
from mclpq.analysis.questions.fewest import check_target
from mclpq.analysis.questions.own_plan import check_servers, check_why_not
from mclpq.analysis.questions.sweep import varied
from mclpq.analysis.verdict import assesses_today
from mclpq.cli.output import deliver, prepare_folder, write_folder
from mclpq.cli.parser import name_and_value
from mclpq.cli.reading import network_from, scenarios_from
from mclpq.cli.terminal import working
from mclpq.common.errors import InputError
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.runtime.opening import open_executor
from mclpq.solvers.context import How, SolveContext
from mclpq.solvers.stages import solve_question

_FREE_START_SECONDS = 0.5
_STANDARDS = ("max_wait", "max_queue", "max_time")
_IN_PLACE_OF = {"add": ("centers",), "budget": ("centers", "add", "total_servers")}


def solve(options: argparse.Namespace) -> int:
    settings, network = _settings(options), network_from(options)
    scenarios = scenarios_from(options, network)

    def run(how: How) -> Study:
        # The limit is on the whole command, so a slow start is taken out of it, up to half.
        lost = min(max(time.monotonic() - options.started - _FREE_START_SECONDS, 0), settings.time_limit / 2)
        clock = Clock(settings.time_limit - lost, how["stop"])
        with open_executor(options.workers, options.scheduler) as executor:
            demand = scenarios or mclpq.draw_scenarios(network, settings)
            return solve_question(network, demand, settings, SolveContext(executor, clock, how["progress"]))

    return _answer(options, network, settings, run)


def ask(options: argparse.Namespace) -> int:
    study = mclpq.load_study(options.study)
    return _answer(options, study.network, study.settings, lambda _: study)


def _settings(options: argparse.Namespace) -> Settings:
    given = {field.name: getattr(options, field.name) for field in fields(Settings) if field.name in options}
    for flag, rivals in _IN_PLACE_OF.items():
        if flag in given and (both := [name for name in rivals if name in given]):
            raise InputError(f"--{flag} takes the place of --{both[0].replace('_', '-')}. Give only one of them.")
    if options.sample is not None:
        replaced = (*_STANDARDS,) * bool(given.keys() & set(_STANDARDS)) + ("total_servers",) * ("servers" in given)
        given = asdict(mclpq.load_sample(options.sample)[1]) | dict.fromkeys(replaced) | given
    elif options.network is None:
        raise InputError("Give either a network file or --sample NAME. See 'mclpq solve --help'.")
    missing = ["--centers"] * given.keys().isdisjoint(("centers", "add", "budget"))
    if missing := missing + ["--max-distance"] * ("max_distance" not in given):
        raise InputError(f"{' and '.join(missing)} must be given. See 'mclpq solve --help'.")
    return Settings(**given)


def _further_questions(
    options: argparse.Namespace, network: Network, settings: Settings
) -> list[Callable[..., Finding]]:
    """Read before the study runs, so that a slip here costs no time."""
    questions: list[Callable[..., Finding]] = []
    if options.my_plan:
        listed = [
            site
            for entry in options.my_plan
            for site in ([entry] if entry in network.sites.position else entry.split(","))
        ]
        network.site_positions(listed)
        if options.my_staff and len(options.my_staff) != len(listed):
            raise InputError(f"--my-staff needs a number for each of the {len(listed)} sites of --my-plan, in order.")
        servers = options.my_staff and check_servers(settings, listed, dict(zip(listed, options.my_staff, strict=True)))
        questions.append(partial(mclpq.assess_plan, sites=listed, servers=servers))
    elif options.my_staff:
        raise InputError("--my-staff gives the staff of your own plan. Name its sites with --my-plan.")
    if options.why_not is not None:
        check_why_not(network, settings, options.why_not)
        questions.append(partial(mclpq.why_not, site=options.why_not))
    for entry in options.sweep:
        setting, values = name_and_value(entry, "--sweep", "centers=3,4,5")
        try:
            numbers = [float(value) for value in values.split(",")]
        except ValueError as error:
            raise InputError(f"--sweep has '{values}'. Give numbers between commas, as in centers=3,4,5.") from error
        setting = setting.replace("-", "_")
        varied(settings, setting, numbers)
        questions.append(partial(mclpq.sweep, setting=setting, values=numbers))
    if options.target is not None:
        check_target(options.target)
        questions.append(partial(mclpq.fewest_centers, target=options.target))
    if options.baselines:
        questions.append(mclpq.compare_baselines)
    if options.stress_test is not None:
        settings.replace(scenarios=options.stress_test)
        questions.append(partial(mclpq.stress_test, fresh=options.stress_test))
    return questions


def _answer(options: argparse.Namespace, network: Network, settings: Settings, obtain: Callable[[How], Study]) -> int:
    questions = _further_questions(options, network, settings)
    prepare_folder(options)
    with working(options) as how:
        study = obtain(how)
        try:
            for question in questions if study.final is not None else ():
                study = study.with_finding(question(study, **how))
        except BaseException:
            write_folder(options, study)
            raise
    deliver(options, study)
    return 0 if study.final is not None or assesses_today(study) else 1

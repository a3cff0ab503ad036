"""`mclpq solve` and `mclpq ask`."""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path

import mclpq
from mclpq.analysis.questions.fewest import check_target
from mclpq.analysis.questions.sweep import varied
from mclpq.cli.terminal import working
from mclpq.common.errors import InputError
from mclpq.exports.json_output import to_json
from mclpq.exports.summary import printable
from mclpq.problem.instance import Instance
from mclpq.problem.network import Network
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding, Study
from mclpq.runtime.clock import Clock
from mclpq.runtime.opening import open_executor
from mclpq.solvers.any_plan import How
from mclpq.solvers.stages import solve_instance

_FREE_START_SECONDS = 0.5
_STANDARDS = ("max_wait", "max_queue", "max_time")


def solve(options: argparse.Namespace) -> int:
    columns = dict(_pair(entry, "--column", "population=POP2020") for entry in options.column)
    network, settings = _question(options, columns)
    scenarios = options.scenario_file and mclpq.read_scenarios(
        options.scenario_file, network, columns=columns, decimal=options.decimal, encoding=options.encoding
    )

    def run(how: How) -> Study:
        # The limit is on the whole command, so a slow start is taken out of it, up to half.
        lost = min(max(time.monotonic() - options.started - _FREE_START_SECONDS, 0), settings.time_limit / 2)
        clock = Clock(settings.time_limit - lost, how["stop"])
        instance = Instance(network, scenarios or mclpq.draw_scenarios(network, settings), settings)
        with open_executor(options.workers, options.scheduler) as executor:
            return solve_instance(instance, executor, clock, how["progress"])

    return _answer(options, network, settings, run)


def ask(options: argparse.Namespace) -> int:
    study = mclpq.load_study(options.study)
    return _answer(options, study.network, study.settings, lambda _: study)


def _question(options: argparse.Namespace, columns: dict[str, str]) -> tuple[Network, Settings]:
    given = {field.name: getattr(options, field.name) for field in fields(Settings) if field.name in options}
    if (options.network is None) == (options.sample is None):
        raise InputError("Give either a network file or --sample NAME. See 'mclpq solve --help'.")
    if options.sample is not None:
        if options.sites or options.distances or options.edges:
            raise InputError("A sample brings its own sites and distances. Give a network file instead of --sample.")
        network, presets = mclpq.load_sample(options.sample)
        given = asdict(presets) | dict.fromkeys(_STANDARDS if given.keys() & set(_STANDARDS) else ()) | given
    if missing := [f"--{name.replace('_', '-')}" for name in ("centers", "max_distance") if name not in given]:
        raise InputError(f"{' and '.join(missing)} must be given. See 'mclpq solve --help'.")
    settings = Settings(**given)
    if options.sample is None:
        names = ("sites", "distances", "edges", "sheet", "decimal", "encoding", "coordinates", "layout", "directed")
        network = mclpq.read_network(
            options.network, columns=columns, **{name: getattr(options, name) for name in names}
        )
    return network.with_status(
        options.require, options.exclude
    ) if options.require or options.exclude else network, settings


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
        questions.append(partial(mclpq.assess_plan, sites=listed))
    for entry in options.sweep:
        setting, values = _pair(entry, "--sweep", "centers=3,4,5")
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
    if options.out:
        try:
            Path(options.out).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder '{options.out}': {error.strerror}. Choose another --out."
            ) from error
    with working(options) as how:
        study = obtain(how)
        try:
            for question in questions if study.final is not None else ():
                study = study.with_finding(question(study, **how))
        finally:
            if options.out:
                mclpq.export(study, options.out)
    for note in (*network.notes, *study.notes):
        print(f"Note: {printable(note)}", file=sys.stderr)
    print(to_json(study) if options.json else mclpq.summary(study), flush=True)
    return 0 if study.final is not None else 1


def _pair(entry: str, flag: str, example: str) -> tuple[str, str]:
    name, equals, value = entry.partition("=")
    if not equals:
        raise InputError(f"{flag} has '{entry}', with no '='. Write it as in {flag} {example}.")
    return name.strip(), value

"""The further questions that the flags ask of a study."""

import argparse
from collections.abc import Callable
from functools import partial

import mclpq
from mclpq.analysis.questions.fewest import check_target
from mclpq.analysis.questions.own_plan import check_servers, check_why_not
from mclpq.analysis.questions.sweep import varied
from mclpq.cli.parser import name_and_value
from mclpq.common.errors import InputError
from mclpq.problem.region.network import Network
from mclpq.problem.settings import Settings
from mclpq.results.study import Finding

# A question takes a study, and the keywords of `How`.
Question = Callable[..., Finding]


def questions_from(options: argparse.Namespace, network: Network, settings: Settings) -> list[Question]:
    """The questions to ask, in order. They are checked now, so that a mistake is reported before the study runs."""
    questions: list[Question] = []

    if options.my_plan:
        questions.append(_own_plan(options.my_plan, options.my_staff, network, settings))
    elif options.my_staff:
        raise InputError("--my-staff gives the staff of your own plan. Name its sites with --my-plan.")

    if options.why_not is not None:
        check_why_not(network, settings, options.why_not)
        questions.append(partial(mclpq.why_not, site=options.why_not))

    for entry in options.sweep:
        questions.append(_sweep(entry, settings))

    if options.target is not None:
        check_target(options.target)
        questions.append(partial(mclpq.fewest_centers, target=options.target))

    if options.baselines:
        questions.append(mclpq.compare_baselines)

    if options.stress_test is not None:
        settings.replace(scenarios=options.stress_test)  # This refuses a number that is out of range.
        questions.append(partial(mclpq.stress_test, fresh=options.stress_test))

    return questions


def _own_plan(entries: list[str], staff: list[int] | None, network: Network, settings: Settings) -> Question:
    """The question of `--my-plan`. Each entry is a site's id, or several ids between commas."""
    sites = []
    for entry in entries:
        if entry in network.sites.position:
            sites.append(entry)
        else:
            sites.extend(entry.split(","))
    network.site_positions(sites)  # This refuses an unknown id.

    servers = None
    if staff:
        if len(staff) != len(sites):
            raise InputError(f"--my-staff needs a number for each of the {len(sites)} sites of --my-plan, in order.")
        servers = check_servers(settings, sites, dict(zip(sites, staff, strict=True)))

    return partial(mclpq.assess_plan, sites=sites, servers=servers)


def _sweep(entry: str, settings: Settings) -> Question:
    """The question of one `--sweep`, such as `max-distance=5,10,15`."""
    name, listed = name_and_value(entry, "--sweep", "centers=3,4,5")
    try:
        values = [float(value) for value in listed.split(",")]
    except ValueError as error:
        raise InputError(f"--sweep has '{listed}'. Give numbers between commas, as in centers=3,4,5.") from error

    setting = name.replace("-", "_")
    varied(settings, setting, values)  # This refuses a setting or a value that cannot be swept.
    return partial(mclpq.sweep, setting=setting, values=values)

"""Run an experiment. Each finished cell is saved in a file of its own, so a run that is killed can be resumed."""

import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from mclpq.experiments.design import Cell, Design, read_design
from mclpq.exports.codec import Encoder
from mclpq.exports.report import Section, render
from mclpq.exports.study_file import write_file
from mclpq.exports.tables import to_csv
from mclpq.figures.experiments import OUTCOMES, outcome_chart
from mclpq.problem.budget import first_split
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.context import How, SolveContext
from mclpq.solvers.milp.workers import wait_for_highs
from mclpq.solvers.run_state import Progress
from mclpq.solvers.stages import solve_question
from mclpq.solvers.warm_up import warm_up

# The outcomes that `means` averages.
_AVERAGED = ["seconds", "same_sites", "initial_regret", "final_regret", "initial_infeasible"]
# The fields that always count in a network's fingerprint. Any other counts only where it is set, so that adding a
# field to one of these classes does not make finished cells run again.
_ALWAYS_HASHED = {
    "Nodes": ("ids", "names", "coordinates", "population", "call_rate"),
    "Sites": ("ids", "names", "coordinates", "status", "service_rate", "servers"),
    "Graph": ("vertices", "tail", "head", "length", "node_vertex", "site_vertex", "coordinates"),
    "Network": ("nodes", "sites", "distances", "geographic", "name", "unit", "notes"),
}


def run_experiment(
    design: str | Path | dict[str, Any],
    folder: str | os.PathLike[str],
    replications: int | None = None,
    network: Network | None = None,
    **how: Unpack[How],
) -> pd.DataFrame:
    """Run the cells of a design that `folder` does not hold yet, and give a table with a row for each finished one.

    `design` is a preset's name, a JSON file or a dictionary. Networks are generated unless one is given.
    """
    experiment = read_design(design, replications)
    cells = experiment.cells()
    for cell in cells:
        if cell.replication == 0:
            _check_cell(cell, network)

    folder = Path(folder)
    fingerprint = _fingerprint(network)

    def path_of(cell: Cell) -> Path:
        return folder / "cells" / f"{cell.key(fingerprint)}.json"

    def report_progress(done: int) -> None:
        if progress := how.get("progress"):
            progress(Progress("Running the experiment", done, len(cells)))

    waiting = [cell for cell in cells if _read_outcomes(path_of(cell)) is None]
    done = len(cells) - len(waiting)
    with open_executor(how.get("workers"), how.get("scheduler")) as executor:
        report_progress(done)
        clock = Clock(np.inf, stop=how.get("stop"))
        for cell, outcomes in executor.map(_run_cell, network, waiting, clock, in_order=False):
            if outcomes is not None:
                write_file(path_of(cell), json.dumps(outcomes).encode())
                done += 1
                report_progress(done)

    results = _results_table(experiment.factors, cells, [path_of(cell) for cell in cells])
    if len(results):
        write_file(folder / "results.csv", to_csv(results))
        write_file(folder / "report.html", _report(experiment, results))
    return results


def means(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each combination of the factors, with the mean of each outcome and the number of `runs`."""
    factors = factors_of(results)
    groups = results.groupby(factors, dropna=False) if factors else results.groupby(lambda _: "all")
    table = groups[_AVERAGED].mean()
    table["runs"] = groups.size()
    return table.reset_index()


def factors_of(results: pd.DataFrame) -> list[str]:
    """The columns that the design set, which are those before "replication"."""
    columns = list(results.columns)
    return columns[: columns.index("replication")]


def _check_cell(cell: Cell, network: Network | None) -> None:
    """Raise the InputError that running this cell would, without solving anything."""
    network = network or cell.generated_network()
    settings = cell.settings
    scenarios = draw_scenarios(network, settings)
    instance = Instance(network, scenarios, first_split(network.sites, settings))
    # The queue settings are checked when the service is first asked for.
    _ = instance.service


def _run_cell(network: Network | None, cell: Cell, clock: Clock) -> dict[str, Any] | None:
    """The outcomes of one study, solved on one core; or None if it was stopped, so that it is run again."""
    network = network or cell.generated_network()
    settings = cell.settings
    _start_up(settings.allocation)
    study_clock = Clock(settings.time_limit, clock.stop)
    scenarios = network.futures or draw_scenarios(network, settings)
    with Executor(workers=1) as executor:
        # No outcome has the bound on regret, which can take many times as long as all the rest.
        context = SolveContext(executor, study_clock, listener=None, bounds_regret=False)
        study = solve_question(network, scenarios, settings, context)
    if study.ended == "stopped":
        return None

    same_sites = np.nan
    if study.initial is not None and study.final is not None:
        same_sites = float(study.initial.sites == study.final.sites)

    outcomes: dict[str, Any] = {
        "seconds": study.seconds,
        "ended": study.ended,
        "mean_gap": np.mean([optimum.gap for optimum in study.optima]),
        "same_sites": same_sites,
    }
    for name, plan in (("initial", study.initial), ("final", study.final)):
        outcomes[f"{name}_regret"] = np.nan if plan is None else plan.score
        outcomes[f"{name}_infeasible"] = np.nan if plan is None else plan.infeasible_scenarios
        outcomes[f"{name}_mean_covered"] = np.nan if plan is None else plan.covered.mean()
    return outcomes


@cache
def _start_up(rule: str) -> None:
    """Load what studies under this rule need, so that the first one is timed like the rest."""
    warm_up(rule)
    wait_for_highs()


def _read_outcomes(path: Path) -> dict[str, Any] | None:
    """The outcomes saved for a cell, or None if its file is missing or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def _results_table(factors: list[str], cells: list[Cell], paths: list[Path]) -> pd.DataFrame:
    """A row for each cell that has finished: the levels of the factors, the replication and the outcomes."""
    rows = []
    for cell, path in zip(cells, paths, strict=True):
        outcomes = _read_outcomes(path)
        if outcomes is not None:
            levels = {factor: _table_value(cell.values.get(factor)) for factor in factors}
            rows.append({**levels, "replication": cell.replication, **outcomes})
    return pd.DataFrame(rows)


def _table_value(level: Any) -> Any:
    """A factor's level as the table shows it: a whole number as an integer, and a list as text to group by."""
    if isinstance(level, float) and level.is_integer():
        return int(level)
    if isinstance(level, list):
        return str(level)
    return level


def _fingerprint(network: Network | None) -> str:
    """A hash of everything in the network, so that cells finished with another one are not reused."""
    encoder = Encoder()
    encoder.encode(network)
    for entry in encoder.objects:
        always = _ALWAYS_HASHED.get(entry["class"])
        if always is not None:
            entry["fields"] = {name: value for name, value in entry["fields"].items() if name in always or value}

    digest = hashlib.sha256(json.dumps(encoder.objects).encode())
    for array in encoder.arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


def _report(design: Design, results: pd.DataFrame) -> bytes:
    """An HTML page with the table of means, and a chart of each outcome against each factor."""
    sections = [Section("Means over the replications", [f"{len(results):,} runs."], tables={"Means": means(results)})]
    for outcome, title in OUTCOMES.items():
        charts = [outcome_chart(results, outcome, factor, series=None) for factor in design.factors]
        sections.append(Section(title, [], charts))
    return render(design.name, sections)

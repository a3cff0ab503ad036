"""Run an experiment, one file a finished cell, so that it resumes after a kill."""

import contextlib
import hashlib
import json
import os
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
from mclpq.runtime.opening import open_executor
from mclpq.solvers.context import How
from mclpq.solvers.run_state import Progress
from mclpq.solvers.stages import solve

_FIRST_FIELDS = {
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
    plan, folder, tell = (read_design(design, replications), Path(folder), how.get("progress") or (lambda _: None))
    cells, fingerprint = plan.cells(), _fingerprint(network)
    for cell in cells[: len(cells) // plan.replications]:
        region, settings = network or cell.generated_network(), cell.settings
        _ = Instance(region, draw_scenarios(region, settings), first_split(region.sites, settings)).service
    paths = {id(cell): folder / "cells" / f"{cell.key(fingerprint)}.json" for cell in cells}
    waiting = [cell for cell in cells if _read(paths[id(cell)]) is None]
    done = len(cells) - len(waiting)
    with open_executor(how.get("workers"), how.get("scheduler")) as executor:
        tell(Progress("Running the experiment", done, len(cells)))
        for cell, row in executor.map(_run_cell, network, waiting, Clock(np.inf, how.get("stop")), in_order=False):
            if row is not None:
                write_file(paths[id(cell)], json.dumps(row).encode())
                done += 1
                tell(Progress("Running the experiment", done, len(cells)))
    results = pd.DataFrame(
        {**{name: _level(cell.values.get(name)) for name in plan.factors}, "replication": cell.replication, **row}
        for cell in cells
        if (row := _read(paths[id(cell)])) is not None
    )
    if len(results):
        write_file(folder / "results.csv", to_csv(results))
        write_file(folder / "report.html", _report(plan, results))
    return results


def means(results: pd.DataFrame) -> pd.DataFrame:
    """The mean of each outcome over the replications."""
    groups = results.groupby(factors_of(results) or (lambda _: "all"), dropna=False)
    return (
        groups[["seconds", "same_sites", "initial_regret", "final_regret", "initial_infeasible"]]
        .mean()
        .assign(runs=groups.size())
        .reset_index()
    )


def factors_of(results: pd.DataFrame) -> list[str]:
    """The columns that the design set."""
    return list(results.columns[: results.columns.get_loc("replication")])


def _run_cell(network: Network | None, cell: Cell, clock: Clock) -> dict[str, Any] | None:
    """One study on one core. A stopped one gives nothing, so that it is run again."""
    study = solve(network or cell.generated_network(), cell.settings, workers=1, stop=clock.stop)
    if study.ended == "stopped":
        return None
    row: dict[str, Any] = {
        "seconds": study.seconds,
        "ended": study.ended,
        "mean_gap": np.mean([optimum.gap for optimum in study.optima]),
    }
    row["same_sites"] = (
        np.nan if study.initial is None or study.final is None else float(study.initial.sites == study.final.sites)
    )
    for name, plan in (("initial", study.initial), ("final", study.final)):
        values = (np.nan,) * 3 if plan is None else (plan.score, plan.infeasible_scenarios, plan.covered.mean())
        row |= dict(zip((f"{name}_regret", f"{name}_infeasible", f"{name}_mean_covered"), values, strict=True))
    return row


def _read(path: Path) -> dict[str, Any] | None:
    with contextlib.suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    return None


def _level(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value) if isinstance(value, list) else value


def _fingerprint(network: Network | None) -> str:
    encoder = Encoder()
    encoder.encode(network)
    # Unused fields from after the first release are left out, so that cells finished with it still count.
    for entry in encoder.objects:
        first = _FIRST_FIELDS.get(entry["class"], entry["fields"])
        entry["fields"] = {name: value for name, value in entry["fields"].items() if name in first or value}
    return hashlib.sha256(
        json.dumps(encoder.objects).encode() + b"".join(array.tobytes() for array in encoder.arrays)
    ).hexdigest()


def _report(design: Design, results: pd.DataFrame) -> bytes:
    sections = [Section("Means over the replications", [f"{len(results):,} runs."], tables={"Means": means(results)})]
    sections += [
        Section(title, [], [outcome_chart(results, outcome, factor, None) for factor in design.factors])
        for outcome, title in OUTCOMES.items()
    ]
    return render(design.name, sections)

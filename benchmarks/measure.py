"""Measure the time and memory of a whole command, and put figures in the form that the tables use."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from typing import Any

import psutil

import mclpq
from mclpq.problem.instance import Instance

# One row of a table: each column's heading and its value.
Row = dict[str, Any]

BYTES_PER_MEGABYTE = 10**6
# Reading the memory more often would catch shorter peaks, but take processor time from the command.
_SECONDS_BETWEEN_READINGS = 0.1


@dataclass(frozen=True)
class Measurement:
    """One run of `mclpq solve`: its JSON, its wall-clock time, and the peak resident memory of all its processes."""

    result: dict[str, Any]
    seconds: float
    peak_megabytes: int

    def cost(self) -> Row:
        """The columns of time and memory."""
        return {"seconds": self.seconds, "peak MB": self.peak_megabytes}

    def quality(self) -> Row:
        """The columns that say how good the result is, and how much of that is proven."""
        gaps = [scenario["gap"] for scenario in self.result["scenarios"]]
        return {
            "mean gap %": percent(sum(gaps) / len(gaps), 2),
            "initial regret %": percent(self.result["initial"]["max_regret"], 2),
            "final regret %": percent(self.result["final"]["max_regret"], 2),
            "its lower bound %": percent(self.result["regret_lower_bound"], 2),
        }


def run_solve(places: object, **flags: object) -> Measurement:
    """Run `mclpq solve` on a file of places, in a new process. `max_wait=0.5` stands for `--max-wait 0.5`."""
    command = [sys.executable, "-m", "mclpq", "solve", str(places), "--json"]
    for name, value in flags.items():
        command += ["--" + name.replace("_", "-"), str(value)]

    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        peak_bytes = peak_memory(process)
        seconds = time.perf_counter() - started

        output.seek(0)
        result = json.load(output)

    return Measurement(result, round(seconds, 2), peak_bytes // BYTES_PER_MEGABYTE)


def peak_memory(process: psutil.Popen) -> int:
    """Wait for the process to end, and return the most bytes that it and its children held at once."""
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):  # A process may end while it is being read.
            family = [process, *process.children(recursive=True)]
            resident = sum(member.memory_info().rss for member in family)
            peak = max(peak, resident)
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(_SECONDS_BETWEEN_READINGS)
    return peak


def percent(share: float, digits: int) -> float:
    """A share of one as a percentage, rounded to this many decimal places."""
    return round(100 * float(share), digits)


def drawn_instance(network: mclpq.Network, settings: mclpq.Settings) -> Instance:
    """The instance with the scenarios that `mclpq.solve` would draw for these settings."""
    return Instance(network, mclpq.draw_scenarios(network, settings), settings)

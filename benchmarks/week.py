"""What a real week costs, beside the same study with even arrivals."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mclpq
from benchmarks.measure import Row, run_solve
from mclpq.problem.week.periods import clock_time, day_of

_RUNS = 3
_QUEUE = {"service_rate": 3, "call_rate": 0.00048, "max_wait": 0.5, "allocation": "closest"}
# With this call rate, the busiest of São Miguel's centres needs a team of about 100.
_BUSY_CALL_RATE = 0.0017
_MINUTES_IN_QUARTER = 15


def beside_steady(data: Path) -> Iterator[Row]:
    """São Miguel from the command line, in turns: steady, with all-day teams in a week, and with rotas."""
    weekdays = data.parent / "week" / "weekdays_8_to_18.csv"
    question = _QUEUE | {"centers": 4, "max_distance": 9, "scenario_file": data / "sao_miguel_scenarios.csv"}
    studies: dict[str, Row] = {
        "steady, 26 staff": {"total_servers": 26},
        "a week, 26 all-day staff": {"total_servers": 26, "arrivals": weekdays},
        "a week, 1,100 staff-hours": {"staff_hours": 1100, "arrivals": weekdays},
    }

    seconds: dict[str, list[float]] = {name: [] for name in studies}
    for _ in range(_RUNS):
        for name, staff in studies.items():
            seconds[name].append(run_solve(data / "sao_miguel.csv", **question, **staff).seconds)

    medians = {name: statistics.median(times) for name, times in seconds.items()}
    steady = next(iter(medians.values()))
    for name, median in medians.items():
        yield {"study": name, "seconds": median, "times the steady study": round(median / steady, 2)}


def round_the_clock(data: Path) -> Iterator[Row]:
    """The largest kind of week: 672 quarter hours with no closing, and teams of about 100."""
    question = _QUEUE | {"service_rate": 2, "call_rate": _BUSY_CALL_RATE, "centers": 4, "max_distance": 9}
    studies: dict[str, Row] = {
        "100 at each centre": {"servers": 100},
        "300 all-day staff shared out": {"total_servers": 300},
        "30,000 staff-hours": {"staff_hours": 30_000},
    }
    with tempfile.TemporaryDirectory() as folder:
        arrivals = Path(folder, "quarter-hours.csv")
        arrivals.write_text(_in_quarter_hours(data.parent / "week" / "round_the_clock.csv"), encoding="utf-8")
        for name, staff in studies.items():
            run = run_solve(data / "sao_miguel.csv", **question, **staff, arrivals=arrivals)
            largest = max(run.result["final"]["servers"].values())
            yield {"study": name, "most on duty": largest, "ended": run.result["ended"], **run.cost()}


def _in_quarter_hours(hourly: Path) -> str:
    """An hourly week as a table of quarter hours, which rise or fall towards the next hour."""
    week = mclpq.read_arrivals(hourly)
    lines = ["day,time,visits"]
    for period, start in enumerate(week.starts):
        change = week.demand[(period + 1) % len(week)] - week.demand[period]
        for minute in range(0, 60, _MINUTES_IN_QUARTER):
            visits = round(10_000 * (week.demand[period] + change * minute / 60))
            lines.append(f"{day_of(start)},{clock_time(start + minute)},{visits}")
    return "\n".join(lines)

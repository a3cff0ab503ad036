"""What people wait for, at the command line and in the dashboard. It needs Chromium and the test tools."""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any

from benchmarks.measure import Row

_CHECKOUT = Path(__file__).parents[1]
_SOLVE_SAMPLE = ("-m", "mclpq", "solve", "--sample", "sao-miguel")
_COMPILE_ALL = ("-c", "from mclpq.solvers.warm_up import warm_up; warm_up()")

_COMMAND_REPEATS = 7
_QUESTION_REPEATS = 3
_ROUNDS_OF_PAGES = 4
# A pause before each timed click, so that the step before it has no work left over.
_PAUSE_MILLISECONDS = 1000

# Each page's title in the sidebar, and the start of its heading.
_PAGES = {
    "Map": "Who goes where?",
    "Regret": "What if we plan",
    "Compare": "Compare plans",
    "Save and export": "Save and export",
    "Plan": "Where should the centres go?",
}

# A wait is timed inside the page, since driving a browser from outside takes as long as some of these waits.
_CLICK_AND_TIME = """async ({label, heading, text, untilIdle}) => {
  const targets = [...document.querySelectorAll('[data-testid=stSidebarNav] a, [data-testid=stMain] button')];
  const started = performance.now();
  if (label) targets.find(target => target.textContent.endsWith(label)).click();

  while (performance.now() - started < 200000) {
    await new Promise(resume => setTimeout(resume, 10));
    const main = document.querySelector('[data-testid=stMain]');
    const busy = main.querySelector('[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]')
      || document.querySelector('[data-test-script-state=running]')
      || main.querySelector('[data-testid=stPlotlyChart]:not(:has(.main-svg))');
    if (untilIdle && busy) continue;

    const hasHeading = main.querySelector('h3')?.textContent.includes(heading);
    if (hasHeading && main.textContent.includes(text)) return (performance.now() - started) / 1000;
  }
  throw new Error(`The page never showed: ${heading} ${text}`);
}"""


def waits(data: Path) -> Iterator[Row]:
    """A row for each thing that a user waits for, starting with an empty kernel cache."""
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {
            "MCLPQ_SAMPLE": "sao-miguel-walk-in",
            "PYTHONPATH": str(_CHECKOUT),
            "PYTHONDONTWRITEBYTECODE": "",
            "NUMBA_CACHE_DIR": str(Path(scratch, "kernels")),
        }
        yield _row("the first answer, with compiling", _run_python(environment, *_SOLVE_SAMPLE))

        times = [_run_python(environment, *_SOLVE_SAMPLE) for _ in range(_COMMAND_REPEATS)]
        yield _row("the sample from the command line", median(times))

        _run_python(environment, *_COMPILE_ALL)
        large_study = _large_study(environment, data, Path(scratch, "large"))
        yield from _dashboard_waits(environment, large_study)


def _row(what: str, seconds: float) -> Row:
    return {"what": what, "seconds": round(seconds, 2)}


def _run_python(environment: dict[str, str], *arguments: object) -> float:
    """Run Python with these arguments, and return the seconds that it took."""
    command = [sys.executable, *map(str, arguments)]
    started = time.perf_counter()
    subprocess.run(command, cwd=_CHECKOUT, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def _large_study(environment: dict[str, str], data: Path, folder: Path) -> bytes:
    """Solve Brooklyn's 7,730 places briefly, and return the content of the study file."""
    places = data.absolute() / "brooklyn7730.csv"
    flags = ("--centers", 50, "--max-distance", 0.8, "--time-limit", 5, "--out", folder)
    _run_python(environment, "-m", "mclpq", "solve", places, *flags)
    return next(folder.glob("*.mclpq")).read_bytes()


def _dashboard_waits(environment: dict[str, str], large_study: bytes) -> Iterator[Row]:
    """Take one visitor through the dashboard. A step that is taken several times gets the mean of its times."""
    # The tests' folder is not a package, and Ciw installs one that is called `tests`.
    sys.path.append(str(_CHECKOUT / "tests"))
    from playwright.sync_api import sync_playwright
    from serving import CHROMIUM, QUIET, Visitor, dashboard

    times = defaultdict(list)
    with sync_playwright() as playwright, dashboard(cwd=_CHECKOUT, env=environment) as (address, _server):
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        visitor = Visitor(browser, address).open()
        for what, seconds in _journey(visitor, large_study):
            times[what].append(seconds)

    for what, repeats in times.items():
        yield _row(what, mean(repeats))


def _journey(visitor: Any, large_study: bytes) -> Iterator[tuple[str, float]]:
    """The name and the seconds of each timed step of a visit."""
    _load_sample(visitor, "São Miguel, Azores")
    _time_first_plan(visitor, centers=4)
    for centers in (3, 5, 6, 4):
        visitor.enter("Centres", centers)
        yield "a plan after a changed setting, São Miguel", _time_first_plan(visitor, centers)
    yield from _page_changes(visitor, "São Miguel")

    for _ in range(_QUESTION_REPEATS):
        # Each of these pages starts its question by itself.
        yield "Draw the curve", _time_click(visitor, "How many?", text="going from")
        yield "the stress test", _time_click(visitor, "Will it hold?", text="If one centre closes")

        # A new run has neither answer yet.
        visitor.go("Plan")
        _time_first_plan(visitor, centers=4)

    _load_sample(visitor, "Iowa, United States")
    yield "a plan on the screen, Iowa", _time_first_plan(visitor, centers=8)

    visitor.go("Your data").click("Open a saved study")
    visitor.upload("large.mclpq", large_study).sees("7,730 places")
    yield from _page_changes(visitor, "7,730 places")


def _load_sample(visitor: Any, title: str) -> None:
    """Load a sample, and end on the Plan page."""
    visitor.go("Your data")
    if not visitor.page.get_by_text("Use this sample").count():
        visitor.click("Samples")
    visitor.select("Sample", title).click("Use this sample")
    visitor.go("Plan")


def _page_changes(visitor: Any, region: str) -> Iterator[tuple[str, float]]:
    for _ in range(_ROUNDS_OF_PAGES):
        for title, heading in _PAGES.items():
            yield f"a change of page, {region}", _time_click(visitor, title, heading=heading)


def _time_first_plan(visitor: Any, centers: int) -> float:
    """The seconds until a run shows its first plan. The run is left to end, so that it cannot slow the next step."""
    seconds = _time_click(visitor, "Find the best sites", text=f"Open {centers} centres", until_idle=False)
    _time_click(visitor, label=None)
    return seconds


def _time_click(
    visitor: Any, label: str | None, *, text: str = "", heading: str = "", until_idle: bool = True
) -> float:
    """The seconds from a click on a link or button until the page shows this text and heading.

    With `until_idle`, the page must also have nothing more to do. With no label, nothing is clicked.
    """
    visitor.page.wait_for_timeout(_PAUSE_MILLISECONDS)
    wanted = {"label": label, "heading": heading, "text": text, "untilIdle": until_idle}
    return visitor.page.evaluate(_CLICK_AND_TIME, wanted)

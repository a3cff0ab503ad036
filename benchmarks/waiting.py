"""What people wait for, beside the same in an earlier release. It needs git, Chromium and the test tools."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import mean, median
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.measure import Line
from tests.serving import CHROMIUM, QUIET, Visitor, dashboard

RELEASE = "d4cbe0a"
_HERE = Path(__file__).parents[1]
_SAMPLE = ("solve", "--sample", "sao-miguel")
_PAGES = {
    "Map": "Who goes where?",
    "Regret": "What if we plan",
    "Compare": "Compare plans",
    "Save and export": "Save and export",
    "Plan": "Where should the centres go?",
}
# Timed inside the page, since driving a browser from outside takes as long as some of these waits.
_TIME = """async ([label, heading, text, idle]) => {
  const targets = [...document.querySelectorAll('[data-testid=stSidebarNav] a, [data-testid=stMain] button')];
  const started = performance.now();
  if (label) targets.find(each => each.textContent.endsWith(label)).click();
  for (;;) {
    await new Promise(next => setTimeout(next, 10));
    const main = document.querySelector('[data-testid=stMain]');
    const busy = main.querySelector('[data-testid=stProgress], [data-testid=stSkeleton], [data-stale=true]')
      || document.querySelector('[data-test-script-state=running]')
      || main.querySelector('[data-testid=stPlotlyChart]:not(:has(.main-svg))');
    if (main.querySelector('h3')?.textContent.includes(heading) && main.textContent.includes(text) && !(idle && busy))
      return (performance.now() - started) / 1000;
    if (performance.now() - started > 200000) throw new Error(`The page never showed: ${heading} ${text}`);
  }
}"""


@contextmanager
def _versions() -> Iterator[list[dict[str, Any]]]:
    """Options for a process of the release, then of this checkout. Each has an empty kernel cache of its own."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_HERE, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(release := Path(scratch, "release"), filter="data")
        yield [
            {
                "cwd": folder,
                "env": os.environ
                | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "", "NUMBA_CACHE_DIR": f"{scratch}/{name}"},
            }
            for name, folder in (("before", release), ("now", _HERE))
        ]


def _command(version: dict[str, Any], *arguments: object) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "mclpq", *map(str, arguments)], capture_output=True, check=True, **version)
    return time.perf_counter() - started


def _line(what: str, before: float, now: float) -> Line:
    return {"what": what, f"{RELEASE} s": round(before, 2), "now s": round(now, 2), "ratio": round(now / before, 2)}


def beside_release(data: Path) -> Iterator[Line]:
    with _versions() as versions, tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        yield _line("the first answer, with compiling", *(_command(version, *_SAMPLE) for version in versions))
        turns = [[_command(version, *_SAMPLE) for version in versions] for _ in range(7)]
        yield _line("the sample from the command line", *map(median, zip(*turns, strict=True)))
        large = ("--centers", 50, "--max-distance", 0.8, "--time-limit", 5, "--out", folder)
        _command(versions[0], "solve", data.absolute() / "brooklyn7730.csv", *large)
        compile_all = [sys.executable, "-c", "from mclpq.solvers.warm_up import warm_up; warm_up()"]
        subprocess.run(compile_all, check=True, **versions[1])
        browser, saved = (
            playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET),
            next(Path(folder).glob("*.mclpq")),
        )
        with dashboard(**versions[0]) as (before, _), dashboard(**versions[1]) as (now, _):
            yield from in_turns([Visitor(browser, address).open() for address in (before, now)], saved.read_bytes())


def in_turns(visitors: list[Any], large_study: bytes) -> Iterator[Line]:
    """The two take each step in turn, since the machine's speed drifts. A line has the means of like steps."""
    times = defaultdict(list)
    for (what, before), (_, now) in zip(*(_journey(visitor, large_study) for visitor in visitors), strict=True):
        times[what].append((before, now))
    yield from (_line(what, *map(mean, zip(*pairs, strict=True))) for what, pairs in times.items())


def _timed(visitor: Any, label: str = "", text: str = "", heading: str = "", idle: bool = True) -> float:
    """Seconds from a click until the page shows this text and, if it must be `idle`, has nothing more to do."""
    visitor.page.wait_for_timeout(1000)
    return visitor.page.evaluate(_TIME, [label, heading, text, idle])


def _page_changes(visitor: Any, what: str) -> Iterator[tuple[str, float]]:
    for title, heading in [*_PAGES.items()] * 4:
        yield f"a change of page, {what}", _timed(visitor, title, heading=heading)


def _load(visitor: Any, title: str) -> None:
    visitor.go("Your data")
    if not visitor.page.get_by_text("Use this sample").count():
        visitor.click("Samples")
    visitor.select("Sample", title).click("Use this sample").go("Plan")


def _first_plan(visitor: Any, centers: int) -> float:
    """The run is left to end, so that it takes nothing from the next step."""
    seconds = _timed(visitor, "Find the best sites", f"Open {centers} centres", idle=False)
    _timed(visitor)
    return seconds


def _journey(visitor: Any, large_study: bytes) -> Iterator[tuple[str, float]]:
    _load(visitor, "São Miguel, Azores")
    _first_plan(visitor, 4)
    for centers in (3, 5, 6, 4):
        yield "a plan after a changed setting, São Miguel", _first_plan(visitor.enter("Centres", centers), centers)
    yield from _page_changes(visitor, "São Miguel")
    for _ in range(3):
        visitor.page.get_by_test_id("stSidebarNav").get_by_text("How many").click()
        yield "Draw the curve", _timed(visitor.settle(), "Draw the curve", "going from")
        yield "the stress test", _timed(visitor.go("Will it hold?"), "Test the plan", "If one centre closes")
        _first_plan(visitor.go("Plan"), 4)
    _load(visitor, "Iowa, United States")
    yield "a plan on the screen, Iowa", _first_plan(visitor, 8)
    visitor.go("Your data").click("Open a saved study").upload("large.mclpq", large_study).sees("7,730 places")
    yield from _page_changes(visitor, "7,730 places")

"""The bar at the top of every page that shows the job in progress."""

import streamlit as st

from mclpq.analysis.verdict import standing
from mclpq.dashboard.state.jobs import Job
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import plain
from mclpq.readers.cures import without_flags

# How long after a job's start a page holds back for a result that will not change, and for any result. Waiting
# longer spares more pages a second drawing, and makes a slow job's bar appear later.
_SECONDS_FOR_STABLE_RESULT = 0.4
_SECONDS_FOR_ANY_RESULT = 1.0
# Each tick of the bar takes some time from the search.
_SECONDS_A_TICK = 0.4
# A job that is this far on, at less than this age, is likely to end within a tick.
_NEARLY_DONE = 0.5
_SHORT_JOB_SECONDS = 3


def wait_for_first_result(job: Job) -> None:
    """Give a job that has just started a moment to answer.

    Most first results are quicker than a page, which is then drawn once and not twice. The very first plan is rough,
    so a short wait for a better one often spares its reader a change.
    """
    job.has_stable_result.wait(_SECONDS_FOR_STABLE_RESULT - job.age)
    job.has_result.wait(_SECONDS_FOR_ANY_RESULT - job.age)


def show_job(space: Workspace) -> None:
    """Draw the bar of a job in progress. Or clear away a job that has ended, and make its error the page's problem."""
    if space.busy:
        if space.current is not None and space.current.is_searching:
            space.interim_shown = True
        _progress_bar(space, _results_on_show(space))
    elif space.job is not None:
        space.problem = space.problem or without_flags(space.job.error)
        space.job = None
        space.unfinished = False


def _results_on_show(space: Workspace) -> tuple[object, ...]:
    """Return a value that changes when the page must be drawn again: at a first plan, the last one, or a finding."""
    run = space.current
    if run is None:
        return ()
    return run.number, run.is_searching, run.study.findings


@st.fragment(run_every=_SECONDS_A_TICK)
def _progress_bar(space: Workspace, results_drawn: tuple[object, ...]) -> None:
    """Draw the bar at each tick, and the whole page again once its results differ from `results_drawn`."""
    job = space.job
    run = space.current
    if job is not None and job.fraction > _NEARLY_DONE and job.age < _SHORT_JOB_SECONDS:
        # Waiting for the next tick would add much to the time of so short a job.
        job.finished.wait(_SECONDS_A_TICK)
    if job is None or job.finished.is_set() or _results_on_show(space) != results_drawn:
        st.rerun()

    with st.container(border=True, key="job", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(job.fraction, 1.0), text=plain(f"{job.status} ({job.age:.0f} s)"))
            if run is not None and run.newer is not None and st.button("Show the better plan", type="primary"):
                run.show_newer()
                st.rerun()

            is_stopping = job.stopped_at is not None
            st.button("Stop", on_click=job.stop, disabled=is_stopping, help="Keeps the best result so far.")

        if run is not None and run is space.runs[-1] and run.is_searching:
            st.caption(plain(standing(run.study, run.newer)))

"""What surrounds every page: navigation, the browser's workspace, the job in progress and any message."""

import re
import secrets
import threading
import time
from importlib import import_module

import streamlit as st

from mclpq.analysis.verdict import headline, standing
from mclpq.common.bundled import ROOT
from mclpq.dashboard import chart, tables
from mclpq.dashboard.state.jobs import WORKERS
from mclpq.dashboard.state.storage import keep_days
from mclpq.dashboard.state.workspace import WORKSPACES, Workspace, workspace_for
from mclpq.dashboard.widgets import choose, job_button, lead, lead_first, plain
from mclpq.readers.cures import without_flags
from mclpq.results.study import Study

# A page's file name is its route. Routes are public: keep them.
_SECTIONS = {
    "Set up": {"plan": ("Plan", "play_circle"), "data": ("Your data", "upload_file")},
    "Results": {
        "map": ("Map", "map"),
        "who_gains": ("Who gains?", "groups"),
        "regret": ("Regret", "grid_on"),
        "compare": ("Compare", "compare"),
    },
    "What if": {
        "my_plan": ("What about my plan?", "edit_location"),
        "how_many": ("How many?", "show_chart"),
        "worth_it": ("Was it worth it?", "balance"),
        "will_it_hold": ("Will it hold?", "verified"),
    },
    "More": {"export": ("Save and export", "download"), "experiments": ("Experiments", "science")},
}
_SECONDS_TO_SETTLE, _SECONDS_FOR_AN_ANSWER, _SECONDS_A_TICK = 0.4, 1.0, 0.4
_COOKIE = "mclpq_workspace"
# Tighter margins for small screens, and a progress bar that stays in view. Its ground is plain, as a blur would
# have the map under it painted again at every tick. It does not glide, which would take a core from the search.
_STYLE = """
.stMainBlockContainer { padding: 2.2rem 2rem 3rem }
header.stAppHeader { height: 2.2rem; min-height: 0 }
.stMainBlockContainer > div > div:has(.st-key-job) {
  position: sticky; top: 2.2rem; z-index: 99; background: BACKGROUND
}
.stProgress * { transition: none !important }
"""


def navigation() -> st.Page:
    """Declare the pages, and give the one asked for."""
    st.session_state["navigated"] = True
    st.set_page_config(layout="wide", initial_sidebar_state=240, page_icon="📍")
    _set_up_browser()
    space = workspace_for(_token())
    networks = [space.network, *([] if space.current is None else [space.current.network])]
    has_sides = any(network.nodes.group or network.sites.has_today for network in networks)
    # "Was it worth it?" is a part of Compare; its own route stays for old links.
    hidden = {"worth_it"} | (set() if has_sides else {"who_gains"})
    pages = {
        section: [
            st.Page(
                _script(name),
                title=title,
                icon=f":material/{icon}:",
                default=name == "plan",
                visibility="hidden" if name in hidden else "visible",
            )
            for name, (title, icon) in entries.items()
        ]
        for section, entries in _SECTIONS.items()
    }
    return st.navigation(pages, expanded=True)


def link(page: str, label: str) -> None:
    st.page_link(_script(page), label=label, icon=":material/arrow_forward:")


def open_page(title: str) -> Workspace:
    """Every page starts here."""
    if "navigated" not in st.session_state:
        # A server that has just started runs a deep-linked script of `pages/` without `app.py`.
        navigation()
        st.rerun()
    _warm_up()
    space = workspace_for(_token())
    st.subheader(title, anchor=False)
    if space.job is not None:
        # Most first results are quicker than a page, which is then drawn once and not twice. But the very first plan
        # is rough, and a moment's wait often spares its reader a change.
        space.job.settled.wait(space.job.created + _SECONDS_TO_SETTLE - time.monotonic())
        space.job.answered.wait(space.job.created + _SECONDS_FOR_AN_ANSWER - time.monotonic())
    # Always one container, so that the rest of the page keeps its place when a job starts or ends.
    with st.container():
        if space.busy:
            space.shown |= space.current is not None and space.current.study.ended == "running"
            _job_status(space, _on_show(space))
        elif space.job is not None:
            space.problem, space.job, space.unfinished = space.problem or without_flags(space.job.error), None, False
        if space.problem:
            st.error(plain(space.problem))
            space.problem = ""
        space.turn_to(title, time.monotonic())
        space.save()
        _notices(space)
    return space


def need_study(space: Workspace, what: str, with_plan: bool = True) -> Study:
    """The study on show. With none, or none with a plan, the page says what to do and ends here."""
    if space.current is None:
        lead(f"There is no result yet. Run a study to see {what}.", f"{space.network.name} is loaded.")
        with st.container(horizontal=True, vertical_alignment="center"):
            job_button(space, "Find the best sites", space.run)
            link("plan", "Check the settings first")
            link("data", "Load your own data or a saved study")
        st.stop()
    if len(space.runs) > 1:
        _pick_run(space)
    study = space.current.study
    if space.out_of_date:
        st.warning("Out of date: the data or settings have changed since this result. Run again on the Plan page.")
    if with_plan and study.final is None:
        lead_first(headline(study))
        link("plan", "Change the settings")
        st.stop()
    return study


def _notices(space: Workspace) -> None:
    if space.notice:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(space.notice))
            st.button("Dismiss", on_click=setattr, args=(space, "notice", ""))
    if trouble := space.shelf.trouble:
        st.warning(
            plain(f"Your work could not be saved ({trouble}), so a restart would lose it. Download the study file.")
        )


def _pick_run(space: Workspace) -> None:
    runs = {run.number: run for run in reversed(space.runs)}
    if space.current is not None and space.view.get("newest") != max(runs):
        space.view.update(newest=max(runs), run=space.current.number)
    labels = {number: run.label for number, run in runs.items()}
    space.current = runs[choose(st.sidebar.selectbox, space.view, "run", "Result on show", labels)]


def _script(name: str) -> str:
    return str(ROOT / "pages" / f"{name}.py")


def _token() -> str:
    if "token" not in st.session_state:
        given = st.context.cookies.get(_COOKIE)
        known = isinstance(given, str) and re.fullmatch("[0-9a-f]{32}", given)
        st.session_state["token"] = given if known else secrets.token_hex(16)
    return st.session_state["token"]


def _set_up_browser() -> None:
    """A cookie ties the browser to its workspace. It is not in the address, so sharing a link shares no data.

    What is sent from here, before any page, outlasts a change of page.
    """
    cookie = f"{_COOKIE}={_token()}; path=/; max-age={max(keep_days(), 1) * 86_400}; SameSite=Lax"
    st.sidebar.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)
    style = _STYLE.replace("BACKGROUND", chart.background())
    st.html(f"<style>{style}{tables.STYLE}{chart.STYLE}</style>")


@st.cache_resource(show_spinner=False)
def _warm_up() -> None:
    """Once a server: compile the kernels in a worker, then load here what later pages need."""

    def load() -> None:
        import_module("mclpq.exports.report")
        kernels = import_module("mclpq.solvers.warm_up")
        while not kernels.is_compiled():
            time.sleep(1)
        kernels.warm_up()

    WORKERS.prepare(1)
    WORKSPACES.start_saving()
    timer = threading.Timer(2, load)
    timer.daemon = True
    timer.start()


def _on_show(space: Workspace) -> tuple[object, ...]:
    """What a page must be drawn again for, while a job runs: a first plan, the last one, or another finding."""
    run = space.current
    return () if run is None else (run.number, run.study.ended == "running", run.study.findings)


@st.fragment(run_every=_SECONDS_A_TICK)
def _job_status(space: Workspace, drawn_for: tuple[object, ...]) -> None:
    job, run = space.job, space.current
    if job is not None and job.fraction > 0.5 and time.monotonic() - job.created < 3:
        # A short job that is nearly done is waited for, since the next tick would add much to its time.
        job.finished.wait(_SECONDS_A_TICK)
    if job is None or job.finished.is_set() or _on_show(space) != drawn_for:
        st.rerun()
    with st.container(border=True, key="job", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.progress(min(job.fraction, 1.0), plain(f"{job.status} ({time.monotonic() - job.created:.0f} s)"))
            if run is not None and run.newer is not None and st.button("Show the better plan", type="primary"):
                run.show_newer()
                st.rerun()
            st.button(
                "Stop", on_click=job.stop, disabled=job.stopped_at is not None, help="Keeps the best result so far."
            )
        if run is not None and run is space.runs[-1] and run.study.ended == "running":
            st.caption(plain(standing(run.study, run.newer)))

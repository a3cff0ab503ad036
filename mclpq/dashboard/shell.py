"""What surrounds every page: the navigation, the browser's workspace, and any message."""

import re
import secrets
import threading
import time
from importlib import import_module

import streamlit as st

from mclpq.analysis.verdict import headline
from mclpq.common.bundled import ROOT
from mclpq.dashboard import chart, tables, views
from mclpq.dashboard.job_status import show_job, wait_for_first_result
from mclpq.dashboard.screen import watch_width
from mclpq.dashboard.state.jobs import WORKERS
from mclpq.dashboard.state.storage import SECONDS_PER_DAY, keep_days
from mclpq.dashboard.state.workspace import WORKSPACES, Workspace, workspace_for
from mclpq.dashboard.widgets import choose, job_button, lead, lead_first, plain
from mclpq.results.study import Study

# The menu: under each heading, if any, each page's route with its title and its Material icon.
# A route is the name of a script in `pages/`. Routes are public, so keep them.
_MENU = {
    "": {
        "plan": ("Plan", "play_circle"),
        "data": ("Your data", "upload_file"),
    },
    "Results": {
        "map": ("Map", "map"),
        "week": ("The week", "calendar_view_week"),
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
    "More": {
        "export": ("Save and export", "download"),
        "experiments": ("Experiments", "science"),
    },
}
_SIDEBAR_PIXELS = 240

_COOKIE = "mclpq_workspace"
# The value of that cookie, such as "9f86d081884c7d659a2feaa0c55ad015".
_TOKEN = re.compile("[0-9a-f]{32}")

# The server's slow imports wait this long, so that they do not hold up the first page.
_SECONDS_BEFORE_PRELOADING = 2

# Tighter margins for small screens, and a progress bar that stays in view. The bar's background is plain, as a blur
# would have the map under it painted again at every tick. It does not glide, which would take a core from the search.
# The classes that start with "st" and a capital are Streamlit's own, and not documented.
STYLE = """
.stMainBlockContainer { padding: 2.2rem 2rem 3rem }
header.stAppHeader { height: 2.2rem; min-height: 0 }
.stMainBlockContainer > div > div:has(.st-key-job) {
  position: sticky; top: 2.2rem; z-index: 99; background: BACKGROUND
}
@media (width < 640px) { .stMainBlockContainer { padding-inline: 1rem } }
.st-key-screen { position: absolute }
.stProgress * { transition: none !important }
"""


def navigation() -> st.Page:
    """Declare the pages, and return the one that the browser asked for."""
    st.session_state["navigated"] = True
    st.set_page_config(layout="wide", initial_sidebar_state=_SIDEBAR_PIXELS, page_icon="📍")
    _set_up_browser()

    hidden = _hidden_routes(workspace_for(_token()))
    pages: dict[str, list[st.Page]] = {heading: [] for heading in _MENU}
    for heading, entries in _MENU.items():
        for route, (title, icon) in entries.items():
            page = st.Page(
                _script(route),
                title=title,
                icon=f":material/{icon}:",
                default=route == "plan",
                visibility="hidden" if route in hidden else "visible",
            )
            pages[heading].append(page)

    return st.navigation(pages, expanded=True)


def link(page: str, label: str) -> None:
    """Draw a link to the page with this route."""
    st.page_link(_script(page), label=label, icon=":material/arrow_forward:")


def open_page(title: str, shows_result: bool = True) -> Workspace:
    """Draw the title, the job in progress and any messages, and return the workspace. Every page starts with this.

    A page that `shows_result` starts the first sample's run, so that a new visitor does not find it blank.
    """
    if "navigated" not in st.session_state:
        # A server that has just started runs a deep-linked script of `pages/` without `app.py`.
        navigation()
        st.rerun()

    _start_background_work()
    space = workspace_for(_token())
    st.subheader(title, anchor=False)
    watch_width()
    if shows_result:
        space.solve_on_opening()
    if space.job is not None:
        wait_for_first_result(space.job)

    # Always one container, so that the rest of the page keeps its place when a job starts or ends.
    with st.container():
        show_job(space)
        if space.problem:
            st.error(plain(space.problem))
            space.problem = ""

        space.turn_to(title, time.monotonic())
        space.save()
        _show_notices(space)

    return space


def need_study(space: Workspace, what: str, with_plan: bool = True) -> Study:
    """Return the study on show. If there is none, say what to do and end the page here.

    `what` completes "Run a study to see ...". A study that found no plan ends the page too, if it is needed
    `with_plan`.
    """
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
    if with_plan:
        need_plan(study)

    return study


def need_plan(study: Study) -> None:
    """If the study found no plan, say why and end the page here."""
    if study.final is None:
        lead_first(headline(study))
        link("plan", "Change the settings")
        st.stop()


def _hidden_routes(space: Workspace) -> set[str]:
    """Return the pages that are left out of the menu. A link to one of them still works."""
    hidden = {"worth_it"}  # it is a part of Compare

    networks = [space.network]
    if space.current is not None:
        networks.append(space.current.network)
    if not any(network.nodes.group or network.sites.has_today for network in networks):
        hidden.add("who_gains")

    shows_queue = space.current is not None and space.current.study.instance.service is not None
    if space.form["standard"] == "none" and not shows_queue:
        hidden.add("week")

    return hidden


def _show_notices(space: Workspace) -> None:
    if space.notice:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(space.notice))
            st.button("Dismiss", on_click=setattr, args=(space, "notice", ""))

    reason = space.files.save_error
    if reason:
        message = f"Your latest work is not saved, so a restart would lose it. Download the study file. {reason}."
        st.warning(plain(message))


def _pick_run(space: Workspace) -> None:
    """Draw the sidebar's choice of the run on show. It moves to a new run as soon as there is one."""
    runs = {run.number: run for run in reversed(space.runs)}
    newest = max(runs)
    if space.current is not None and space.view.get("newest") != newest:
        space.view.update(newest=newest, run=space.current.number)

    labels = {number: run.label for number, run in runs.items()}
    chosen = choose(st.sidebar.selectbox, space.view, "run", "Result on show", labels)
    space.current = runs[chosen]


def _script(route: str) -> str:
    return str(ROOT / "pages" / f"{route}.py")


def _token() -> str:
    """Return the token in the browser's cookie, or a new one if it has none that is well formed."""
    if "token" not in st.session_state:
        given = st.context.cookies.get(_COOKIE)
        is_valid = isinstance(given, str) and _TOKEN.fullmatch(given)
        st.session_state["token"] = given if is_valid else secrets.token_hex(16)
    return st.session_state["token"]


def _set_up_browser() -> None:
    """Send the cookie and the styles. They are sent before any page, so that they outlast a change of page.

    The cookie ties the browser to its workspace. The token is not in the address, so sharing a link shares no data.
    """
    lifetime = max(keep_days(), 1) * SECONDS_PER_DAY
    cookie = f"{_COOKIE}={_token()}; path=/; max-age={lifetime}; SameSite=Lax"
    st.sidebar.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)

    style = STYLE.replace("BACKGROUND", chart.background())
    st.html(f"<style>{style}{tables.STYLE}{chart.STYLE}{views.STYLE}</style>")


@st.cache_resource(show_spinner=False)
def _start_background_work() -> None:
    """Start a worker, the saving of workspaces, and the loading of what later pages need. This runs once a server."""
    WORKERS.prepare(1)
    WORKSPACES.start_saving()

    timer = threading.Timer(_SECONDS_BEFORE_PRELOADING, _preload)
    timer.daemon = True
    timer.start()


def _preload() -> None:
    """Import the slow modules, and load the kernels once a worker has compiled them."""
    import_module("mclpq.exports.report")
    kernels = import_module("mclpq.solvers.warm_up")
    while not kernels.is_compiled():
        time.sleep(1)
    kernels.warm_up()

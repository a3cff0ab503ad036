"""A real dashboard server on loopback, and a real browser to use it."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from mclpq.common.bundled import DATA_VARIABLE

_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
_INSTALLED = [path for path in map(shutil.which, _BROWSERS) if path is not None]
# The path of the browser, or None if there is none.
CHROMIUM = os.environ.get("CHROMIUM") or next(iter(_INSTALLED), None)
# The browser's flags.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--enable-unsafe-swiftshader",
    # Nothing but the server can be reached. Intercepting requests would do too, but turns the cache off.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
    "--no-proxy-server",
]


def free_port():
    """Return a port of loopback that nothing listens on."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=60):
    """Call `condition` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def has_ended(pid):
    """Return whether a process has ended, even if its parent has not yet collected it."""
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def listening(port):
    """Return whether anything listens on this port of loopback."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def process(*command, **options):
    """Run Python with these arguments, and yield the process. At the end it is killed with all that it started."""
    options.setdefault("stdout", subprocess.DEVNULL)
    started = psutil.Popen([sys.executable, *map(str, command)], **options)
    try:
        yield started
    finally:
        with contextlib.suppress(psutil.Error):
            for each in (*started.children(recursive=True), started):
                with contextlib.suppress(psutil.Error):
                    each.kill()
        started.wait()


@contextlib.contextmanager
def dashboard(*command, port=None, data=None, env=None, **options):
    """Start a server, and yield its address and its process.

    `command` is Python's arguments up to the port's number, by default those of `mclpq app`. Work is kept in the
    folder `data`, or else thrown away. `env` adds to the environment.
    """
    port = port or free_port()
    command = command or ("-m", "mclpq", "app", "--port")

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = os.environ | {"STREAMLIT_SERVER_HEADLESS": "true", DATA_VARIABLE: str(data or scratch)}
        environment.update(env or {})
        with process(*command, port, env=environment, **options) as server:
            wait_until(lambda: listening(port))
            yield f"http://localhost:{port}", server


class Visitor:
    """One person's browser, cut off from everything but the server. `outside` lists what it tried to fetch.

    Each action waits for the page to be drawn and returns the visitor, so that actions can be chained.
    """

    def __init__(self, browser, address, **options):
        self.address = address
        self.outside = []

        options.setdefault("viewport", {"width": 1366, "height": 768})
        self.context = browser.new_context(**options)
        self.context.on("request", self._note_if_outside)
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)

    def _note_if_outside(self, request):
        url = urlsplit(request.url)
        if url.scheme.startswith("http") and url.hostname != "localhost":
            self.outside.append(request.url)

    def open(self, route=""):
        """Load a page by its address, as a reload or a link from elsewhere does."""
        self.page.goto(f"{self.address}/{route}")
        self.page.get_by_test_id("stSidebarNav").wait_for()
        return self.settle()

    def settle(self):
        """Wait for the page's script to end, and require that it raised nothing."""
        self.page.wait_for_timeout(250)
        self.page.locator("[data-test-script-state=notRunning]").wait_for()
        expect(self.page.get_by_test_id("stSkeleton")).to_have_count(0, timeout=60_000)
        expect(self.page.get_by_test_id("stException")).to_have_count(0)
        return self

    def go(self, title):
        """Go to a page by its title in the menu."""
        self.page.get_by_test_id("stSidebarNav").get_by_text(title, exact=True).click()
        return self.settle()

    def click(self, label):
        """Click the first visible button with exactly this label."""
        buttons = self.page.get_by_test_id("stMain").locator("button:visible")
        buttons.filter(has=self.page.get_by_text(label, exact=True)).first.click()
        return self.settle()

    def enter(self, label, value):
        """Type a value into the field with this label."""
        field = self.page.get_by_label(label, exact=True)
        field.fill(str(value))
        field.press("Enter")
        return self.settle()

    def select(self, label, option):
        """In the list with this label, choose the first option that matches a text or a pattern."""
        box = self.page.get_by_test_id("stSelectbox").filter(has=self.page.get_by_text(label, exact=True))
        box.get_by_role("combobox").click()
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def upload(self, name, content):
        """Give a file to the uploader of places or of a study. It is found by its label: others may be drawn first."""
        uploader = self.page.get_by_test_id("stFileUploader").filter(has_text=re.compile("Places, or|A study file"))
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        uploader.locator("input[type=file]").set_input_files(file)
        return self.settle()

    def download(self, label):
        """Click a download button, and return the file's bytes."""
        with self.page.expect_download() as download:
            self.click(label)
        return download.value.path().read_bytes()

    def sees(self, text):
        """Wait for this text to be on the page."""
        expect(self.page.get_by_test_id("stMain")).to_contain_text(text, timeout=90_000)
        return self.settle()

    def click_point(self, selector, index):
        """Click the point of a chart that is at `index` among those that match a CSS selector, as a mouse does."""
        point = self.page.locator(selector).nth(index)
        point.scroll_into_view_if_needed()
        self.hover(*middle_of(point))
        self.page.mouse.down()
        self.page.mouse.up()
        return self.settle()

    def hover(self, x, y):
        """Move the mouse to a pixel and rest there. Plotly takes a click to be on whatever was last hovered over."""
        self.page.mouse.move(x, y, steps=3)
        self.page.wait_for_timeout(200)


def middle_of(element):
    """Return the (x, y) of the middle of an element, in pixels of the window."""
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

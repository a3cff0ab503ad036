"""What the server answers to, prints and asks of the outside world. It listens on loopback only."""

import contextlib
import http.client
import json
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from serving import dashboard, wait_until

from mclpq.cli import main
from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE
from mclpq.dashboard.server import allowed_hosts

# The command, with every way out replaced by a note, no browser and no solver. It is told to listen on all
# addresses where the test says so, but is given loopback.
MOCKED = """
import socket, sys, webbrowser, requests, streamlit.cli_util

def outside(*arguments, **_):
    print("OUTSIDE", arguments, flush=True)
    raise OSError

bind = socket.socket.bind
socket.socket.bind = lambda self, address: bind(self, ("127.0.0.1", address[1]))
connect = socket.socket.connect
socket.socket.connect = lambda self, to: connect(self, to) if to[0] in ("127.0.0.1", "::1") else outside(to)
requests.get = outside
webbrowser.open = streamlit.cli_util.open_browser = lambda _: print("BROWSER", flush=True)
from mclpq.dashboard.state.jobs import WORKERS
WORKERS.prepare = lambda _: None
from mclpq.cli import main
main(sys.argv[1:])
"""


@contextlib.contextmanager
def mocked(log, *flags, **options):
    """Start `MOCKED` with these flags and its output in the file `log`, and yield its address."""
    with log.open("wb") as out, dashboard("-c", MOCKED, "app", *flags, "--port", stdout=out, **options) as started:
        wait_until(lambda: b"Work is kept" in log.read_bytes())
        yield started[0]


def connects(address, host, origin=None):
    """Whether the server opens a WebSocket for a browser that sends these headers."""
    headers = {
        "Host": host,
        "Origin": origin or f"http://{host}",
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
        "Sec-WebSocket-Protocol": "streamlit",
    }
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)) as link:
        link.request("GET", "/_stcore/stream", headers=headers)
        return link.getresponse().status == 101


def test_on_localhost_it_answers_only_to_its_own_names_and_the_proxys(tmp_path):
    log = tmp_path / "log"
    on_a_desktop = {"STREAMLIT_SERVER_HEADLESS": "false"}
    with mocked(log, "--allow-host", "https://plans.example/", env=on_a_desktop) as address:
        assert all(connects(address, host) for host in ("localhost:8501", "127.0.0.1", "[::1]:80", "plans.example"))
        assert connects(address, "plans.example", "https://plans.example:8443")
        assert connects(address, "127.0.0.1:8501", "https://plans.example")
        assert not connects(address, "other.example")
        assert not connects(address, "localhost", "https://other.example")
        with urlopen(f"{address}/_stcore/host-config") as reply:
            assert json.load(reply)["allowedOrigins"] == ["https://none.invalid"]
        wait_until(lambda: b"BROWSER" in log.read_bytes())
    printed = log.read_text(encoding="utf-8")
    assert f"mclpq is at {address}" in printed
    assert "streamlit" not in printed.lower() and "OUTSIDE" not in printed


def test_on_all_addresses_it_does_not_look_up_its_own(tmp_path):
    log = tmp_path / "log"
    with mocked(log, "--host", "0.0.0.0") as address:
        assert connects(address, "office-pc:8501")
        assert not connects(address, "office-pc:8501", "https://other.example")
    assert b"OUTSIDE" not in log.read_bytes()


def test_names_narrow_a_server_on_a_network():
    assert allowed_hosts("localhost", []) == ["localhost", "127.0.0.1", "::1"]
    assert allowed_hosts("192.0.2.1", []) == ["*"]
    assert allowed_hosts("192.0.2.1", ["pc"]) == ["localhost", "127.0.0.1", "::1", "192.0.2.1", "pc"]


@pytest.mark.parametrize("flag, value", [("--keep-days", "-1"), ("--allow-host", "a, b"), ("--data-dir", __file__)])
def test_a_bad_flag_is_one_message(flag, value, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    monkeypatch.setenv(DAYS_VARIABLE, "30")
    assert main(["app", flag, value]) == 2
    assert flag in capsys.readouterr().err

"""Start the Streamlit server."""

import ipaddress
import os
from collections.abc import Sequence

from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import bootstrap
from streamlit.web.cli import main
from streamlit.web.server import server_util

from mclpq.common.bundled import ROOT
from mclpq.dashboard.state.jobs import WORKERS
from mclpq.dashboard.state.storage import keep_days, root_folder, start_expiring

_LOOPBACK = ("localhost", "127.0.0.1", "::1")


def serve(host: str, port: int | None, names: Sequence[str] = ()) -> None:
    """Flags outrank any Streamlit configuration that the user has, so the address and the privacy always hold."""
    allowed = allowed_hosts(host, names)
    flags = ["--server.address", host, "--browser.gatherUsageStats", "false", "--logger.hideWelcomeMessage", "true"]
    flags += ["--runner.postScriptGC", "false"]
    # No page that embeds this one may command it. The browser would also check each message against a long list.
    flags += ["--client.allowedOrigins", "https://none.invalid"]
    flags += [] if port is None else ["--server.port", str(port)]
    flags += [f"--server.allowedHosts={name}" for name in allowed]
    # A proxy may pass on another Host than the browser's own, or drop its port.
    flags += [f"--server.corsAllowedOrigins=https://{name}" for name in names if not {"*", ":"} & set(name)]
    # Streamlit has no option for these. It would ask an outside service for this machine's address whenever a page
    # of another site tries to connect; and it hides its advertisement only together with its address.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    vars(bootstrap).update(_print_url=lambda *_: _greet(host, allowed))
    # Or the first visitor would get a menu made from `pages/` before ours, and keep its wider sidebar.
    PagesManager.uses_pages_directory = False
    WORKERS.prepare(1)
    start_expiring()
    main(["run", str(ROOT / "app.py"), *flags], prog_name="streamlit", standalone_mode=False)


def allowed_hosts(host: str, names: Sequence[str]) -> list[str]:
    """The names that the server answers to. On a network with none given, it cannot know them, and takes any."""
    names = [*names, *os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()]
    return list(dict.fromkeys([*_LOOPBACK, host, *names])) if names or _is_loopback(host) else ["*"]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _greet(host: str, allowed: list[str]) -> None:
    lines = [f"mclpq is at {server_util.get_url(server_util.get_display_address(host))} (Ctrl-C stops it)."]
    if "*" in allowed:
        lines.append("It has no login, and answers to any name. --allow-host NAME limits the names.")
    else:
        lines.append(f"It answers to {', '.join(allowed)}. Behind a proxy, add its name with --allow-host NAME.")
    if (root := root_folder()) is None:
        lines.append("Work is kept in memory only, so stopping loses it.")
    else:
        days = keep_days()
        lines.append(f"Work is kept in {root}, until {days} day{'s' * (days > 1)} after the last visit.")
    print("\n".join(lines), flush=True)

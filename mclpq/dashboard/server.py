"""Start the Streamlit server."""

import ipaddress
import os
from collections.abc import Sequence

import streamlit as st
from streamlit.web import cli as streamlit_cli

from mclpq.common.bundled import ROOT
from mclpq.dashboard.state.jobs import WORKERS
from mclpq.dashboard.state.storage import keep_days, root_folder, start_expiring
from mclpq.dashboard.streamlit_patches import patch_streamlit

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_ALL_ADDRESSES = ("0.0.0.0", "::")


def serve(host: str, port: int | None, names: Sequence[str] = ()) -> None:
    """Run the dashboard until it is interrupted.

    With no `port`, Streamlit chooses one. `names` are further host names to answer to, such as a proxy's.
    """
    allowed = allowed_hosts(host, names)
    patch_streamlit(on_listening=lambda: _greet(host, allowed))

    WORKERS.prepare(1)
    start_expiring()

    arguments = ["run", str(ROOT / "app.py"), *_flags(host, port, names, allowed)]
    streamlit_cli.main(arguments, prog_name="streamlit", standalone_mode=False)


def allowed_hosts(host: str, names: Sequence[str]) -> list[str]:
    """Return the names that the server answers to.

    A server on a network cannot know its own names, so with none given it answers to any: ["*"].
    """
    given = [*names, *os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()]
    if not given and not _is_loopback(host):
        return ["*"]
    return list(dict.fromkeys([*_LOOPBACK_NAMES, host, *given]))


def _flags(host: str, port: int | None, names: Sequence[str], allowed: list[str]) -> list[str]:
    """Return the flags for `streamlit run`. They outrank a user's configuration, so the address and privacy hold."""
    flags = [
        f"--server.address={host}",
        "--browser.gatherUsageStats=false",
        "--logger.hideWelcomeMessage=true",
        # A full garbage collection after each page takes as long as drawing the page.
        "--runner.postScriptGC=false",
        # No page that embeds this one may command it. The browser would also check each message against a long list.
        "--client.allowedOrigins=https://none.invalid",
    ]
    if port is not None:
        flags.append(f"--server.port={port}")

    for name in allowed:
        flags.append(f"--server.allowedHosts={name}")

    # A proxy may pass on another Host than the browser's own, or drop its port.
    for name in names:
        is_pattern_or_ipv6 = "*" in name or ":" in name
        if not is_pattern_or_ipv6:
            flags.append(f"--server.corsAllowedOrigins=https://{name}")

    return flags


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _greet(host: str, allowed: list[str]) -> None:
    """Print where the dashboard is, what names it answers to, and where it keeps work."""
    lines = [f"mclpq is at {_url(host)} (Ctrl-C stops it)."]

    if "*" in allowed:
        lines.append("It has no login, and answers to any name. --allow-host NAME limits the names.")
    else:
        lines.append(f"It answers to {', '.join(allowed)}. Behind a proxy, add its name with --allow-host NAME.")

    root = root_folder()
    if root is None:
        lines.append("Work is kept in memory only, so stopping loses it.")
    else:
        days = keep_days()
        unit = "day" if days == 1 else "days"
        lines.append(f"Work is kept in {root}, until {days} {unit} after the last visit.")

    print("\n".join(lines), flush=True)


def _url(host: str) -> str:
    """Return the running server's address, as a browser on this machine would write it."""
    if host in _ALL_ADDRESSES:
        host = "localhost"

    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    url = f"{scheme}://{host}:{st.get_option('browser.serverPort')}"
    base_path = st.get_option("server.baseUrlPath").strip("/")
    return f"{url}/{base_path}" if base_path else url

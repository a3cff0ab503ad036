"""Start the Streamlit server."""

from streamlit.web.cli import main

from mclpq.common.bundled import ROOT
from mclpq.dashboard.state.jobs import WORKERS


def serve(host: str, port: int | None) -> None:
    """Flags outrank any Streamlit configuration that the user has, so the address and the privacy always hold."""
    flags = ["--server.address", host, "--browser.gatherUsageStats", "false"]
    flags += [] if port is None else ["--server.port", str(port)]
    WORKERS.prepare(1)
    main(["run", str(ROOT / "app.py"), *flags], prog_name="streamlit", standalone_mode=False)

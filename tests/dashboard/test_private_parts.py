"""The undocumented parts of Streamlit and Plotly that the dashboard leans on. Each test fails if one has gone.

`test_server.py` checks the patches in a running server: that it looks up no address, and prints our greeting.
"""

import json
import re
from pathlib import Path

import pytest
import streamlit
from streamlit import net_util
from streamlit.runtime.pages_manager import PagesManager
from streamlit.testing.v1 import AppTest
from streamlit.web import bootstrap

from mclpq import InputError
from mclpq.common.bundled import ROOT
from mclpq.dashboard import server, shell
from mclpq.dashboard.streamlit_patches import patch_streamlit

PATCHED = [
    (net_util, "get_external_ip"),
    (net_util, "get_internal_ip"),
    (bootstrap, "_print_url"),
    (PagesManager, "uses_pages_directory"),
]


@pytest.fixture
def undo_patches(monkeypatch):
    """Have every patched name put back after the test."""
    for owner, name in PATCHED:
        monkeypatch.setattr(owner, name, getattr(owner, name))


@pytest.mark.usefixtures("undo_patches")
@pytest.mark.parametrize("owner, name", PATCHED)
def test_the_server_does_not_start_without_a_part_that_it_patches(owner, name, monkeypatch):
    monkeypatch.setattr(server.WORKERS, "prepare", lambda _: pytest.fail("the server began to start"))
    monkeypatch.delattr(owner, name)

    with pytest.raises(InputError) as refusal:
        server.serve("localhost", None)

    assert name in str(refusal.value) and streamlit.__version__ in str(refusal.value)


@pytest.mark.usefixtures("undo_patches")
def test_the_patch_stops_streamlit_from_making_its_own_menu():
    PagesManager.uses_pages_directory = None
    assert PagesManager(str(ROOT / "app.py")).is_pages_directory_enabled

    patch_streamlit(on_listening=lambda: None)
    assert not PagesManager(str(ROOT / "app.py")).is_pages_directory_enabled


def test_streamlits_page_has_the_classes_that_the_style_names():
    classes = set(re.findall(r"\.(st[A-Z]\w+)", shell.STYLE))
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    code = b"".join(path.read_bytes() for path in scripts)

    assert classes
    assert [name for name in classes if not re.search(rf"{name}\b".encode(), code)] == []


def test_a_chart_reaches_the_browser_in_the_form_that_is_drawn_once():
    def page():
        import numpy as np
        import plotly.graph_objects as go

        from mclpq.dashboard.chart import chart

        chart(go.Figure(go.Scatter(x=np.array([1.0, 2.0]), y=np.array([3.0, 4.0]))), "line", on_click=print)

    app = AppTest.from_function(page, default_timeout=60).run()
    assert not app.exception

    sent = json.loads(app.get("plotly_chart")[0].proto.spec)
    assert sent["data"][0]["x"] == [1, 2]
    assert "template" not in sent["layout"]
    assert sent["layout"]["datarevision"] == 1
    assert sent["layout"]["clickmode"] == "event+select"

import pytest

from mclpq.dashboard.state.workspace import Workspace


@pytest.fixture(autouse=True)
def unprompted_questions(monkeypatch):
    """A page that a test only draws starts no worker. This gives the real method, for a test that wants it back."""
    real = Workspace.ask_unprompted
    monkeypatch.setattr(Workspace, "ask_unprompted", lambda *_: False)
    return real

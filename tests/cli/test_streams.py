"""What the command does about the stream that it writes to, and about a slow start."""

import errno
import io
import sys

import pytest

from mclpq import cli

TOWNS = "name,x,y,population\nŁódź,0,0,10\nPłock,9,0,5\n"


@pytest.fixture
def arguments(tmp_path):
    towns = tmp_path / "towns.csv"
    towns.write_text(TOWNS, encoding="utf-8")
    return ["solve", str(towns), "--centers", "1", "--max-distance", "3", "--scenarios", "1"]


def test_redirected_output_is_utf8_whatever_the_code_page(arguments, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    redirected = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", redirected)

    assert cli.main(arguments) == 0
    assert "Łódź" in redirected.buffer.getvalue().decode("utf-8")


def test_a_closed_pipe_on_windows_is_no_crash_but_another_invalid_argument_is(arguments, monkeypatch, tmp_path):
    def invalid(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open(tmp_path / "pipe", "w", encoding="utf-8") as pipe:
        closed = type("ClosedPipe", (), {"write": invalid, "flush": invalid, "fileno": lambda _: pipe.fileno()})
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", closed())
            assert cli.main(arguments) == 0

    monkeypatch.setattr(cli, "_run", invalid)
    assert cli.main(arguments) == 3


def test_a_slow_start_that_shortens_the_search_gets_a_note(monkeypatch, capsys):
    run = cli._run
    monkeypatch.setattr(cli, "_run", lambda arguments, started: run(arguments, started - 100))

    cli.main(["solve", "--sample", "iowa", "--scenarios", "3", "--time-limit", "0.2"])
    assert "Starting up" in "".join(capsys.readouterr())

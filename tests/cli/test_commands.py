"""The command line: its JSON, exit codes and messages."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys

import pytest
from truth import SHARED, needs_shared

from mclpq.cli import main

QUEUE = "--service-rate 2 --call-rate 0.01 --max-wait 0.5"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside towns.csv, in which one centre of the queue above takes 100 people."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text("id,x,y,population\n007,0,0,60\nb,1,0,40\nc,2,0,70\nd,9,0,30\n", "utf-8")

    def command(line):
        code = main(shlex.split(line))
        return code, *capsys.readouterr()

    return command


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_has_the_public_keys(run, tmp_path):
    (tmp_path / "s.csv").write_text("id,low,high\nd,30,30\nc,70,70\nb,40,45\n007,60,60\nprobability,3,1\n", "utf-8")
    code, out, _ = run(
        f"solve towns.csv --centers 1 --max-distance 1 {QUEUE} --scenario-file s.csv --allocation fixed --json"
    )
    result = strict(out)
    assert (code, result["format"]) == (0, 1)
    assert [(s["name"], s["status"], s["covered"], s["bound"], s["probability"]) for s in result["scenarios"]] == [
        ("low", "optimal", 100, 100, 0.75),
        ("high", "optimal", 70, 70, 0.25),
    ]
    assert set(result["scenarios"][0]["allocation"]) == {"007", "b"}
    assert result["regret"] == {
        "coverage": [[100, 0], [70, 70]],
        "absolute": [[0, None], [30, 0]],
        "relative": [[0, None], [0.3, 0]],
        "feasible": [[True, False], [True, True]],
    }
    for plan in (result["initial"], result["final"]):
        assert (plan["max_regret"], plan["infeasible_scenarios"], plan["covered"]) == (0.3, 0, [70, 70])
        assert plan["allocations"] == [{"c": plan["sites"][0]}] * 2


def test_the_summary_is_readable_and_tells_kept_from_new(run):
    code, out, _ = run(
        f"solve towns.csv --centers 2 --max-distance 1 {QUEUE} --scenarios 1 --spread 0 --require d --exclude b c"
    )
    assert code == 0
    assert re.match(r"Keep site d\b.* open 1 centre .*site 007\b.* 65% .*\b130\b", out)


def test_no_feasible_plan_is_exit_code_1(run):
    code, out, _ = run(
        f"solve towns.csv --centers 1 --max-distance 20 {QUEUE} --allocation closest --json --out results"
    )
    result = strict(out)
    assert (code, result["final"], result["scenarios"][0]["status"]) == (1, None, "infeasible")


@pytest.mark.parametrize(
    "line, message",
    [
        ("solve missing.csv --centers 1 --max-distance 1", "missing.csv"),
        ("solve towns.csv --centers 9 --max-distance 1", "only 4 sites"),
        ("solve towns.csv --centers two --max-distance 1", "--centers"),
        ("solve towns.csv --centers 1", "--max-distance must be given"),
        ("solve towns.csv --centers 1 --max-distance nan", "--max-distance"),
        ("solve towns.csv --centers 1 --max-distance 1 --workers 0", "--workers"),
        ("solve towns.csv --centers 1 --max-distance 1 --column population", "no '='"),
        ("solve towns.csv --centers 1 --max-distance 1 --require zz", "No site has the id 'zz'"),
        ("solve towns.csv --centers 1 --max-distance 1 --out towns.csv/x", "--out"),
        ("solve towns.csv --centers 1 --max-distance 1 --sweep colour=1", "cannot be varied"),
        ("solve towns.csv --centers 1 --max-distance 1 --target 90", "such as 0.9"),
        (
            "solve --sample sao-miguel --max-time 0.01 --reliability 0.9",
            "Nobody can meet",
        ),
        ("solve --sample atlantis", "sao-miguel"),
        ("ask towns.csv", "not an mclpq study file"),
        ("experiment towns.csv --out x", "Cannot read the design"),
        ("app --port 99999", "Cannot listen"),
        ("", "command"),
    ],
)
def test_bad_input_is_one_message_and_exit_code_2(run, line, message):
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_saved_study_answers_further_questions(run, tmp_path):
    first = strict(run(f"solve towns.csv --centers 2 --max-distance 1 {QUEUE} --scenarios 3 --out a --json")[1])
    assert {"study.mclpq", "report.html", "tables.xlsx", "regret3_relative.csv", "allocations.csv"} <= set(
        os.listdir(tmp_path / "a")
    )
    code, out, _ = run(
        "ask a/study.mclpq --my-plan c,d --sweep centers=1,3 --target 0.6 --baselines --stress-test 3 --json --out b"
    )
    second = strict(out)
    assert (code, second["final"]) == (0, first["final"])
    assert list(second["findings"]) == ["own_plan", "sweep_centers", "fewest_centers", "baselines", "stress_test"]
    assert strict(run("ask b/study.mclpq --json")[1]) == second
    assert "Will it hold?" in run("ask b/study.mclpq")[1]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_so_far():
    import pty
    import termios

    reader, writer = pty.openpty()
    termios.tcsetwinsize(writer, (24, 120))
    command = [sys.executable, "-m", "mclpq", "solve", "--sample", "iowa", "--time-limit", "300", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writer) as process:
        os.close(writer)
        shown = b""
        while b"Finding the best plan" not in shown:
            shown += os.read(reader, 1000)
        process.send_signal(signal.SIGINT)
        result = strict(process.communicate()[0])
    os.close(reader)
    assert (process.returncode, result["ended"], len(result["final"]["sites"])) == (0, "stopped", 8)


@needs_shared
def test_files_as_people_have_them(run, monkeypatch):
    monkeypatch.chdir(SHARED / "inputs")
    rows = re.findall(r"^\| `(.+?)` \| (\d+) \|", (SHARED / "inputs" / "README.md").read_text("utf-8"), re.MULTILINE)
    assert len(rows) == 8
    for arguments, covered in rows:
        optimum = strict(run(f"solve {arguments} --scenarios 1 --spread 0 --json")[1])["scenarios"][0]
        assert (arguments, optimum["covered"], optimum["status"]) == (arguments, int(covered), "optimal")

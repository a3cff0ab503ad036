"""The screenful that `solve` and `ask` print, and the title and unit that a study keeps."""

import shlex
from dataclasses import replace

import pytest
from truth import line

import mclpq
from mclpq.cli import main
from mclpq.exports.report import to_report

SOLVE = "solve LSOA_v4.csv --max-distance 1 --scenarios 1 --spread 0 --workers 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside a file of 40 towns, and give its exit code and all the lines that it prints."""
    monkeypatch.chdir(tmp_path)
    rows = [f'"Town\n{town}",{10 * town},0,{100 + town}' for town in range(40)]
    (tmp_path / "LSOA_v4.csv").write_text("\n".join(["name,x,y,population", *rows]), "utf-8")

    def command(arguments):
        code = main(shlex.split(arguments))
        out, err = capsys.readouterr()
        return code, (err + out).splitlines()

    return command


def test_many_centres_fit_and_are_all_named(run):
    code, lines = run(f"{SOLVE} --centers 35")
    text = "\n".join(lines)
    assert code == 0 and len(lines) <= 25
    assert all(f"Town {town}" in text for town in range(5, 40))
    assert "Read 40 places" in text and "Columns used" not in text and "--full" in lines[-1]

    _, everything = run(f"{SOLVE} --centers 35 --full")
    assert "Columns used" in "\n".join(everything)


@pytest.mark.parametrize("questions", [3, 14, 30])
def test_every_answer_is_printed_however_many_notes_there_are(run, questions):
    study = mclpq.solve(line([5] * 20, 10), mclpq.Settings(centers=15, max_distance=1, scenarios=1, spread=0))
    findings = [mclpq.Finding(f"kind {number}", "Question", f"Answer {number}.", {}) for number in range(questions)]
    notes = [f"Caution {number}." for number in range(40)]
    mclpq.save_study(replace(study, findings=tuple(findings), notes=tuple(notes)), "study.mclpq")

    _, lines = run("ask study.mclpq --title Board")
    text = "\n".join(lines)
    assert len(lines) <= 24
    assert all(finding.summary in text for finding in findings)
    assert f"{40 - text.count('Caution')} more notes" in lines[-1]


def test_the_title_and_unit_are_kept_and_can_be_changed(run, tmp_path):
    run(f"{SOLVE} --centers 2 --title 'Clinics <b>' --unit miles --out a")
    report = (tmp_path / "a" / "report.html").read_text("utf-8")
    assert "<h1>Clinics &lt;b&gt;</h1>" in report and "at most 1 miles" in report

    _, lines = run("ask a/study.mclpq --unit km --out b")
    study = mclpq.load_study("b/study.mclpq")
    assert (study.network.title, study.network.unit) == ("Clinics <b>", "km")
    assert any("No number was converted" in line for line in lines)

    untitled = to_report(study.labelled(title="", unit="")).decode()
    assert "LSOA_v4" not in untitled.split("<h1>")[1].split("</h1>")[0]
    assert "unit of the data" not in untitled


def test_a_unit_that_would_mislabel_measured_trips_is_refused(run):
    code, lines = run("solve --sample sao-miguel --unit miles")
    assert (code, len(lines)) == (2, 1) and "km" in lines[0]

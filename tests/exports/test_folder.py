"""`--out` and `export`: a whole set or none, and nothing lost."""

import codecs
import errno
import io
import json
import shlex
import zipfile
from pathlib import Path

import pytest
from truth import line

import mclpq
from mclpq.cli import main
from mclpq.exports.folder import export_files
from mclpq.exports.replacing.own_files import FILE_LIST
from mclpq.exports.replacing.whole_set import write_set
from mclpq.exports.tables import tables, to_csv_archive

OLD, NEW = {"a.csv": b"1", "b.csv": b"2", "c.csv": b"3"}, {"a.csv": b"4", "b.csv": b"5", "d.csv": b"6"}


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir() if path.name != FILE_LIST}


def refuse(monkeypatch, is_locked):
    """Windows refuses to move a file that Excel has open."""
    rename = Path.rename

    def guarded(source, target):
        if is_locked(source):
            raise PermissionError(errno.EACCES, "Permission denied")
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", guarded)


@pytest.fixture(scope="module")
def planar():
    return mclpq.solve(line([5, 6, 7]), mclpq.Settings(centers=1, max_distance=1, scenarios=2, iterations=0))


def test_a_new_set_replaces_the_last_and_spares_the_users_files(tmp_path, caplog):
    write_set(tmp_path, OLD | {"e.csv": b"7"})
    mine = {"notes.txt": b"mine", "d.csv": b"my input", "e.csv": b"edited"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    write_set(tmp_path, NEW)
    assert contents(tmp_path) == mine | NEW | {"d-kept-1.csv": b"my input"}
    assert [("d-kept-1.csv" in note, "e.csv" in note) for note in caplog.messages] == [(True, False), (False, True)]


@pytest.mark.parametrize("failing", range(8))
def test_whichever_step_fails_the_folder_is_as_it_was(tmp_path, monkeypatch, failing):
    write_set(tmp_path, OLD)
    listed, steps = (tmp_path / FILE_LIST).read_bytes(), iter(range(99))

    def is_locked(_):
        present = {item for item in contents(tmp_path).items() if item[1]}
        assert present <= OLD.items() or present <= NEW.items()
        return next(steps) == failing

    refuse(monkeypatch, is_locked)
    with pytest.raises(mclpq.InputError, match=r"No file .* changed"):
        write_set(tmp_path, NEW)
    assert (contents(tmp_path), (tmp_path / FILE_LIST).read_bytes()) == (OLD, listed)


def test_files_from_the_release_that_kept_no_list_are_known(tmp_path, planar, sample_study):
    earlier = export_files(mclpq.load_study(Path(__file__).parents[1] / "fixtures" / "format-1.mclpq"))
    earlier["plan.geojson"] = export_files(sample_study)["plan.geojson"]
    mine = {"sweep_max_wait_curve.csv": b"my own curve", "notes.12.part": b"mine"}
    released = ("own_plan", "sweep_centers", "fewest", "baselines", "stress_test", "plan.geojson", "study", "report")
    left = {name: content for name, content in earlier.items() if name.startswith(released)}
    assert len(left) >= 15
    for name, content in (left | mine | {"tables.xlsx.4242.part": b"PK"}).items():
        (tmp_path / name).write_bytes(content)
    mclpq.export(planar, tmp_path)
    assert contents(tmp_path).keys() == export_files(planar).keys() | mine.keys()


def test_a_file_open_in_excel_costs_neither_the_old_set_nor_the_result(tmp_path, monkeypatch, capsys, planar):
    monkeypatch.chdir(tmp_path)
    write_set(folder := tmp_path / "my results", before := {"study.mclpq": b"old", "tables.xlsx": b"old"})
    mclpq.save_study(planar, "new.mclpq")
    with monkeypatch.context() as patch:
        refuse(patch, lambda path: path.name == "tables.xlsx")
        assert main(["ask", "new.mclpq", "--json", "--out", "my results"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["final"]["sites"] == ["b"]
    assert "tables.xlsx" in err and contents(folder) == before
    assert main(shlex.split(err.split("again: mclpq ")[1])) == 0
    assert mclpq.load_study(folder / "study.mclpq").final.sites == ("b",)


def test_the_byte_order_mark_is_in_downloads_and_optional_in_a_folder(tmp_path, sample_study):
    archive = zipfile.ZipFile(io.BytesIO(to_csv_archive(tables(sample_study))))
    assert all(archive.read(name).startswith(codecs.BOM_UTF8) for name in archive.namelist())
    mclpq.export(sample_study, tmp_path)
    plain = (tmp_path / "allocations.csv").read_bytes()
    assert plain.startswith(b"Plan,") and "Ponta Garça".encode() in plain
    assert (tmp_path / "plan.gpkg").read_bytes().startswith(b"SQLite")
    assert main(["ask", str(tmp_path / "study.mclpq"), "--out", str(tmp_path), "--bom"]) == 0
    assert (tmp_path / "allocations.csv").read_bytes() == codecs.BOM_UTF8 + plain


@pytest.mark.parametrize("crash", [RuntimeError("a bug"), MemoryError(), SystemExit(1)])
def test_a_crash_has_its_own_exit_code_and_keeps_the_study(tmp_path, monkeypatch, capsys, planar, crash):
    def fail(_):
        raise crash

    mclpq.save_study(planar, tmp_path / "a.mclpq")
    monkeypatch.setattr("mclpq.exports.folder.to_report", fail)
    assert main(["ask", str(tmp_path / "a.mclpq"), "--out", str(tmp_path / "out")]) == 3
    out, err = capsys.readouterr()
    assert "site b" in out and "failed unexpectedly" in err
    assert len(list(tmp_path.glob("out-*.mclpq"))) == isinstance(crash, Exception)

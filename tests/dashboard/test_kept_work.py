"""Workspaces on disk. A new `Registry` stands for a restarted server."""

import json
import os
import shutil
import time

import numpy as np
import pandas as pd
import pytest
from truth import awkward_study

from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE, DISK_VARIABLE, ROOT
from mclpq.dashboard.state import workspace_files
from mclpq.dashboard.state.registry import Registry
from mclpq.dashboard.state.storage import folder_name, remove_expired, root_folder
from mclpq.dashboard.state.workspace import open_workspace
from mclpq.exports.json_output import to_json
from mclpq.exports.study_file import load_study
from mclpq.readers import Upload

TOKEN = "a" * 32


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    return tmp_path


@pytest.fixture
def space(sample_study):
    """Two runs and an upload, saved."""
    space = restarted()
    space.open_study(sample_study)
    space.open_study(awkward_study())
    space.uploads["source"] = Upload("vilas.csv", b"confidential")
    space.save()
    return space


def restarted(token=TOKEN):
    return Registry(open_workspace).get(token)


def files(folder):
    """Return when each file under the folder was last written."""
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


def edit_index(space, change):
    path = space.files.folder / "workspace.json"
    index = json.loads(path.read_bytes())
    change(index)
    path.write_bytes(json.dumps(index).encode())


def test_everything_comes_back_as_it_was(space):
    space.uploads["join"] = [Upload("a.csv", b""), Upload("Garça.csv", bytes(range(256)))]
    space.read_options.update(columns={"sites": {"id": "Código"}}, no_route=[-1, float("inf")])
    space.view.update(picked={3: ("a", "b")}, open={"x"}, size=np.int64(3), whole=2.0, flag=True, nothing=None)
    space.experiment = pd.DataFrame({"replication": [0, 1], "ended": ["finished", "stopped"], "gap": [0.5, np.nan]})
    space.current = space.runs[0]
    space.save()
    back = restarted()
    assert (back.uploads, back.read_options, back.view) == (space.uploads, space.read_options, space.view)
    assert repr(back.form) == repr(space.form) and type(back.view["whole"]) is float
    pd.testing.assert_frame_equal(back.experiment, space.experiment)
    assert [to_json(run.study) for run in back.runs] == [to_json(run.study) for run in space.runs]
    assert back.current is back.runs[0] and back.out_of_date
    back.current = back.runs[1]
    assert (back.out_of_date, back.notice) == (False, "")
    assert restarted("b" * 32).uploads == {}


def test_only_what_changed_is_written_and_what_is_removed_goes(space, data):
    before = files(data)
    back = restarted()
    back.form["centers"] = 2
    back.save()
    assert {path.name for path, _ in files(data).items() - before.items()} == {"workspace.json"}
    before = files(data)
    back.save()
    assert files(data) == before
    back.uploads.clear()
    back.save()
    assert not any(b"confidential" in path.read_bytes() for path in files(data))


def test_an_index_half_written_at_a_kill_is_cleared_by_the_next_save(space):
    partial = space.files.folder / "workspace.json.0a1b2c3d.part"
    partial.write_bytes(b"{")
    space.form["centers"] = 2
    space.save()
    assert not partial.exists()


def test_looking_around_leaves_nothing_on_disk(data):
    space = restarted()
    space.view["sample"] = "iowa"
    space.save()
    assert files(data) == {}


def test_work_saved_before_a_setting_or_a_move_of_a_class_opens(space):
    def age(index):
        form = index["fields"]["form"]["dict"]
        form[:] = [pair for pair in form if pair[0] != "gamma"]
        index["fields"]["retired"] = index["fields"].pop("view")
        for record in index["records"]:
            record["module"] = "mclpq.elsewhere"
            record["fields"]["retired"] = 1

    edit_index(space, age)
    back = restarted()
    assert (back.form["gamma"], back.form["centers"], len(back.runs), back.notice) == (0.8, 4, 2, "")
    assert back.uploads == space.uploads


def test_damage_costs_only_the_piece_that_has_it(space):
    for path in list(space.files.folder.glob("pieces/*")):
        whole = path.read_bytes()
        path.unlink()
        back = restarted()
        assert "could not be read" in back.notice and back.current in back.runs
        assert len(back.runs) + len(back.uploads) == 2
        path.write_bytes(whole)


def test_work_from_a_newer_release_is_set_aside_not_overwritten(space):
    edit_index(space, lambda index: index.update(version=workspace_files.VERSION + 1))
    back = restarted()
    back.save()
    assert "newer mclpq" in back.notice and back.runs == []
    assert any(path.read_bytes() == b"confidential" for path in files(space.files.folder))


def test_a_full_disk_is_reported_and_spares_the_last_save(space, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    space.uploads["sites"] = Upload("more.csv", b"more")
    monkeypatch.setattr(os, "fsync", full)
    space.save()
    assert space.files.save_error == "No space left on device"
    assert list(restarted().uploads) == ["source"]


@pytest.mark.parametrize("days, kept", [(29, True), (31, False)])
def test_work_expires_after_the_last_visit(space, data, days, kept):
    other = data / "workspaces" / "not ours"
    other.mkdir()
    for folder in (space.files.folder, other):
        os.utime(folder, (time.time() - days * 86_400,) * 2)
    remove_expired()
    assert (bool(files(data)), other.exists(), bool(restarted().runs)) == (kept, True, kept)
    assert not kept or time.time() - space.files.folder.stat().st_mtime < 86_400


def test_deleted_work_does_not_come_back(space, data):
    registry = Registry(open_workspace)
    held = registry.get(TOKEN)
    held.experiments_folder.mkdir()
    (held.experiments_folder / "results.csv").touch()
    registry.delete(TOKEN)
    held.form["centers"] = 1
    held.save()
    assert (files(data), registry.get(TOKEN).runs) == ({}, [])


def test_with_no_days_nothing_is_written(data, monkeypatch, sample_study):
    monkeypatch.setenv(DAYS_VARIABLE, "0")
    space = restarted()
    space.open_study(sample_study)
    space.save()
    assert os.listdir(data) == []


def test_the_files_are_private_and_do_not_hold_the_cookie(space, data):
    assert not any(TOKEN in str(path) or TOKEN.encode() in path.read_bytes() for path in files(data))
    if os.name == "posix":
        assert {path.stat().st_mode & 0o077 for path in data.rglob("*")} == {0}


def test_a_run_with_a_budget_comes_back():
    space = restarted()
    space.open_study(load_study(ROOT / "tests" / "fixtures" / "format-2.mclpq"))
    assert space.current.settings.centers is None
    space.save()

    back = restarted()
    assert back.notice == ""
    assert back.current.settings == space.current.settings


def test_a_workspace_saved_in_version_1_opens_whole(data):
    """The fixture is what the first release wrote. Never write it again."""
    fixtures = ROOT / "tests" / "fixtures"
    folder = shutil.copytree(fixtures / "workspace-1", root_folder() / folder_name(TOKEN))
    os.utime(folder)  # or it would expire with the age of the checkout
    saved_index = json.loads((fixtures / "workspace-1" / "workspace.json").read_bytes())

    space = restarted()

    assert space.notice == "A notice that has not been dismissed."
    assert not list(data.rglob("unread-*"))
    assert saved_index["fields"].keys() <= vars(space).keys()
    assert dict(saved_index["fields"]["form"]["dict"]).items() <= space.form.items()
    assert space.uploads == {"source": Upload("towns.csv", b"id,x,y,population\na,0,0,10\nb,4,0,20\n")}
    assert space.read_options == {"columns": {"places:population": "population"}, "decimal": "."}
    assert space.experiment["same_sites"].tolist() == [True, False]

    assert space.runs == [space.current]
    assert not space.out_of_date
    assert to_json(space.current.study) == to_json(load_study(fixtures / "format-2.mclpq"))

    draft = space.view["draft_1"]
    assert space.view["compared"] == "Was it worth it?"
    assert (draft.chosen, draft.removed, list(draft.added)) == (["2", "7", "Harbour"], ["10"], ["Harbour"])
    assert draft.is_taken_up(draft.offered)


def test_a_full_quota_refuses_new_work_and_deletes_nobodys(space, data, monkeypatch):
    monkeypatch.setenv(DISK_VARIABLE, "1")
    monkeypatch.setattr(workspace_files, "_RETRY_SECONDS", 0)
    kept = {path: path.read_bytes() for path in data.rglob("*") if path.is_file()}

    newcomer = restarted("b" * 32)
    newcomer.uploads["source"] = Upload("large.csv", os.urandom(1_000_000))
    newcomer.save()
    assert "1 MB" in newcomer.files.save_error and "--max-disk" in newcomer.files.save_error
    assert {path: path.read_bytes() for path in data.rglob("*") if path.is_file()} == kept

    newcomer.uploads["source"] = Upload("small.csv", b"fits")
    newcomer.save()
    assert not newcomer.files.save_error
    assert restarted("b" * 32).uploads["source"].name == "small.csv"

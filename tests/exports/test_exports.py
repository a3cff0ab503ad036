"""Study files, tables, GeoJSON and the report."""

import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from truth import AWKWARD_NAMES, awkward_study

import mclpq
from mclpq import InputError, load_study
from mclpq.analysis.situation import Situation
from mclpq.exports.geojson import to_geojson
from mclpq.exports.json_output import to_json
from mclpq.exports.report import to_report
from mclpq.exports.study_file import FORMAT, study_bytes
from mclpq.exports.tables import tables, to_csv, to_excel
from mclpq.figures.maps import MapOptions, plan_maps

FIXTURES = Path(__file__).parents[1] / "fixtures"


def rezipped(content, change):
    source, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, change(name, source.read(name)))
    return output.getvalue()


def test_a_study_reopens_whole(full_study, tmp_path):
    mclpq.save_study(full_study, tmp_path / "a.mclpq")
    reopened = load_study(tmp_path / "a.mclpq")
    assert to_json(reopened) == to_json(full_study)
    assert mclpq.summary(reopened) == mclpq.summary(full_study)
    assert to_json(reopened.findings[1].studies[1]) == to_json(full_study.findings[1].studies[1])
    assert np.array_equal(reopened.cells, full_study.cells) and np.array_equal(reopened.history, full_study.history)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_file_of_every_format_version_opens(version):
    study = load_study(FIXTURES / f"format-{version}.mclpq")
    expected, found = (json.loads((FIXTURES / f"format-{version}.json").read_text("utf-8")), json.loads(to_json(study)))

    def assert_within(old, new):
        """Later releases may add keys."""
        if isinstance(old, dict):
            for key in old:
                assert_within(old[key], new[key])
        elif isinstance(old, list):
            for pair in zip(old, new, strict=True):
                assert_within(*pair)
        elif isinstance(old, str) and old.endswith("."):
            assert new.startswith(old)  # A warning may gain a sentence with its cure.
        else:
            # Means are worked out on opening, and their last digit depends on the processor.
            assert new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)

    assert_within(expected, found)
    assert b"Will it hold?" in to_report(study)


def test_a_format_1_file_gains_its_staff_and_what_happens_if_people_choose():
    study = load_study(FIXTURES / "format-1.mclpq")
    nearest = mclpq.solve(study.network.with_status(study.final.sites), study.settings.replace(allocation="closest"))
    assert study.final.servers == {"1": 2, "2": 1, "4": 1}
    assert study.final.if_nearest.served.tolist() == json.loads(to_json(nearest))["today"]["served"]


def test_a_newer_file_says_to_upgrade(sample_study):
    newer = rezipped(
        study_bytes(sample_study), lambda name, data: data.replace(b'{"format": %d' % FORMAT, b'{"format": 99')
    )
    with pytest.raises(InputError, match=r"newer mclpq \(format 99\)"):
        load_study(newer)


def test_damage_gives_a_clear_message_or_the_same_study(sample_study):
    content, rng = study_bytes(sample_study), np.random.default_rng(0)
    for place in rng.integers(len(content), size=60):
        with pytest.raises(InputError, match="damaged"):
            load_study(content[:place])
        try:
            study = load_study(content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :])
        except InputError:
            continue
        assert to_json(study) == to_json(sample_study)


def test_a_file_that_holds_a_pickle_or_a_false_plan_is_refused(sample_study):
    pickled, content = io.BytesIO(), study_bytes(sample_study)
    np.save(pickled, np.array([{}], dtype=object), allow_pickle=True)
    for change in (
        lambda name, data: pickled.getvalue() if name == "0.npy" else data,
        lambda name, data: data.replace(b'"class": "Optimum"', b'"class": "Popen"'),
        lambda name, data: data.replace(b'"max_distance": 9.0', b'"max_distance": 2.0'),
    ):
        with pytest.raises(InputError, match="whole, but"):
            load_study(rezipped(content, change))


def test_names_stay_text_in_every_file():
    study = awkward_study()
    found = tables(study)
    places = [row["Place"] for row in csv.DictReader(io.StringIO(to_csv(found["allocations"]).decode()))]
    assert set(places) == {"'=1+1", *AWKWARD_NAMES[1:]}
    workbook = to_excel(found)
    assert set(pd.read_excel(io.BytesIO(workbook), "allocations", engine="calamine")["Place"]) == set(AWKWARD_NAMES)
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist())
    body = to_report(study).decode().split("<body>")[1]
    assert "<b>x</b>" not in body and "&lt;b&gt;x&lt;/b&gt;" in body
    assert b'src="http' not in to_report(study).split(b"<body>")[1]


def test_geojson_is_longitude_first_and_adds_up(sample_study):
    features = json.loads(to_geojson(Situation.of(sample_study.instance, sample_study.final, 2)))["features"]
    centres = [feature for feature in features if feature["properties"]["kind"] == "centre"]
    assert sum(centre["properties"]["People"] for centre in centres) == sample_study.final.covered[2]
    assert all(-26 < centre["geometry"]["coordinates"][0] < -25 for centre in centres)
    assert sum(feature["properties"]["kind"] == "place" for feature in features) == 27


def test_the_map_says_why_places_go_unserved(sample_study):
    situation = Situation.of(sample_study.instance, sample_study.final, 0)
    shown = {trace.name: len(trace.x) for trace in plan_maps({"": situation}, MapOptions()).data}
    near = np.isin(
        np.arange(27), sample_study.instance.pairs.node[np.isin(sample_study.instance.pairs.site, situation.sites)]
    )
    assert shown["Out of range"] == (~near).sum()
    assert shown.get("Turned away", 0) == (near & (situation.allocation < 0)).sum()

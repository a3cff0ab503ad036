"""A study file is held to its types and to its own claims."""

import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from mclpq import InputError, Plan, load_study
from mclpq.common.arrays import Floats, Ints
from mclpq.exports.study_file import study_bytes
from mclpq.exports.study_format.type_check import conforms

FIXTURES = Path(__file__).parents[1] / "fixtures"
NAN = {"float": "nan"}


def altered(content, cls, **fields):
    source, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    manifest = json.loads(source.read("study.json"))
    next(entry for entry in manifest["objects"] if entry["class"] == cls)["fields"].update(fields)
    with zipfile.ZipFile(output, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, json.dumps(manifest) if name == "study.json" else source.read(name))
    return output.getvalue()


@pytest.mark.parametrize(
    "cls, fields",
    [
        ("Plan", {"score": None}),
        ("Plan", {"score": NAN}),
        ("Plan", {"score": "0.1"}),
        ("Plan", {"score_range": [0.1]}),
        ("Plan", {"regret": {"vector": [None] * 10, "dtype": "float64"}}),
        ("Plan", {"regret": {"vector": [0.0], "dtype": "float64"}}),
        ("Optimum", {"bound": None}),
        ("Optimum", {"bound": NAN, "status": "feasible"}),
        ("Optimum", {"bound": 1e9, "status": "optimal"}),
        ("Optimum", {"bound": 1.0, "status": "feasible"}),
        ("Optimum", {"status": "excellent"}),
        ("Optimum", {"status": "infeasible"}),
        ("Study", {"ended": "well"}),
        ("Study", {"final": None}),
        ("Study", {"lower_bound": None}),
        ("Study", {"initial_scenario": 0.5}),
        ("Study", {"notes": [1]}),
        ("Study", {"findings": [{"object": 0}]}),
        ("Study", {"final": {"object": 999}}),
        ("Study", {"colour": "red"}),
        ("Plan", {"servers": {"mapping": []}}),
        ("Network", {"name": None}),
        ("Settings", {"centers": 0}),
        ("Settings", {"absolute_regret": "no"}),
    ],
)
def test_a_wrong_type_or_an_untrue_status_is_refused(sample_study, cls, fields):
    content = study_bytes(sample_study)
    assert load_study(altered(content, cls)).final.score == sample_study.final.score
    with pytest.raises(InputError, match="whole, but") as refusal:
        load_study(altered(content, cls, **fields))
    assert "damaged" not in str(refusal.value)


def test_a_graph_with_an_unknown_vertex_is_refused():
    content = (FIXTURES / "format-2.mclpq").read_bytes()
    with pytest.raises(InputError, match="unknown vertex"):
        load_study(altered(content, "Graph", vertices=2))


def test_a_refusal_names_the_field_that_we_wrote_wrongly(sample_study):
    with pytest.raises(InputError, match=r"Study\.notes.*report"):
        load_study(study_bytes(replace(sample_study, notes=(1,))))


@pytest.mark.parametrize(
    "step",
    [
        "mclpq.exports.codec.check_fields",
        "mclpq.results.study.Study.__post_init__",
        "mclpq.exports.study_file.from_format_1",
        "mclpq.exports.study_format.study_check.check_plan",
    ],
)
@pytest.mark.parametrize("bug", [KeyError, TypeError, ValueError, MemoryError])
def test_a_fault_of_ours_is_not_blamed_on_the_file(monkeypatch, step, bug):
    def fail(*_, **__):
        raise bug("ours")

    monkeypatch.setattr(step, fail)
    with pytest.raises(bug, match="ours") as failure:
        load_study(FIXTURES / "format-1.mclpq")
    assert not isinstance(failure.value, InputError)


@dataclass
class Part:
    size: int


@pytest.mark.parametrize(
    "annotation, good, bad",
    [
        (dict[str, int], {"a": 1}, {"a": 1.5}),
        (dict[str, int], {}, {1: 1}),
        (tuple[Part, ...], (Part(1),), (Part(1), None)),
        (tuple[tuple[str, ...], ...], (("a",), ()), ("a",)),
        (Plan | None, None, Part(1)),
        (float, 1, True),
        (Literal["a", "b"], "a", "c"),
        (Ints | None, np.ones(2, np.int32), np.ones(2)),
        (Floats, np.ones((2, 2)), (1.0, 1.0)),
    ],
)
def test_annotations_drive_the_check(annotation, good, bad):
    assert conforms(good, annotation) and not conforms(bad, annotation)

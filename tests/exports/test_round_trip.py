"""Whatever is saved comes back the same, for studies and values that Hypothesis makes up."""

from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from truth import room_for

import mclpq
from mclpq.exports.codec import Encoder, decode_objects
from mclpq.exports.json_output import to_json
from mclpq.exports.study_file import study_bytes
from mclpq.exports.study_format.archive import array_reader, open_archive, read_manifest, to_archive

SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow])

IDS = st.text(min_size=1, max_size=5).filter(str.strip)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
# Long vectors and all matrices are stored beside the JSON, and short vectors inside it.
SHAPES = st.sampled_from([(0,), (3,), (201,), (0, 2), (2, 3)])
ARRAYS = arrays.arrays(st.sampled_from([np.bool_, np.uint8, np.int32, np.int64, np.float64]), SHAPES)
VALUES = st.recursive(
    SCALARS | ARRAYS | ARRAYS.map(np.asfortranarray),
    lambda inner: st.lists(inner, max_size=3).map(tuple) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)


@st.composite
def questions(draw):
    """A network of a few places with any ids, and settings that use a mix of the features."""
    ids = draw(st.lists(IDS, min_size=2, max_size=5, unique=True))

    def column(values):
        return draw(st.lists(values, min_size=len(ids), max_size=len(ids)))

    nodes = mclpq.Nodes(
        ids=ids,
        coordinates=column(st.tuples(st.floats(0, 10), st.floats(0, 10))),
        population=column(st.integers(1, 120) | st.floats(0.5, 120)),
        group=column(st.sampled_from(["north", "süd"])),
    )
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes))
    if draw(st.booleans()):
        network = network.with_status(required=ids[:1])

    queue = draw(st.sampled_from([{}, room_for(100), room_for(100) | {"total_servers": 3}]))
    chosen = mclpq.Settings(
        centers=draw(st.integers(1, 2)),
        max_distance=draw(st.floats(0, 15)),
        scenarios=draw(st.integers(1, 3)),
        allocation=draw(st.sampled_from(["adaptive", "fixed", "closest"])),
        split_large=draw(st.booleans()),
        group_floor=draw(st.sampled_from([0, 0.5])),
        shortlist=draw(st.sampled_from([0, 2])),
        growth=draw(st.sampled_from([None, (-0.1, 0.2)])),
        iterations=1,
        **queue,
    )
    return network, chosen


def assert_same(saved, opened):
    """Equal all the way down, with NaN equal to itself and arrays of the same type."""
    if is_dataclass(saved):
        assert type(opened) is type(saved)
        for field in fields(saved):
            assert_same(getattr(saved, field.name), getattr(opened, field.name))
    elif isinstance(saved, np.ndarray):
        np.testing.assert_array_equal(opened, saved, strict=True)
    elif isinstance(saved, pd.DataFrame):
        pd.testing.assert_frame_equal(opened, saved)
    elif isinstance(saved, dict):
        assert_same(tuple(saved.items()), tuple(opened.items()))
    elif isinstance(saved, tuple):
        assert isinstance(opened, tuple)
        for pair in zip(saved, opened, strict=True):
            assert_same(*pair)
    elif pd.isna(saved):
        assert str(opened) == str(saved)
    else:
        assert opened == saved


@settings(SEEDED, max_examples=20)
@given(questions())
def test_a_study_opens_as_it_was_saved(question):
    study = mclpq.solve(*question, workers=1)
    opened = mclpq.load_study(study_bytes(study))
    assert_same(study, opened)
    assert to_json(opened) == to_json(study)


@settings(SEEDED, max_examples=100)
@given(VALUES)
def test_a_value_comes_out_of_an_archive_as_it_went_in(value):
    encoder = Encoder()
    archive = open_archive(to_archive({"root": encoder.encode((value,))}, encoder.arrays))
    (opened,) = decode_objects([], array_reader(archive), read_manifest(archive)["root"])
    assert_same(value, opened)

"""What the formats' own documents say of shapes, coordinate systems and encodings."""

import io
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import pytest
import shapely

from mclpq.common.errors import InputError
from mclpq.readers import Upload, read_network
from mclpq.readers.gis import read_gis

MAINLAND = shapely.box(10, 59, 11, 63)
# It is wider than the mainland, and larger in square degrees, but smaller on the ground.
ARCTIC_ISLAND = shapely.box(10, 79, 16, 80)
ACROSS_180 = shapely.Polygon([(179.5, 1), (-179.1, 1), (-179.1, 2), (179.5, 2)])


def geojson(shapes, crs=None):
    features = [
        {"type": "Feature", "properties": {"id": f"p{number}"}, "geometry": shapely.geometry.mapping(shape)}
        for number, shape in enumerate(shapes)
    ]
    member = crs and {"type": "name", "properties": {"name": crs}}
    return Upload("a.geojson", json.dumps({"type": "FeatureCollection", "crs": member, "features": features}).encode())


def layer(path, shapes, ids, **options):
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, wkb, [np.array(ids, object)], ["id"], geometry_type="Unknown", crs="EPSG:4326", **options)
    return path


@pytest.mark.parametrize("form", ["geojson", "gpkg", "wkt"])
def test_an_area_stands_on_its_largest_part_even_across_180(tmp_path, form):
    shapes = [shapely.MultiPolygon([ARCTIC_ISLAND, MAINLAND]), ACROSS_180, shapely.Point(5, 6)]
    if form == "geojson":
        source = geojson(shapes)
    elif form == "gpkg":
        source = layer(tmp_path / "a.gpkg", shapes, list("abc"))
    else:
        rows = "".join(f'{name},"SRID=4326;{shape.wkt}"\n' for name, shape in zip("abc", shapes, strict=True))
        source = Upload("a.csv", f"id,wkt\n{rows}".encode())
    assert read_network(source).nodes.coordinates == pytest.approx(np.array([[10.5, 61], [-179.8, 1.5], [5, 6]]))


def test_a_wide_planar_area_is_left_as_it_is():
    network = read_network(geojson([shapely.box(-170, 0, 150, 10)], "EPSG:27700"))
    assert network.nodes.coordinates.tolist() == [[-10, 5]]


@pytest.mark.parametrize(
    ("crs", "geographic"),
    [
        ("urn:ogc:def:crs:EPSG::9057", True),
        ("http://www.opengis.net/def/crs/EPSG/0/5340", True),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", True),
        (pyproj.CRS(6668).to_wkt("WKT1_GDAL"), True),
        ("EPSG:4647", False),
        ("ESRI:102003", False),
    ],
)
def test_a_geojson_system_is_looked_up(crs, geographic):
    assert read_network(geojson(shapely.points([[30, 40], [31, 41]]), crs)).geographic == geographic


def test_geojson_on_another_datum_is_shifted():
    """The Tokyo datum's degrees lie about 12 seconds south and east of those of WGS 84."""
    network = read_network(geojson([shapely.Point(139.7, 35.7)], "EPSG:4301"))
    assert 3600 * (network.nodes.coordinates[0] - (139.7, 35.7)) == pytest.approx([-11.6, 11.6], abs=0.5)


@pytest.mark.parametrize(("encoding", "ids"), [("cp1253", ("Αθήνα", "Πάτρα")), ("cp932", ("札幌", "函館"))])
def test_a_shapefile_that_names_no_encoding(tmp_path, encoding, ids):
    path = layer(tmp_path / "a.shp", shapely.points([[1, 2], [3, 4]]), ids, encoding=encoding)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    assert read_network(path, encoding=encoding).nodes.ids == ids
    assert any("--encoding" in note for note in read_network(path).notes)
    with pytest.raises(InputError, match="No encoding"):
        read_network(path, encoding="klingon")


def test_a_deleted_row_of_a_shapefile(tmp_path):
    path = layer(tmp_path / "a.shp", shapely.points([[1, 2], [3, 4], [5, 6]]), list("abc"))
    attributes = bytearray(path.with_suffix(".dbf").read_bytes())
    first_row = int.from_bytes(attributes[8:10], "little")
    attributes[first_row] = ord("*")
    path.with_suffix(".dbf").write_bytes(attributes)
    nodes = read_network(path).nodes
    assert (nodes.ids, nodes.coordinates.tolist()) == (("b", "c"), [[3, 4], [5, 6]])


@pytest.mark.parametrize(("declared", "written", "name"), [("Shift_JIS", "cp932", "髙松"), ("GB2312", "gbk", "北京")])
def test_kml_in_the_encoding_that_it_declares(declared, written, name):
    mark = f"<Placemark><name>{name}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"
    text = f'<?xml version="1.0" encoding="{declared}"?><kml><Document>{mark}</Document></kml>'
    assert read_network(Upload("a.kml", text.encode(written))).nodes.ids == (name,)


class Geometry(pa.ExtensionType):
    """GeoArrow's type for well-known binary, which Arrow writes as Parquet's GEOMETRY."""

    def __init__(self, description):
        self.description = description
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.description).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage_type, serialized):
        return cls(json.loads(serialized))


@pytest.mark.parametrize(
    ("stated", "crs"),
    [(pyproj.CRS(27700).to_json_dict(), "EPSG:27700"), ("EPSG:3763", "EPSG:3763"), ("OGC:CRS84", "EPSG:4326")],
)
def test_parquet_whose_column_names_its_system(stated, crs):
    shapes = pa.ExtensionArray.from_storage(Geometry({"crs": stated}), pa.array([shapely.Point(1, 2).wkb]))
    buffer = io.BytesIO()
    pq.write_table(pa.table({"id": ["a"], "outline": shapes}), buffer)
    found = read_gis(Upload("a.parquet", buffer.getvalue()))
    assert found.geometries[0] == shapely.Point(1, 2)
    assert pyproj.CRS(found.crs).equals(crs, ignore_axis_order=True)

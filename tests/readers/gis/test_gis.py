import io
import json
import socket
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio.raw
import pyproj
import pytest
import shapely
from truth import SHARED, needs_shared

from mclpq.common.errors import InputError
from mclpq.readers import AmbiguousInput
from mclpq.readers.files.sources import Upload, load
from mclpq.readers.gis import bundle, is_gis, opening, parquet, read_gis
from mclpq.readers.gis.crs import check_crs, is_geographic, to_degrees

AREAS = shapely.box([0, 1000], 0, [1000, 2000], 1000)
COLUMNS = {"code": np.array(["007", "São"], object), "people": np.array([10, 20])}


def write(path, shapes=AREAS, crs="EPSG:27700", columns=COLUMNS, **options):
    wkb, kind = (None, None) if shapes is None else (shapely.to_wkb(shapes), "Polygon")
    pyogrio.raw.write(path, wkb, list(columns.values()), list(columns), geometry_type=kind, crs=crs, **options)
    return path


def zipped(members, name="layers.zip"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for member, data in members.items():
            archive.writestr(member, data)
    return Upload(name, buffer.getvalue())


def as_parquet(table, geo=None):
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}) if geo else table, buffer := io.BytesIO())
    return Upload("t.parquet", buffer.getvalue())


def kml(body):
    return Upload("t.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'.encode())


def change(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def assert_areas(layer, crs="EPSG:27700"):
    order = np.argsort(layer.frame["people"].to_numpy())
    assert layer.frame.iloc[order].to_dict("list") == {name: list(values) for name, values in COLUMNS.items()}
    assert shapely.equals(layer.geometries[order], AREAS).all() and layer.crs == crs


@pytest.mark.parametrize("name", ["a.gpkg", "a.fgb", "a.shp"])
def test_formats_that_gdal_reads(tmp_path, name):
    path = write(tmp_path / name)
    assert is_gis(name, path.read_bytes()[:4096])
    assert_areas(read_gis(path))
    archive = zipped({f"../x/{each.name}": each.read_bytes() for each in tmp_path.iterdir()} | {"x/._a.shp": "?"})
    assert is_gis(archive.name, archive.data[:4096])
    assert_areas(read_gis(archive))


@pytest.mark.parametrize("name", ["a.gpkg", "a.fgb", "a.shp"])
def test_a_cut_off_file(tmp_path, name):
    path = write(tmp_path / name)
    path.write_bytes(path.read_bytes()[: -5000 if name == "a.gpkg" else -30])
    with pytest.raises(InputError, match=f"^{name} .*cut off"):
        read_gis(path)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("name", ["a.gpkg", "a.fgb", "a.shp"])
def test_a_file_that_states_no_system(tmp_path, name):
    assert_areas(read_gis(write(tmp_path / name, crs=None)), "")


def test_uploaded_parts_of_a_shapefile(tmp_path):
    write(tmp_path / "a.shp")
    parts = [Upload(each.name.upper(), each.read_bytes()) for each in tmp_path.iterdir() if each.suffix != ".cpg"]
    other, whole = bundle([Upload("b.csv", b"id"), *parts, Upload("a.qix", b"")])
    assert (other.name, whole.name) == ("b.csv", "A.shp") and is_gis(whole.name, whole.data[:100])
    assert_areas(read_gis(whole))
    with pytest.raises(InputError, match=r"lacks a\.shx and a\.dbf"):
        read_gis(load(tmp_path / "a.shp"))


def test_layers(tmp_path):
    path = write(tmp_path / "a.gpkg", layer="wards")
    write(path, None, None, layer="census")
    assert read_gis(path).name == "wards" and read_gis(path, "census").geometries is None
    write(path, layer="clinics")
    for layer in (None, "roads"):
        with pytest.raises(AmbiguousInput, match="--layer") as asked:
            read_gis(path, layer)
        assert (asked.value.option, set(asked.value.choices)) == ("layer", {"wards", "census", "clinics"})
    assert_areas(read_gis(path, "Clinics"))


def test_a_geopackage_keyed_by_the_users_id(tmp_path):
    path = write(tmp_path / "a.gpkg", columns={"id": np.array([5, 9])}, layer_options={"FID": "id"})
    assert read_gis(path).frame.to_dict("list") == {"id": [5, 9]}


def test_kml_and_kmz():
    ring = "<LinearRing><coordinates>{0},{0} {1},{0} {1}, {1},9 {0},{1} {0},{0}</coordinates></LinearRing>".format
    file = kml(
        "<Folder><name>wards</name><Placemark><name>Hill</name>"
        '<ExtendedData><Data name="people"><value>12</value></Data></ExtendedData><MultiGeometry>'
        f"<Point><coordinates>0,0</coordinates></Point><Polygon><outerBoundaryIs>{ring(0, 3)}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring(1, 2)}</innerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder>"
        '<Folder><name>clinics</name><Placemark><ExtendedData><SchemaData><SimpleData name="id">07</SimpleData>'
        "</SchemaData></ExtendedData><Point><coordinates> -3.5,50.7,0 </coordinates></Point></Placemark></Folder>"
    )
    wards, clinics = read_gis(file, "wards"), read_gis(zipped({"doc.kml": file.data}, "t.kmz"), "clinics")
    assert wards.frame.to_dict("records") == [{"name": "Hill", "people": "12"}] and wards.geometries[0].area == 8
    assert (clinics.frame["id"][0], clinics.geometries[0].wkt, clinics.crs) == ("07", "POINT (-3.5 50.7)", "EPSG:4326")


@pytest.mark.parametrize(
    ("described", "crs"),
    [({}, "EPSG:4326"), ({"crs": None}, ""), ({"crs": pyproj.CRS(27700).to_json_dict()}, "EPSG:27700")],
)
def test_geoparquet(described, crs):
    geo = {"primary_column": "shape", "columns": {"shape": {"encoding": "WKB"} | described}}
    assert_areas(read_gis(as_parquet(pa.table(COLUMNS | {"shape": shapely.to_wkb(AREAS)}), geo)), crs)


def test_geoparquet_as_nested_lists():
    rings = [[[{"x": x, "y": y} for x, y in area.exterior.coords]] for area in AREAS]
    geo = {"primary_column": "shape", "columns": {"shape": {"encoding": "polygon"}}}
    assert_areas(read_gis(as_parquet(pa.table(COLUMNS | {"shape": rings}), geo)), "EPSG:4326")


def test_plain_parquet_keeps_its_index_first():
    frame = pd.DataFrame({"s1": [1.5, 2.5], "tags": [[1], [2]]}, index=pd.Index(["a", "b"], name="id"))
    file = as_parquet(pa.Table.from_pandas(frame))
    layer = read_gis(file)
    assert is_gis("t", file.data[:100]) and layer.geometries is None and "'tags'" in layer.notes[0]
    assert list(layer.frame.to_dict("list").items()) == [("id", ["a", "b"]), ("s1", [1.5, 2.5])]


def test_small_files_that_unpack_past_the_limit(monkeypatch):
    for module in (opening, parquet):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 100_000)
    repeated, zeros = pa.table({"text": ["x" * 1000] * 1000}), pa.table({"n": np.zeros(50_000)})
    for file in (zipped({"a.shp": bytes(200_000)}), as_parquet(repeated), as_parquet(zeros)):
        assert len(file.data) < 10_000
        with pytest.raises(InputError, match="once unpacked"):
            read_gis(file)


def test_other_formats_are_left_alone():
    pd.DataFrame({"a": [1]}).to_excel(book := io.BytesIO(), engine="xlsxwriter")
    graph = b'<?xml version="1.0"?><graphml><!-- <kml> -->'
    others = {"a.xlsx": book.getvalue(), "b.zip": book.getvalue(), "a.graphml": graph, "a.csv": b"PAR1,PAR2\n1,2"}
    assert not any(is_gis(name, data[:4096]) for name, data in others.items())
    with pytest.raises(InputError, match="does not hold a GeoPackage"):
        read_gis(zipped({"a.csv": "id"}))


@pytest.fixture
def address():
    """A port on this machine at which nothing may knock."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}/a"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_files_that_point_elsewhere_are_refused(tmp_path, address):
    files = [kml(f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>")]
    for target in (write(tmp_path / "other.gpkg"), f"/vsicurl/{address}"):
        vrt = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
        data = f'<?xml version="1.0"?>\n<!-- x -->{vrt}</OGRVRTDataSource>'.encode()
        files += [Upload(name, data) for name in ("a.vrt", "a.gpkg", "a.kml", "a.csv")] + [zipped({"a.fgb": data})]
    virtual = f"CREATE VIRTUAL TABLE v USING VirtualOGR(''{tmp_path / 'other.gpkg'}'')"
    script = f"PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, '{virtual}')"
    files.append(load(change(write(tmp_path / "a.gpkg"), script)))
    meta = pq.read_metadata(io.BytesIO(as_parquet(pa.table(COLUMNS)).data))
    meta.set_file_path("other.parquet")
    meta.write_metadata_file(tmp_path / "index.parquet")
    for file in (*files, load(tmp_path / "index.parquet")):
        assert is_gis(file.name, file.data[:4096])
        with pytest.raises(InputError, match="points at other files"):
            read_gis(file)
    write(tmp_path / "b.shp").write_bytes(data)
    with pytest.raises(InputError, match="cannot be read as a Shapefile"):
        read_gis(tmp_path / "b.shp")
    with pytest.raises(InputError, match="points at another file"):
        check_crs(f"+proj=longlat +ellps=airy +nadgrids={address}")


def test_icons_do_not_stop_a_kml_file(address):
    style = f"<Style><IconStyle><Icon><href>{address}</href></Icon></IconStyle></Style><styleUrl>{address}#s</styleUrl>"
    layer = read_gis(kml(f"<Placemark>{style}<Point><coordinates>1,2</coordinates></Point></Placemark>"))
    assert layer.geometries[0] == shapely.Point(1, 2)


def test_a_saved_query_is_never_run(tmp_path):
    script = """CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n;
        INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes')"""
    path = change(write(tmp_path / "a.gpkg"), script)
    assert_areas(read_gis(path))
    with pytest.raises(InputError, match="saved query"):
        read_gis(path, "endless")


def test_coordinate_systems():
    assert {check_crs(code) for code in (27700, " epsg:27700", pyproj.CRS(27700).to_wkt())} == {"EPSG:27700"}
    assert is_geographic(check_crs("WGS84")) and not is_geographic("EPSG:27700")
    # Web Mercator has a closed form, and a UTM zone's origin is on the equator at its central meridian.
    x, y = 6378137 * np.radians(10), 6378137 * np.log(np.tan(np.radians(45 + 25)))
    assert to_degrees([[x, y], [np.nan, 0]], "3857") == pytest.approx(np.array([[10, 50], [np.nan] * 2]), nan_ok=True)
    point, nothing = to_degrees(np.array([shapely.Point(500_000, 0), None]), "EPSG:32631")
    assert (point.x, point.y) == pytest.approx((3, 0)) and nothing is None
    assert not pyproj.network.is_network_enabled()
    for code in ("EPSG:1", "metres", "grid", "", "EPSG:5701"):
        with pytest.raises(InputError, match="--crs"):
            check_crs(code)
    with pytest.raises(InputError, match="not on Earth"):
        to_degrees([[290_000, 92_000]], "EPSG:4326")


@needs_shared
def test_devon():
    layer = read_gis(SHARED / "geography" / "devon" / "LSOA_Devon_2021_EW_BSC_V4.gpkg")
    assert len(layer.frame) == 729 and "LSOA21CD" in layer.frame and check_crs(layer.crs) == "EPSG:27700"
    assert shapely.box(-4.8, 50.1, -2.8, 51.3).contains(to_degrees(layer.geometries, layer.crs)).all()

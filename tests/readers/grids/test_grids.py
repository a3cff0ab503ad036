"""Population grids, against sums and centres that are worked out cell by cell."""

import io
import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine
from truth import SHARED

import mclpq
from mclpq.cli import main
from mclpq.common.errors import InputError
from mclpq.problem.implications import review
from mclpq.problem.instance import Instance
from mclpq.readers import AmbiguousInput, Upload, read_network
from mclpq.readers.cures import CurableInput
from mclpq.readers.grids import bundle_grid, places, raster

UTM = "EPSG:32738"
CELLS_OF_100_M = Affine(100, 0, 500_000, 0, -100, 8_700_000)
ASCII = "ncols 3\nnrows 2\nxllcorner {x}\nyllcorner {y}\ncellsize {size}\nNODATA_value -9999\n1 2 -9999\n0 4.5 8\n"
ASCII_IN_DEGREES = ASCII.format(x=10, y=5, size=0.5)
ASCII_IN_METRES = ASCII.format(x=500_000, y=8_700_000, size=1000)


@pytest.fixture
def geotiff(tmp_path):
    """Write values of shape (rows, columns) or (bands, rows, columns), and return the file's path."""

    def write(values, crs=UTM, transform=CELLS_OF_100_M, name="people.tif", **profile):
        bands = values.reshape(-1, *values.shape[-2:])
        count, height, width = bands.shape
        path = tmp_path / name
        with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, values.dtype, **profile) as grid:
            grid.write(bands)
        return path

    return write


def scattered_people(rows, columns):
    random = np.random.default_rng(1)
    return random.gamma(0.5, 8, (rows, columns)) * (random.random((rows, columns)) < 0.3)


def total(source, **options):
    return read_network(source, **options).nodes.population.sum()


@pytest.mark.parametrize("layout", [{"tiled": True, "blockxsize": 16, "blockysize": 16}, {"blockysize": 7}])
def test_each_square_has_its_people_at_their_centre_however_the_blocks_cut_it(geotiff, monkeypatch, layout):
    monkeypatch.setattr(raster, "_CELLS_AT_ONCE", 200)
    monkeypatch.setattr(places, "_SURVEY_SQUARES", 50)
    people = scattered_people(43, 58)
    path = geotiff(np.where(people > 0, people, -200), nodata=-200, **layout)

    expected = []
    for top in range(0, 43, 5):
        for left in range(0, 58, 5):
            square = people[top : top + 5, left : left + 5]
            if square.any():
                row, column = np.average(np.argwhere(square > 0), axis=0, weights=square[square > 0])
                expected.append((square.sum(), 500_050 + 100 * (left + column), 8_699_950 - 100 * (top + row)))

    nodes = read_network(path, cell_size=500, coordinates="planar").nodes
    np.testing.assert_allclose(np.column_stack([nodes.population, nodes.coordinates]), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", Affine(1 / 1200, 0, 25, 0, -1 / 1200, 60)),
        ("EPSG:4326", Affine(1 / 1200, 0, 179.95, 0, 1 / 1200, -17)),
        ("ESRI:54009", Affine(100, 0, 3_600_000, 0, -100, -100_000)),
        ("EPSG:3857", Affine(200, 0, 2_780_000, 0, -200, 8_400_000)),
        ("EPSG:2263", Affine(300, 0, 990_000, 0, -300, 200_000)),
        ("EPSG:3035", Affine(80, 60, 4_321_000, 60, -80, 3_210_000)),
    ],
)
def test_the_cell_size_is_metres_on_the_ground_in_any_system(geotiff, crs, transform):
    network = read_network(geotiff(np.ones((120, 120), "float32"), crs, transform), cell_size=1000)
    assert network.nodes.population.sum() == 120 * 120

    to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform
    corners = rasterio.transform.xy(transform, [0, 0, 120, 120], [0, 120, 120, 0], offset="ul")
    area, _ = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*to_degrees(*corners))
    people_in_square_km = 120 * 120 / abs(area) * 1e6
    assert network.nodes.population.max() == pytest.approx(people_in_square_km, rel=0.1)

    centre = np.average(network.nodes.coordinates, axis=0, weights=network.nodes.population)
    assert centre == pytest.approx(to_degrees(*rasterio.transform.xy(transform, 60, 60, offset="ul")), abs=1e-3)


@pytest.mark.parametrize(
    ("code", "dtype", "declared"),
    [(np.nan, "float32", False), (-3.4e38, "float32", True), (-99999, "int32", False), (65535, "uint16", False)],
)
def test_no_data_is_nobody_and_an_undeclared_code_is_noted(geotiff, code, dtype, declared):
    values = np.array([[3, code], [0, 4]], dtype)
    network = read_network(geotiff(values, nodata=float(values[0, 1]) if declared else None))
    assert network.nodes.population.tolist() == [3, 4]
    assert any("no data" in note for note in network.notes) == (not declared and not np.isnan(code))


def test_a_mask_and_a_scale_are_obeyed(geotiff):
    path = geotiff(np.array([[10, 20], [30, 40]], "int16"))
    with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=True), rasterio.open(path, "r+") as grid:
        grid.scales = [0.5]
        grid.write_mask(np.array([[True, False], [True, True]]))
    assert total(path) == 40


def test_a_band_is_asked_for(geotiff):
    path = geotiff(np.array([[[1.0, 2]], [[10, 20]]]))
    with pytest.raises(AmbiguousInput) as question:
        read_network(path)
    assert total(path, layer=question.value.choices[1]) == 30


def test_an_ascii_grid_with_no_system_is_asked_about():
    grid = Upload("people.txt", ASCII_IN_DEGREES.encode())
    with pytest.raises(AmbiguousInput):
        read_network(grid)

    for answer in ({"coordinates": "degrees"}, {"crs": "EPSG:4326"}):
        network = read_network(grid, **answer)
        assert network.geographic
        assert network.nodes.population.tolist() == [1, 2, 4.5, 8]
        assert network.nodes.coordinates.tolist() == [[10.25, 5.75], [10.75, 5.75], [10.75, 5.25], [11.25, 5.25]]
    assert not read_network(grid, coordinates="planar").geographic
    assert not read_network(Upload("people.asc", ASCII_IN_METRES.encode())).geographic


def test_a_prj_is_found_beside_the_grid_or_dropped_with_it(tmp_path):
    files = {"people.asc": ASCII_IN_METRES.encode(), "people.prj": pyproj.CRS(UTM).to_wkt("WKT1_ESRI").encode()}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    (dropped,) = bundle_grid([Upload(name, data) for name, data in files.items()])
    assert read_network(tmp_path / "people.asc").crs == read_network(dropped).crs == UTM


def test_a_grid_is_found_in_a_zip(geotiff):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.pdf", "%PDF")
        archive.write(geotiff(np.ones((3, 3))), "tile/people.tif")
    assert total(Upload("tile.zip", packed.getvalue())) == 9


def test_the_default_is_quick_and_finer_for_a_short_trip(geotiff, tmp_path):
    path = geotiff(np.ones((200, 200), "float32"))
    quick = read_network(path)
    finer = read_network(path, max_distance=1)
    assert len(quick.nodes) <= 3_000
    assert finer.cell_width == pytest.approx(0.2, rel=0.01)
    assert read_network(path, cell_size=500).nodes.ids == quick.nodes.ids

    def is_warned(network):
        settings = mclpq.Settings(centers=1, max_distance=1, scenarios=1)
        instance = Instance(network, mclpq.draw_scenarios(network, settings), settings)
        return any("cell size" in warning for warning in review(instance).warnings)

    assert is_warned(quick)
    assert not is_warned(finer)


def test_too_many_places_has_a_cure_that_works(geotiff, monkeypatch):
    monkeypatch.setattr(places, "MAX_NODES", 3_000)
    path = geotiff(np.ones((60, 60)))
    with pytest.raises(CurableInput) as error:
        read_network(path, cell_size=100)
    assert total(path, cell_size=error.value.remark.cures[0].value) == 3_600


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_bad_input_is_refused_with_its_cause(geotiff):
    good = geotiff(scattered_people(40, 40))
    table = Upload("places.csv", b"id,x,y,population\na,1000,2000,5\n")
    faults = [
        ("damaged", Upload("cut.tif", good.read_bytes()[:5_000]), {}),
        ("no cell with people", geotiff(np.zeros((2, 2)), name="empty.tif"), {}),
        ("picture", geotiff(np.ones((3, 2, 2), "uint8"), name="photo.tif", photometric="RGB"), {}),
        ("where on the map", geotiff(np.ones((2, 2)), None, None, name="scan.tif"), {}),
        ("not a number", Upload("a.asc", ASCII_IN_METRES.replace("4.5", "n/a").encode()), {}),
        ("7 values", Upload("a.asc", ASCII_IN_METRES.encode() + b"9\n"), {}),
        ("in metres", good, {"cell_size": -1}),
        ("only to a population grid", table, {"cell_size": 100}),
        ("only the places", table, {"sites": good}),
    ]
    for cause, source, options in faults:
        with pytest.raises(InputError, match=cause):
            read_network(source, **options)


def test_no_other_file_is_read(geotiff):
    path = geotiff(np.ones((2, 2)))
    sidecar = '<PAMDataset><PAMRasterBand band="1"><Scale>100</Scale></PAMRasterBand></PAMDataset>'
    path.with_suffix(".tif.aux.xml").write_text(sidecar, encoding="utf-8")
    assert total(path) == 4

    pointing = geotiff(np.ones((2, 2)), name="pointing.tif")
    with rasterio.open(pointing, "r+") as grid:
        grid.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(path))
    virtual = f'<VRTDataset rasterXSize="2" rasterYSize="2"><SourceFilename>{path}</SourceFilename></VRTDataset>'
    for source in (pointing, Upload("virtual.tif", virtual.encode())):
        with pytest.raises(InputError, match="never followed"):
            read_network(source)


@pytest.mark.parametrize("layout", [{}, {"BIGTIFF": "YES"}, {"ENDIANNESS": "BIG"}])
def test_a_system_that_names_a_file_never_reaches_gdal(geotiff, monkeypatch, layout):
    path = geotiff(np.ones((2, 2)), "ESRI:54009", Affine.scale(100, -100), GEOTIFF_KEYS_FLAVOR="ESRI_PE", **layout)
    assert total(path) == 4

    data = path.read_bytes()
    start = data.index(b"PROJCS[")
    naming = b'PROJCS["x",EXTENSION["PROJ4","+proj=tinshift +file=other.json"]]'
    path.write_bytes(data[:start] + naming + data[start + len(naming) :])
    monkeypatch.delattr(rasterio, "open")
    with pytest.raises(InputError, match="never followed"):
        read_network(path)


def test_the_command_line_takes_a_cell_size(geotiff, capsys):
    path = geotiff(np.ones((20, 20)))
    flags = "--cell-size 1000 --centers 1 --max-distance 1.1 --scenarios 1 --spread 0 --workers 1 --json"
    assert main(["solve", str(path), *flags.split()]) == 0
    assert json.loads(capsys.readouterr().out)["scenarios"][0]["covered"] == 300


@pytest.mark.skipif(not (SHARED / "geography" / "comoros").exists(), reason="needs the public data")
def test_comoros_keeps_its_people_and_their_reach():
    folder = SHARED / "geography" / "comoros"
    network = read_network(folder / "com_ppp_2020_UNadj.tif", sites=folder / "comoros_health_sites.gpkg")
    assert network.nodes.population.sum() == pytest.approx(869_595, abs=0.5)

    *_, (amenity,) = pyogrio.raw.read(folder / "comoros_health_sites.gpkg", columns=["amenity"])
    pairs = network.pairs(5)
    in_reach = np.unique(pairs.node[np.isin(amenity, ["hospital", "clinic"])[pairs.site]])
    assert network.nodes.population[in_reach].sum() == pytest.approx(580_560, rel=0.005)

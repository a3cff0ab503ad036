"""Public files, unchanged, against optima that were computed elsewhere."""

from pathlib import Path

import pandas as pd
import pytest

from mclpq.readers import AmbiguousInput, Upload, read_network, read_scenarios

SHARED = Path(__file__).parents[3] / "shared"
INPUTS, BENCHMARKS = SHARED / "inputs", SHARED / "benchmarks"
pytestmark = pytest.mark.skipif(not INPUTS.is_dir(), reason="the public files are not in ../shared")

SF_FILES = {"sites": INPUTS / "sf_sites.csv", "distances": INPUTS / "sf_distances.csv"}
SF_COLUMNS = {
    "id": "NAME",
    "population": "POP2000",
    "site_id": "NAME",
    "demand": "DestinationName",
    "site": "name",
}


@pytest.mark.parametrize(
    ("file", "options", "centers", "max_distance", "covered"),
    [
        ("swain_count_line.txt", {}, 5, 10, 609),
        ("../benchmarks/swain55.csv", {"distances": INPUTS / "swain_matrix_no_header.csv"}, 5, 10, 609),
        ("sf_tracts.csv", {**SF_FILES, "columns": SF_COLUMNS}, 4, 5000, 875247),
        ("us_cities88.csv", {"columns": {"id": "city", "population": "first.demand"}}, 5, 400, 33240121),
        ("orlib_pmed1.txt", {}, 5, 60, 59),
        ("od_table_only.csv", {}, 5, 5000, 543631),
        ("helsinki_points.geojson", {"distances": INPUTS / "helsinki_walk_minutes.csv"}, 3, 12, 55),
        ("streets.graphml", {}, 2, 150, 18),
    ],
)
def test_known_optimum(best_coverage, file, options, centers, max_distance, covered):
    assert best_coverage(read_network(INPUTS / file, **options), centers, max_distance) == covered


def test_shuffling_rows_and_columns_keeps_the_optimum(best_coverage):
    def shuffled(path):
        frame = pd.read_csv(path, dtype=str).sample(frac=1, random_state=1)
        return Upload(path.name, frame.sample(frac=1, axis=1, random_state=2).to_csv(index=False).encode())

    files = {name: shuffled(path) for name, path in SF_FILES.items()}
    network = read_network(shuffled(INPUTS / "sf_tracts.csv"), **files, columns=SF_COLUMNS)
    assert "060816029.00" in network.nodes.ids
    assert best_coverage(network, 4, 5000) == 875247


def test_two_demand_columns_are_a_question():
    with pytest.raises(AmbiguousInput) as asked:
        read_network(INPUTS / "us_cities88.csv")
    assert asked.value.choices == ("first.demand", "second.demand")


@pytest.mark.parametrize("name", ["swain55", "qmclap30", "qmclap324", "qmclap818", "sjc818", "brooklyn7730"])
def test_benchmarks_read_with_nothing_assumed(name):
    network, truth = read_network(BENCHMARKS / f"{name}.csv"), pd.read_csv(BENCHMARKS / f"{name}.csv")
    assert (network.name, network.notes[:-1], network.geographic) == (name, (), "lat" in truth)
    assert network.nodes.population.tolist() == truth["population"].tolist()


def test_benchmark_scenarios():
    path = BENCHMARKS / "swain55_scenarios.csv"
    scenarios = read_scenarios(path, read_network(BENCHMARKS / "swain55.csv"))
    assert scenarios.populations.tolist() == pd.read_csv(path, index_col=0).T.to_numpy().tolist()

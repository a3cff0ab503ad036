"""A plan in one scenario as a GeoPackage, for a GIS."""

import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.analysis.situation import SERVED, Situation
from mclpq.analysis.topics.closures import closed_centres
from mclpq.common.errors import InputError
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates

_DEGREES = "EPSG:4326"
# Newer versions of the format draw a warning from the QGIS releases that many offices still have.
_GEOPACKAGE_VERSION = "1.2"
# The levels of the index of `Situation.places`.
_NODE_LEVEL = 0
_SITE_LEVEL = 1


class _Layer(NamedTuple):
    """An array of Shapely geometries, and a table with a row for each."""

    name: str
    geometries: np.ndarray
    table: pd.DataFrame


def has_geopackage(network: Network) -> bool:
    """Whether every place and site has coordinates, which a GeoPackage needs."""
    return has_coordinates(network)


def to_geopackage(situation: Situation) -> bytes:
    """The layers `places`, `trips`, `centres` and any `closed_centres`, in the places' own coordinate system."""
    network = situation.instance.network
    if not has_geopackage(network):
        raise InputError("A GeoPackage needs coordinates for every place and site. Use the CSV tables.")

    layers = [_places_layer(situation), _trips_layer(situation), _centres_layer(situation)]
    closed = _closed_centres_layer(situation)
    if len(closed.table):
        layers.append(closed)

    crs = network.crs or None
    if network.geographic:
        layers, crs = _projected(layers, crs or _DEGREES)

    scenario = situation.instance.scenarios.names[situation.scenario]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for layer in layers:
            labelled = layer._replace(table=layer.table.assign(Scenario=scenario))
            _add_layer(path, labelled, crs, description=" ".join(network.credits))
        return path.read_bytes()


def _places_layer(situation: Situation) -> _Layer:
    """Each place as its own shape, or else as a point. A split place is described by its largest part."""
    import shapely

    nodes = situation.instance.network.nodes
    geometries = shapely.points(nodes.coordinates)
    if nodes.shapes is not None:
        own = nodes.shapes.geometries
        geometries = np.where(shapely.is_missing(own), geometries, own)

    parts = situation.places
    people_by_place = parts["People"].groupby(level=_NODE_LEVEL)
    table = parts.loc[people_by_place.idxmax()].droplevel(_SITE_LEVEL)
    table["People"] = people_by_place.sum()

    served = parts[parts["Outcome"] == SERVED]
    people_served = np.bincount(served.index.get_level_values(_NODE_LEVEL), served["People"], minlength=len(table))
    after_people = list(table.columns).index("People") + 1
    table.insert(after_people, "People served", people_served.astype(float))

    if nodes.group is not None:
        table["Group"] = nodes.group
    return _Layer("places", geometries, table)


def _trips_layer(situation: Situation) -> _Layer:
    """A straight line from each place that has a centre, or part of one, to its centre."""
    import shapely

    network = situation.instance.network
    assert network.nodes.coordinates is not None and network.sites.coordinates is not None

    served = situation.places[situation.places.index.get_level_values(_SITE_LEVEL) >= 0]
    starts = network.nodes.coordinates[served.index.get_level_values(_NODE_LEVEL)]
    ends = network.sites.coordinates[served.index.get_level_values(_SITE_LEVEL)]
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    return _Layer("trips", lines, served.drop(columns="Outcome"))


def _centres_layer(situation: Situation) -> _Layer:
    import shapely

    coordinates = situation.instance.network.sites.coordinates
    assert coordinates is not None
    return _Layer("centres", shapely.points(coordinates[situation.sites]), situation.centres)


def _closed_centres_layer(situation: Situation) -> _Layer:
    """A point for each of today's centres that the plan does without."""
    import shapely

    coordinates = situation.instance.network.sites.coordinates
    assert coordinates is not None
    closed = closed_centres(situation)
    return _Layer("closed_centres", shapely.points(coordinates[closed.index]), closed)


def _projected(layers: list[_Layer], crs: str) -> tuple[list[_Layer], str]:
    """The layers in this coordinate system, and its code. They stay in degrees if a point has no place in it."""
    import shapely
    from pyproj import Transformer

    transformer = Transformer.from_crs(_DEGREES, crs, always_xy=True)

    def project(points: np.ndarray) -> np.ndarray:
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))

    moved = []
    for layer in layers:
        geometries = shapely.transform(layer.geometries, project)
        if not np.isfinite(shapely.get_coordinates(geometries)).all():
            return layers, _DEGREES
        moved.append(layer._replace(geometries=geometries))
    return moved, crs


def _geometry_type(geometries: np.ndarray) -> str:
    """The one type that a layer declares for all its geometries."""
    types = {geometry.geom_type for geometry in geometries}
    if not types:
        return "LineString"  # Only the layer of trips can be empty.
    if types == {"Polygon", "MultiPolygon"}:
        return "MultiPolygon"
    return types.pop() if len(types) == 1 else "Unknown"


def _add_layer(path: Path, layer: _Layer, crs: str | None, description: str) -> None:
    """Write a layer to the GeoPackage at `path`, which is made if it is not there."""
    import shapely
    from pyogrio.raw import write

    geometry_type = _geometry_type(layer.geometries)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        write(
            str(path),
            geometry=shapely.to_wkb(layer.geometries),
            field_data=[column.to_numpy() for _, column in layer.table.items()],
            fields=list(layer.table.columns),
            layer=layer.name,
            driver="GPKG",
            geometry_type=geometry_type,
            crs=crs,
            promote_to_multi=geometry_type == "MultiPolygon",
            dataset_options={"VERSION": _GEOPACKAGE_VERSION},
            layer_options={"DESCRIPTION": description},
        )

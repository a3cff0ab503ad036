"""A plan in one scenario as a GeoPackage, for a GIS."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from mclpq.analysis.situation import SERVED, Situation
from mclpq.common.errors import InputError
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates

_DEGREES = "EPSG:4326"
Layers = dict[str, tuple[np.ndarray, pd.DataFrame]]


def has_geopackage(network: Network) -> bool:
    """Whether the network has real positions to put in one."""
    return has_coordinates(network)


def to_geopackage(situation: Situation) -> bytes:
    """The layers `places`, `trips` and `centres`, in the coordinate system that the places came in."""
    network = situation.instance.network
    if not has_geopackage(network):
        raise InputError("A GeoPackage needs coordinates for every place and site. Use the CSV tables.")
    layers, crs = _layers(situation), network.crs or None
    if network.geographic:
        layers, crs = _projected(layers, crs or _DEGREES)
    about = {"Scenario": situation.instance.scenarios.names[situation.scenario]}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for name, (geometries, table) in layers.items():
            _write(path, name, geometries, table.assign(**about), crs, " ".join(network.credits))
        return path.read_bytes()


def _layers(situation: Situation) -> Layers:
    import shapely

    network, rows = situation.instance.network, situation.places
    nodes, sites = network.nodes.coordinates, network.sites.coordinates
    assert nodes is not None and sites is not None
    shapes = shapely.points(nodes)
    if (own := network.nodes.shapes) is not None:
        shapes = np.where(shapely.is_missing(own.geometries), shapes, own.geometries)
    trips = rows[rows["Outcome"] == SERVED]
    node, site = (trips.index.get_level_values(level).to_numpy() for level in (0, 1))
    # A place is one feature. If it is split, it is described by its largest part; `trips` has every part.
    places = rows.loc[rows["People"].groupby(level=0).idxmax()].droplevel(1)
    places["People"] = rows["People"].groupby(level=0).sum()
    places.insert(3, "People served", np.bincount(node, trips["People"], len(places)).astype(float))
    if network.nodes.group is not None:
        places["Group"] = network.nodes.group
    return {
        "places": (shapes, places),
        "trips": (shapely.linestrings(np.stack([nodes[node], sites[site]], axis=1)), trips.drop(columns="Outcome")),
        "centres": (shapely.points(sites[situation.sites]), situation.centres),
    }


def _projected(layers: Layers, crs: str) -> tuple[Layers, str]:
    """The layers in this system, or still in degrees if one of their points has no place in it."""
    import shapely
    from pyproj import Transformer

    project = Transformer.from_crs(_DEGREES, crs, always_xy=True).transform
    moved = {
        name: (shapely.transform(geometries, lambda points: np.column_stack(project(*points.T))), table)
        for name, (geometries, table) in layers.items()
    }
    whole = all(np.isfinite(shapely.get_coordinates(geometries)).all() for geometries, _ in moved.values())
    return (moved, crs) if whole else (layers, _DEGREES)


def _write(path: Path, name: str, geometries: np.ndarray, table: pd.DataFrame, crs: str | None, credit: str) -> None:
    import shapely
    from pyogrio.raw import write

    kinds = {geometry.geom_type for geometry in geometries} or {"LineString"}
    kind = "MultiPolygon" if kinds == {"Polygon", "MultiPolygon"} else kinds.pop() if len(kinds) == 1 else "Unknown"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        write(
            str(path),
            shapely.to_wkb(geometries),
            [column.to_numpy() for _, column in table.items()],
            list(table.columns),
            layer=name,
            driver="GPKG",
            geometry_type=kind,
            crs=crs,
            promote_to_multi=kind == "MultiPolygon",
            # Newer versions draw a warning from the QGIS releases that many offices still have.
            dataset_options={"VERSION": "1.2"},
            layer_options={"DESCRIPTION": credit},
        )

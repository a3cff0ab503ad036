"""The pictures behind a map: land and sea, any tiles that load, a veil that fades both, and the streets.

Tiles hide the coarse coast, and one that fails to load leaves the picture right. Streets are a picture because
Plotly would make an element of the page for each.
"""

import base64
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.geometry import evenly_sampled, latitude, longer_side, northing, streets_near, widened
from mclpq.figures.maps.options import MapOptions
from mclpq.figures.maps.outlines import outlines
from mclpq.figures.maps.tiles import tile_credit, tiles
from mclpq.figures.style import GREY
from mclpq.problem.region.geography import Streets

COAST_CREDIT = "Natural Earth"
# The coast is good to about a kilometre, which shows on a map any narrower than this.
_NARROWEST_KM = 30
# A coast is drawn only if this share of a sample of the places is on land, or within a share of the map's size of it.
_LEAST_ASHORE = 0.97
_ASHORE_MARGIN = 0.006
_PLACES_SAMPLED = 300
# Islands and borders shorter than the map's size over the first number are left out. The rest may be off by its size
# over the second. Larger numbers give more detail, and a larger page.
_SHORTEST_OUTLINE_DIVISOR = 300
_OUTLINE_ERROR_DIVISOR = 1500
# Streets are drawn this share of the map's size beyond it on every side, so that there are some to pan to.
_STREET_MARGIN = 0.6
# A picture's corners are whole numbers from 0 to this. More would be finer when zoomed in, and longer to send.
_GRID = 30_000

Image = dict[str, Any]


class _Theme(NamedTuple):
    """The colours of the sea, the land and the lines as they are under the veil, and the colour of the veil."""

    sea: str
    land: str
    line: str
    veil: str
    border_width: float


_LIGHT = _Theme(sea="#AAD3DF", land="#F2EFE9", line="#5F6B76", veil="#FFFFFF8C", border_width=1.3)
_DARK = _Theme(sea="#10386B", land="#8C8C88", line="#FFFFFF", veil="#0E1117CC", border_width=2.5)


def ground(canvas: Canvas, options: MapOptions, map_count: int) -> tuple[list[Image], list[str]]:
    """The layout images behind one of `map_count` maps, from the bottom up, and the credits that they need."""
    if canvas.middle is None:
        return [], []
    theme = _DARK if options.dark else _LIGHT
    images = []
    credits = []

    paths = coast(canvas)
    if paths is not None:
        images.append(_image(_coast_picture(*paths, theme), _coast_box(canvas)))
        credits.append(COAST_CREDIT)

    if options.base_map:
        relative_height = min(options.height / MapOptions.height, 1)
        tile_share = relative_height**2 / map_count
        images += [_image(address, box) for address, box in tiles(canvas.extent, tile_share)]
        credits.append(tile_credit())

    if images:
        images.append(_veil(images, theme))

    streets = canvas.network.streets
    if streets is not None:
        box = widened(canvas.extent, _STREET_MARGIN * longer_side(canvas.extent))
        images.append(_image(_streets_picture(streets, canvas.middle, tuple(box.ravel())), box))
    return images, credits


@lru_cache(maxsize=8)
def coast(canvas: Canvas) -> tuple[str, str] | None:
    """The land and the borders as SVG paths; None where they are too coarse, or would put the places at sea."""
    import shapely

    map_size = longer_side(canvas.extent)
    if map_size * canvas.km_per_unit < _NARROWEST_KM:
        return None

    box = _coast_box(canvas)
    # Cut a little outside the picture, so that the cut is not drawn as a coast.
    cut = widened(box, 0.02 * map_size)
    land = _projected_outlines("land", cut)
    borders = _projected_outlines("borders", cut)

    places = shapely.points(evenly_sampled(canvas.nodes, _PLACES_SAMPLED))
    _, ashore = shapely.STRtree(places).query(land, predicate="dwithin", distance=_ASHORE_MARGIN * map_size)
    if len(np.unique(ashore)) < _LEAST_ASHORE * len(places):
        return None

    def simplified_path(lines: np.ndarray) -> str:
        visible = lines[shapely.length(lines) > map_size / _SHORTEST_OUTLINE_DIVISOR]
        simple = shapely.simplify(visible, map_size / _OUTLINE_ERROR_DIVISOR, preserve_topology=False)
        return _svg_path(simple, box)

    return simplified_path(shapely.get_rings(land)), simplified_path(borders)


def _coast_box(canvas: Canvas) -> Floats:
    """The box that the picture of the coast fills. It has enough ground for a wide screen or a narrow one."""
    middle = canvas.extent.mean(axis=0)
    width, height = np.ptp(canvas.extent, axis=0)
    size = np.array([max(1.5 * width, 4.5 * height), max(1.5 * height, 2 * width)])
    box = np.array([middle - size / 2, middle + size / 2])

    # It goes no more than one and a half times round the Earth, and stays inside Mercator's square.
    lowest = (middle[0] - 270, -179)
    highest = (middle[0] + 270, 179)
    return np.clip(box, lowest, highest)


def _projected_outlines(layer: str, box: Floats) -> np.ndarray:
    """The shapely geometries of a layer of `outlines` within a box. Both are in the canvas's coordinates."""
    import shapely

    def projected(points: Floats) -> Floats:
        return np.column_stack([points[:, 0], northing(points[:, 1])])

    lon_lat_box = np.column_stack([box[:, 0], latitude(box[:, 1])])
    return shapely.transform(outlines(layer, lon_lat_box), projected)


def _coast_picture(land_path: str, border_path: str, theme: _Theme) -> str:
    """A picture of the sea, the land and the borders."""
    stroke = f'stroke="{theme.line}" vector-effect="non-scaling-stroke" stroke-linejoin="round"'
    land = f'<path d="{land_path}" fill="{theme.land}" fill-rule="evenodd" {stroke} stroke-width=".8"/>'
    borders = f'<path d="{border_path}" fill="none" {stroke} stroke-width="{theme.border_width}"/>'
    return _svg_picture(_svg_background(theme.sea) + land + borders)


def _veil(images: list[Image], theme: _Theme) -> Image:
    """A half-clear image that covers all of these."""
    top_lefts = [(image["x"], image["y"]) for image in images]
    bottom_rights = [(image["x"] + image["sizex"], image["y"] - image["sizey"]) for image in images]
    corners = np.array(top_lefts + bottom_rights)
    # It is a little larger, since Plotly draws only one of two images with the same box.
    box = np.array([corners.min(axis=0) - 1e-4, corners.max(axis=0)])
    return _image(_svg_picture(_svg_background(theme.veil)), box)


@lru_cache(maxsize=4)
def _streets_picture(streets: Streets, middle: float, corners: tuple[float, ...]) -> str:
    """A picture of the streets within (left, bottom, right, top), which is a tuple so that it can key the cache."""
    box = np.reshape(corners, (2, 2))
    major, minor = streets_near(streets, middle, box)
    style = f'fill="none" stroke="{GREY}" vector-effect="non-scaling-stroke"'
    return _svg_picture(
        f'<path d="{_svg_path(minor, box)}" {style} stroke-width=".6" stroke-opacity=".45"/>'
        f'<path d="{_svg_path(major, box)}" {style} stroke-width="1.2" stroke-opacity=".7"/>'
    )


def _image(source: str, box: Floats) -> Image:
    """A layout image that stretches the picture at the address `source` over a box, behind the traces."""
    (left, bottom), (right, top) = box.tolist()
    return {
        "source": source,
        "x": left,
        "y": top,
        "sizex": right - left,
        "sizey": top - bottom,
        "sizing": "stretch",
        "layer": "below",
    }


def _svg_path(lines: np.ndarray, box: Floats) -> str:
    """Shapely lines as an SVG path, in a picture that fills the box.

    Each corner is a step from the one before, which is shorter to write. "m" starts a line: "m10 20 1 -2m5 5 0 3".
    """
    import shapely

    points, line = shapely.get_coordinates(lines, return_index=True)
    shares = (points - box[0]) / np.ptp(box, axis=0)
    shares[:, 1] = 1 - shares[:, 1]  # in SVG, y runs downwards
    on_grid = np.round(_GRID * shares).astype(int)

    steps = np.diff(on_grid, axis=0, prepend=0).tolist()
    starts_line = np.diff(line, prepend=-1) != 0
    prefixes = np.where(starts_line, "m", " ").tolist()
    return "".join(f"{prefix}{dx} {dy}" for prefix, (dx, dy) in zip(prefixes, steps, strict=True))


def _svg_background(colour: str) -> str:
    return f'<rect width="{_GRID}" height="{_GRID}" fill="{colour}"/>'


def _svg_picture(elements: str) -> str:
    """SVG elements as a whole picture, in a `data:` address."""
    attributes = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_GRID} {_GRID}" preserveAspectRatio="none"'
    document = f"<svg {attributes}>{elements}</svg>"
    return "data:image/svg+xml;base64," + base64.b64encode(document.encode()).decode()

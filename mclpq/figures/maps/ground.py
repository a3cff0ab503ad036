"""The pictures behind a map: land and sea, any tiles that load, a veil that fades both, and the streets.

Tiles hide the coarse coast, and one that fails to load leaves the picture right. Streets are a picture because
Plotly would make an element of the page for each.
"""

import base64
from functools import lru_cache
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.maps.canvas import Canvas
from mclpq.figures.maps.geometry import latitude, northing, streets_near
from mclpq.figures.maps.options import MapOptions
from mclpq.figures.maps.outlines import outlines
from mclpq.figures.maps.tiles import TILE_CREDIT, tiles
from mclpq.figures.style import GREY
from mclpq.problem.region.geography import Streets

COAST_CREDIT = "Natural Earth"
# The coast is good to about a kilometre, which shows on a map any narrower than this.
_NARROWEST_KM = 30
_GRID = 30_000
# Sea, land and lines as they are under the veil, and the veil: in the light theme, and in the dark.
_LIGHT, _DARK = ("#AAD3DF", "#F2EFE9", "#5F6B76", "#FFFFFF8C"), ("#10386B", "#8C8C88", "#FFFFFF", "#0E1117CC")
Image = dict[str, Any]


def ground(canvas: Canvas, options: MapOptions, maps: int) -> tuple[list[Image], list[str]]:
    """Layout images, from the bottom up, and the credits that they need, for one of so many `maps`."""
    if canvas.middle is None:
        return [], []
    images, credits, (sea, land, line, veil) = [], [], _DARK if options.dark else _LIGHT
    if (paths := coast(canvas)) is not None:
        stroke = f'stroke="{line}" vector-effect="non-scaling-stroke" stroke-linejoin="round"'
        drawing = (
            f'{_sheet(sea)}<path d="{paths[0]}" fill="{land}" fill-rule="evenodd" {stroke} stroke-width=".8"/>'
            f'<path d="{paths[1]}" fill="none" {stroke} stroke-width="{2.5 if options.dark else 1.3}"/>'
        )
        images.append(_image(_svg(drawing), _window(canvas)))
        credits.append(COAST_CREDIT)
    if options.base_map:
        share = min(options.height / MapOptions.height, 1) ** 2 / maps
        images += [_image(*tile) for tile in tiles(canvas.extent, share)]
        credits.append(TILE_CREDIT)
    if images:
        corners = np.array([[(i["x"], i["y"]), (i["x"] + i["sizex"], i["y"] - i["sizey"])] for i in images])
        # Plotly draws only one of two images with the same box.
        box = np.array([corners.min(axis=(0, 1)) - 1e-4, corners.max(axis=(0, 1))])
        images.append(_image(_svg(_sheet(veil)), box))
    if (streets := canvas.network.streets) is not None:
        box = canvas.extent + np.array([[-0.6], [0.6]]) * np.ptp(canvas.extent, axis=0).max()
        images.append(_image(_streets(streets, canvas.middle, tuple(box.ravel())), box))
    return images, credits


@lru_cache(maxsize=8)
def coast(canvas: Canvas) -> tuple[str, str] | None:
    """The land and the borders as SVG paths; None where they are too coarse, or would put the places at sea."""
    import shapely

    width, window = np.ptp(canvas.extent, axis=0).max(), _window(canvas)
    if width * canvas.km_per_unit < _NARROWEST_KM:
        return None
    # Cut a little outside the picture, so that the cut is not drawn as a coast.
    box = window + np.array([[-0.02], [0.02]]) * width
    box[:, 1] = latitude(box[:, 1])
    land, borders = (
        shapely.transform(outlines(layer, box), lambda points: np.column_stack([points[:, 0], northing(points[:, 1])]))
        for layer in ("land", "borders")
    )
    sample = shapely.points(canvas.nodes[:: len(canvas.nodes) // 300 + 1])
    ashore = np.unique(shapely.STRtree(sample).query(land, "dwithin", 0.006 * width)[1])
    if len(ashore) < 0.97 * len(sample):
        return None

    def path(lines: np.ndarray) -> str:
        lines = shapely.simplify(lines[shapely.length(lines) > width / 300], width / 1500, preserve_topology=False)
        return _path(lines, window)

    return path(shapely.get_rings(land)), path(borders)


@lru_cache(maxsize=4)
def _streets(streets: Streets, middle: float, corners: tuple[float, ...]) -> str:
    box, style = np.reshape(corners, (2, 2)), f'fill="none" stroke="{GREY}" vector-effect="non-scaling-stroke"'
    major, minor = (_path(lines, box) for lines in streets_near(streets, middle, box))
    return _svg(
        f'<path d="{minor}" {style} stroke-width=".6" stroke-opacity=".45"/>'
        f'<path d="{major}" {style} stroke-width="1.2" stroke-opacity=".7"/>'
    )


def _path(lines: np.ndarray, box: Floats) -> str:
    """Shapely lines as an SVG path, in a picture that fills the box."""
    import shapely

    points, line = shapely.get_coordinates(lines, return_index=True)
    grid = np.round(_GRID * ((points - box[0]) / np.ptp(box, axis=0) * (1, -1) + (0, 1))).astype(int)
    steps = zip(np.diff(line, prepend=-1).tolist(), np.diff(grid, axis=0, prepend=0).tolist(), strict=True)
    return "".join(f"{'m' if starts else ' '}{x} {y}" for starts, (x, y) in steps)


def _window(canvas: Canvas) -> Floats:
    """Enough ground for a wide screen or a narrow one."""
    middle, (width, height) = canvas.extent.mean(axis=0), np.ptp(canvas.extent, axis=0)
    half = np.array([max(1.5 * width, 4.5 * height), max(1.5 * height, 2 * width)]) / 2
    return np.clip([middle - half, middle + half], (middle[0] - 270, -179), (middle[0] + 270, 179))


def _image(source: str, box: Floats) -> Image:
    (left, bottom), (right, top) = box.tolist()
    place = {"x": left, "y": top, "sizex": right - left, "sizey": top - bottom}
    return place | {"source": source, "sizing": "stretch", "layer": "below"}


def _sheet(colour: str) -> str:
    return f'<rect width="{_GRID}" height="{_GRID}" fill="{colour}"/>'


def _svg(drawing: str) -> str:
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_GRID} {_GRID}" preserveAspectRatio="none"'
    return "data:image/svg+xml;base64," + base64.b64encode(f"<svg {frame}>{drawing}</svg>".encode()).decode()

"""What a map shows."""

from dataclasses import dataclass

from mclpq.problem.region.network import Network

# From this many places a map is crowded: lines would bury it.
MANY_POINTS = 1200
# Below this many, it has room for heavier marks.
FEW_POINTS = 300
# What the colour of a place can show, and what the dashboard calls each choice.
COLOURINGS = {"centre": "Catchment", "trip": "Length of trip", "unserved": "Not served"}


@dataclass(frozen=True)
class MapOptions:
    """How to draw a map.

    Attributes:
        base_map: Whether to show the tiles of a base map, which the browser fetches.
        ranges: Whether to outline each centre's range. With None, it is done for networks that `suit_lines`.
        trips: Whether to join each place to its centre. With None, it is done for networks that `suit_lines`.
        colour_by: One of `COLOURINGS`.
        printable: Whether to do without WebGL, which does not print.
        height: The figure's height in pixels.
        width: The fewest pixels to expect across. Labels are spaced for it.
        dark: Whether the page has a dark theme.
        window: The (left, bottom, right, top) on the canvas to show in place of the whole.
    """

    base_map: bool = False
    ranges: bool | None = None
    trips: bool | None = None
    colour_by: str = "centre"
    printable: bool = False
    height: int = 540
    width: int = 660
    dark: bool = False
    window: tuple[float, ...] | None = None


def suit_lines(network: Network) -> bool:
    """Whether ranges and trips help. They would bury areas, streets or a crowd of places."""
    return network.nodes.shapes is None and network.streets is None and len(network.nodes) < MANY_POINTS

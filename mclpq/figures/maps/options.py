"""What a map shows."""

from dataclasses import dataclass

from mclpq.problem.region.network import Network

MANY_POINTS = 1200
COLOURINGS = {"centre": "Catchment", "trip": "Length of trip", "unserved": "Not served"}


@dataclass(frozen=True)
class MapOptions:
    """`ranges` and `trips` of None are drawn where they `suit_lines`. A `printable` map does without WebGL.

    `colour_by` is one of `COLOURINGS`. `width` is the fewest pixels to expect; labels are spaced for it.
    A `window` of (left, bottom, right, top) on the canvas is shown in place of the whole.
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

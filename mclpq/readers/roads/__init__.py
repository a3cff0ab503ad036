"""Turn an OpenStreetMap extract into minutes of travel. `routing` runs the steps, and is the place to start reading.

The words are OpenStreetMap's and graph theory's:

- A *way* is a road on the map, drawn through a list of the map's *nodes*. Both carry *tags*.
- A *vertex* is a point of our graph, and a *link* joins two vertices. An *arc* is one open direction of a link.
- A *point* is a place or a site. Its *foot* is the spot on a road that is nearest to it.
"""

from mclpq.readers.roads.modes import MODES
from mclpq.readers.roads.routing import Routed, route

__all__ = ["MODES", "Routed", "route"]

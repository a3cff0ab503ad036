"""From an OpenStreetMap extract to minutes of travel."""

from mclpq.readers.roads.modes import MODES
from mclpq.readers.roads.routing import Routed, route

__all__ = ["MODES", "Routed", "route"]

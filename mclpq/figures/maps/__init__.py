"""Maps. They are plain x-y plots with pictures of the ground behind them, so they need nothing from the internet."""

from mclpq.figures.maps.options import MapOptions
from mclpq.figures.maps.plans import change_map, plan_maps, separate_plan_maps
from mclpq.figures.maps.sites import candidates_map, network_map

__all__ = ["MapOptions", "candidates_map", "change_map", "network_map", "plan_maps", "separate_plan_maps"]

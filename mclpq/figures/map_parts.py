"""Another name for the options of `mclpq.figures.maps`."""

from mclpq.figures.maps import MapOptions

__all__ = ["MapOptions"]

"""A box of longitude and latitude, which may lie across the 180th meridian."""

from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Floats

KM_PER_DEGREE = 111.195


class Region(NamedTuple):
    """A box, given by its middle and by how many degrees it reaches from there each way."""

    lon: float
    lat: float
    lon_reach: float
    lat_reach: float

    @classmethod
    def around(cls, points: Floats) -> "Region":
        """The box that just holds these (lon, lat) points, of shape (n, 2)."""
        # Longitudes are moved to within 180 degrees of the first, so that the box takes the short way round.
        first_lon = points[0, 0]
        lons = first_lon + (points[:, 0] - first_lon + 180) % 360 - 180
        lats = points[:, 1]
        west = float(lons.min())
        east = float(lons.max())
        south = float(lats.min())
        north = float(lats.max())
        return cls(
            lon=_wrapped((west + east) / 2),
            lat=(south + north) / 2,
            lon_reach=(east - west) / 2,
            lat_reach=(north - south) / 2,
        )

    @property
    def span_km(self) -> float:
        """The greater of the box's height and its width at the middle."""
        half_width = self.lon_reach * np.cos(np.radians(self.lat))
        return 2 * KM_PER_DEGREE * max(self.lat_reach, half_width)

    def widened(self, km: float) -> "Region":
        """The box with a margin of at least `km` on every side."""
        lat_margin = float(km / KM_PER_DEGREE)
        # A degree of longitude is shortest on the side that is nearest to a pole.
        highest_lat = min(abs(self.lat) + self.lat_reach, 89)
        lon_margin = lat_margin / float(np.cos(np.radians(highest_lat)))
        return self._replace(lon_reach=self.lon_reach + lon_margin, lat_reach=self.lat_reach + lat_margin)

    def excludes(self, lon: Any, lat: Any) -> Any:
        """Whether a point lies outside, given numbers or arrays of them. A point at NaN is not excluded."""
        beside = abs(_wrapped(lon - self.lon)) > self.lon_reach
        above_or_below = abs(lat - self.lat) > self.lat_reach
        return beside | above_or_below

    def misses(self, start: tuple[float, float], end: tuple[float, float]) -> bool:
        """Whether the box with these two (lon, lat) corners lies wholly outside."""
        start_lon, start_lat = start
        end_lon, end_lat = end
        lon_half = _wrapped(end_lon - start_lon) / 2
        lat_half = (end_lat - start_lat) / 2
        # Two boxes overlap if the middle of one lies in the other, once that has grown by the first one's reach.
        grown = Region(self.lon, self.lat, self.lon_reach + abs(lon_half), self.lat_reach + abs(lat_half))
        return grown.excludes(start_lon + lon_half, start_lat + lat_half)

    def __str__(self) -> str:
        return f"latitude {self.lat:.2f}, longitude {self.lon:.2f}"


def _wrapped(degrees: Any) -> Any:
    """The same longitude, or difference of longitudes, between -180 and 180."""
    return (degrees + 180) % 360 - 180

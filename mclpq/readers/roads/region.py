"""A box of longitude and latitude, which may lie across the 180th meridian."""

from typing import Any, NamedTuple

import numpy as np

from mclpq.common.arrays import Floats

KM_PER_DEGREE = 111.195


class Region(NamedTuple):
    """Its middle, and how many degrees it reaches from there each way."""

    lon: float
    lat: float
    lon_reach: float
    lat_reach: float

    @classmethod
    def around(cls, points: Floats) -> "Region":
        lons = points[0, 0] + (points[:, 0] - points[0, 0] + 180) % 360 - 180
        (west, east), (south, north) = ((float(axis.min()), float(axis.max())) for axis in (lons, points[:, 1]))
        return cls(((west + east) / 2 + 180) % 360 - 180, (south + north) / 2, (east - west) / 2, (north - south) / 2)

    @property
    def span_km(self) -> float:
        return 2 * KM_PER_DEGREE * max(self.lat_reach, self.lon_reach * np.cos(np.radians(self.lat)))

    def widened(self, km: float) -> "Region":
        degrees = float(km / KM_PER_DEGREE)
        narrowing = float(np.cos(np.radians(min(abs(self.lat) + self.lat_reach, 89))))
        return self._replace(lon_reach=self.lon_reach + degrees / narrowing, lat_reach=self.lat_reach + degrees)

    def excludes(self, lon: Any, lat: Any) -> Any:
        """For numbers or arrays. A point of unknown position is not excluded."""
        return (abs((lon - self.lon + 180) % 360 - 180) > self.lon_reach) | (abs(lat - self.lat) > self.lat_reach)

    def misses(self, start: tuple[float, float], end: tuple[float, float]) -> bool:
        """Whether the box with these corners lies wholly outside."""
        lon_half, lat_half = ((end[0] - start[0] + 180) % 360 - 180) / 2, (end[1] - start[1]) / 2
        grown = Region(self.lon, self.lat, self.lon_reach + abs(lon_half), self.lat_reach + abs(lat_half))
        return grown.excludes(start[0] + lon_half, start[1] + lat_half)

    def __str__(self) -> str:
        return f"latitude {self.lat:.2f}, longitude {self.lon:.2f}"

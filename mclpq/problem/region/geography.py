"""What a map shows besides points: the places' own shapes, and the streets. No solver reads either."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats, Ints, freeze


@dataclass(frozen=True, eq=False)
class Shapes:
    """A geometry for each place, in the network's coordinates.

    `wkb` has the geometries' well-known binary, laid end to end, with the shape (bytes, 1). `sizes` has the number of
    bytes that each place takes, which is 0 for a place with no shape.
    """

    wkb: np.ndarray
    sizes: Ints

    def __post_init__(self) -> None:
        object.__setattr__(self, "wkb", np.asarray(self.wkb, np.uint8).reshape(-1, 1))
        freeze(self, np.uint8, "wkb")
        freeze(self, np.int32, "sizes")

    def __len__(self) -> int:
        return len(self.sizes)

    @classmethod
    def of(cls, geometries: np.ndarray) -> "Shapes":
        """Shapes from an array of shapely geometries, with None for a place that has no shape."""
        import shapely

        parts = [part or b"" for part in shapely.to_wkb(geometries, output_dimension=2)]
        wkb = np.frombuffer(b"".join(parts), np.uint8)
        sizes = np.array([len(part) for part in parts])
        return cls(wkb, sizes)

    @cached_property
    def geometries(self) -> np.ndarray:
        """An array of shapely geometries, with None for a place that has no shape."""
        import shapely

        ends = np.cumsum(self.sizes)
        parts = np.split(self.wkb.ravel(), ends[:-1])
        encoded = [part.tobytes() or None for part in parts]
        return shapely.from_wkb(np.array(encoded, object))


@dataclass(frozen=True, eq=False)
class Streets:
    """Lines to draw, as (lon, lat) rows with a row of NaN after each line. `major` has the main roads."""

    major: Floats
    minor: Floats

    def __post_init__(self) -> None:
        freeze(self, np.float64, "major", "minor")

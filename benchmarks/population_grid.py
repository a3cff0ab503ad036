"""The time and memory that a whole country's population grid takes."""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np
import psutil
import rasterio
from rasterio.transform import Affine
from rasterio.windows import Window

from benchmarks.measure import BYTES_PER_MEGABYTE, Row, peak_memory, run_solve

# At 3 seconds of arc, which is WorldPop's "100 m", this is 1,100 km each way: a little more than Kenya's grid.
_CELLS_ACROSS = 12_000
_DEGREES_ACROSS_CELL = 1 / 1200
_NO_DATA = -99_999
_BLOCK_ROWS = 512
_LAYOUTS: dict[str, dict[str, Any]] = {
    "strips": {"blockysize": _BLOCK_ROWS},
    "tiles": {"tiled": True, "blockxsize": 256, "blockysize": 256},
}
_READ_ALONE = """
import json, sys, mclpq
nodes = mclpq.read_network(sys.argv[1], cell_size=float(sys.argv[2]) or None).nodes
print(json.dumps([len(nodes), nodes.population.sum()]))
"""


def country(_data: Path) -> Iterator[Row]:
    """Read a made-up country at the default size and at nearly the most places allowed, and then run a study on it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "country.tif")
        for layout, blocks in _LAYOUTS.items():
            people = _write_country(path, blocks)
            for cell_size in (0, 2_300):
                yield {"blocks": layout, "cell size": cell_size or "default"} | _read(path, cell_size, people)

        run = run_solve(path, centers=20, max_distance=100, time_limit=60)
        yield {"study": "20 centres, 100 km"} | run.cost()


def _write_country(path: Path, blocks: dict[str, Any]) -> float:
    """Write a round country with people in every cell, which is the hardest case, and return how many there are."""
    random = np.random.default_rng(0)
    radius = _CELLS_ACROSS / 2
    columns = np.arange(_CELLS_ACROSS)
    profile = {
        "driver": "GTiff",
        "width": _CELLS_ACROSS,
        "height": _CELLS_ACROSS,
        "count": 1,
        "dtype": "float32",
        "nodata": _NO_DATA,
        "crs": "EPSG:4326",
        "transform": Affine(_DEGREES_ACROSS_CELL, 0, 33, 0, -_DEGREES_ACROSS_CELL, 5),
        "compress": "lzw",
    }

    total = 0.0
    with rasterio.open(path, "w", **profile, **blocks) as grid:
        for top in range(0, _CELLS_ACROSS, _BLOCK_ROWS):
            rows = np.arange(top, min(top + _BLOCK_ROWS, _CELLS_ACROSS))
            is_land = np.hypot(rows[:, np.newaxis] - radius, columns - radius) < radius
            people = random.standard_exponential(is_land.shape, dtype=np.float32)
            total += float(people[is_land].sum(dtype=float))
            grid.write(np.where(is_land, people, _NO_DATA), 1, window=Window(0, top, _CELLS_ACROSS, len(rows)))
    return total


def _read(path: Path, cell_size: int, people: float) -> Row:
    """Read the grid in a new process. A `cell_size` of 0 is the default, and `people` is the true total."""
    started = time.perf_counter()
    with psutil.Popen([sys.executable, "-c", _READ_ALONE, str(path), str(cell_size)], stdout=PIPE) as process:
        peak_bytes = peak_memory(process)
        places, people_read = json.load(process.stdout)

    return {
        "file MB": path.stat().st_size // BYTES_PER_MEGABYTE,
        "places": places,
        "people lost": round(abs(people - people_read), 3),
        "seconds": round(time.perf_counter() - started, 1),
        "peak MB": peak_bytes // BYTES_PER_MEGABYTE,
    }

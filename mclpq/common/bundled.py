"""What the dashboard needs in order to start. Its scripts and the samples are in the wheel, or beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# The folder that has `app.py`, `pages/` and `sample_networks/`.
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

# The environment variables by which the flags of `mclpq app` reach the pages.
SCHEDULER_VARIABLE = "MCLPQ_SCHEDULER"
DATA_VARIABLE = "MCLPQ_DATA_DIR"
DAYS_VARIABLE = "MCLPQ_KEEP_DAYS"
DISK_VARIABLE = "MCLPQ_MAX_DISK"
# The environment variable that names another sample for a new visitor to start with.
SAMPLE_VARIABLE = "MCLPQ_SAMPLE"
# The environment variables of `--tiles` and `--tile-credit`.
TILES_VARIABLE = "MCLPQ_TILES"
TILE_CREDIT_VARIABLE = "MCLPQ_TILE_CREDIT"

"""What the dashboard needs in order to start. Its scripts and the samples are in the wheel, or beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
# How `mclpq app --scheduler` reaches the pages.
SCHEDULER_VARIABLE = "MCLPQ_SCHEDULER"

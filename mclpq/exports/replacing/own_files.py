"""Which files in a folder an earlier export wrote, and so may be replaced or removed."""

import hashlib
import json
import re
from pathlib import Path

# Each export lists its files here, with their checksums.
FILE_LIST = ".mclpq-files.json"
STUDY_FILE = "study.mclpq"

# Version 0.1 kept no list, so each of its files is known by a pattern for its name and one for its first bytes.
# For example, `scenarios.csv` is an export's only if it starts with the header "Scenario,Probability,...".
_VERSION_0_1_FILES = {
    r"study\.mclpq|tables\.xlsx": rb"PK\x03\x04",
    r"report\.html": rb'<!doctype html>\s<html lang="en">.*<link rel="icon" href="data:,">',
    r"plan\.geojson": rb'\{"type": "FeatureCollection", .*"properties": \{"kind": "centre", "Scenario": ',
    r"scenarios\.csv": rb"Scenario,Probability,Population,Status,Best coverage,",
    r"(plans|own_plan_plans|baselines_run_at_their_best)\.csv": rb"Plan,Worst regret ",
    r"(plans|own_plan|baselines)_by_scenario\.csv": rb"Plan,Scenario,People served",
    r"(centres|allocations)\.csv": rb"Plan,Scenario,Id,(Centre,Kept or new|Place),People",
    r"regret(1_coverage|2_absolute|3_relative)\.csv": rb"Plan of,",
    r"sweep_(centers|max_[a-z]+)_curve\.csv": rb"[^\n]*,Mean share served %,Lowest share served %,",
    r"fewest_centers_tried\.csv": rb"Centres,Lowest share served %",
    r"baselines_as_planned\.csv": rb"Plan,Scenarios overloaded,",
    r"stress_test_(regret|by_scenario)\.csv": rb"Tested on,Plan,",
    r"stress_test_(sites_chosen|if_one_closes)\.csv": rb"Id,(Site,Chosen in|Centre,Mean people lost)",
    r"stress_test_simulated_waits\.csv": rb"Centre,Busiest scenario,",
}
# Those patterns are all settled within this many bytes.
_FIRST_BYTES = 2000


def file_list(files: dict[str, bytes]) -> bytes:
    """The content of `FILE_LIST` for these files: a JSON object with each one's name and SHA-256."""
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return json.dumps(checksums, indent=1).encode("utf-8")


def own_files(folder: Path) -> tuple[set[str], set[str]]:
    """The names of the files that are as an export left them, and of those that somebody has edited since."""
    checksums = _listed_checksums(folder)
    present = {path.name for path in folder.iterdir() if path.is_file()}
    listed = present & checksums.keys()
    unchanged = {name for name in listed if _checksum(folder / name) == checksums[name]}

    # Version 0.1 leaves the list alone. So if the study file is not the listed one, it may have written the rest too.
    was_overwritten = STUDY_FILE in present and STUDY_FILE not in unchanged
    unexplained = present - unchanged if was_overwritten else present - listed
    recognised = {name for name in unexplained if name == FILE_LIST or _is_from_version_0_1(folder / name)}

    own = unchanged | recognised
    return own, listed - own


def _listed_checksums(folder: Path) -> dict[str, str]:
    """The checksum of each file of the last export. There are none if the list is missing or unreadable."""
    try:
        return dict(json.loads((folder / FILE_LIST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _checksum(path: Path) -> str | None:
    """The SHA-256 of a file, or None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _is_from_version_0_1(path: Path) -> bool:
    """Whether that version wrote this file, or left it half-written under a name such as `tables.xlsx.4242.part`."""
    for name_pattern, start_pattern in _VERSION_0_1_FILES.items():
        if re.fullmatch(rf"({name_pattern})\.\d+\.part", path.name):
            return True
        if re.fullmatch(name_pattern, path.name):
            return _starts_with(path, start_pattern)
    return False


def _starts_with(path: Path, pattern: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return re.match(pattern, file.read(_FIRST_BYTES), re.DOTALL) is not None
    except OSError:
        return False

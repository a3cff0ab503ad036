"""Which files in a folder an earlier export wrote, and so may be replaced or removed."""

import contextlib
import hashlib
import json
import re
from pathlib import Path

LIST = ".mclpq-files.json"
STUDY = "study.mclpq"
# Version 0.1 kept no list. Its files are known by their names together with their first bytes.
_UNLISTED = {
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


def list_of(files: dict[str, bytes]) -> bytes:
    """The content of `LIST`: each file's name and SHA-256."""
    return json.dumps({name: hashlib.sha256(content).hexdigest() for name, content in files.items()}, indent=1).encode()


def own_files(folder: Path) -> tuple[set[str], set[str]]:
    """The names of the files that are as an export left them, and of those that somebody has changed since."""
    listed: dict[str, str] = {}
    with contextlib.suppress(OSError, ValueError, TypeError):
        listed = dict(json.loads((folder / LIST).read_bytes()))
    present = {path.name for path in folder.iterdir() if path.is_file()}
    same = {name for name in present & listed.keys() if _digest(folder / name) == listed[name]}
    # Another study file than the listed one means that version 0.1 may have written over the rest too.
    unknown = present - same if STUDY in present - same else present - listed.keys()
    own = same | {name for name in unknown if name == LIST or _is_unlisted(folder / name)}
    return own, (present & listed.keys()) - own


def _digest(path: Path) -> str | None:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _is_unlisted(path: Path) -> bool:
    for name, start in _UNLISTED.items():
        if re.fullmatch(rf"({name})\.\d+\.part", path.name):
            return True
        if re.fullmatch(name, path.name):
            with contextlib.suppress(OSError), path.open("rb") as file:
                return re.match(start, file.read(2000), re.DOTALL) is not None
    return False

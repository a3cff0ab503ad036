"""The study file: a ZIP of `study.json` and NumPy arrays. It holds no pickle and no code."""

import contextlib
import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from mclpq.analysis.situation import site_positions
from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.errors import InputError
from mclpq.common.limits import refuse_above
from mclpq.exports.codec import Encoder, decode_objects
from mclpq.exports.study_format.archive import array_reader, to_archive
from mclpq.exports.study_format.claims import check_claims
from mclpq.exports.study_format.migrations import from_format_1
from mclpq.problem.instance import Instance
from mclpq.results.checker import check_plan, staff_at
from mclpq.results.plan import Optimum, Plan
from mclpq.results.study import Study
from mclpq.solvers.given_sites import with_sites

FORMAT = 2
_MAX_UNPACKED_BYTES = 2_000_000_000


def study_bytes(study: Study) -> bytes:
    """The content of a study file."""
    encoder = Encoder()
    encoder.encode(study)
    return to_archive({"format": FORMAT, "objects": encoder.objects}, encoder.arrays)


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, making its folder if need be."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise InputError(f"Cannot write '{path}': {error.strerror}. Choose another place.") from error


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Save a study whole: network, scenarios, settings, results and findings."""
    write_file(Path(path), study_bytes(study))


def load_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Open a study file, given its path or its content. Nothing is solved, but the plans are checked again."""
    try:
        content = source if isinstance(source, bytes) else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open '{source!s}': {error.strerror}. Check the path.") from error
    damaged = InputError("This is not an mclpq study file, or it is damaged. Open another copy, or save it again.")
    # Damage can surface as almost any exception, from the archive, the JSON or a constructor.
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        unpacked = sum(member.file_size for member in archive.infolist())
        manifest: Any = (
            json.loads(archive.read("study.json")) if unpacked <= _MAX_UNPACKED_BYTES else {"format": FORMAT}
        )
        newer = manifest["format"] > FORMAT
    except Exception as error:
        raise damaged from error
    refuse_above(unpacked, _MAX_UNPACKED_BYTES, "bytes of unpacked study", "Save a study with fewer scenarios.")
    if newer:
        raise InputError(
            f"This study was saved by a newer mclpq (format {manifest['format']}). Upgrade mclpq to open it."
        )
    try:
        study = decode_objects(manifest["objects"], array_reader(archive))
        study = from_format_1(study) if manifest["format"] == 1 else study
        _check(study)
    except Exception as error:
        raise damaged from error
    return study


def _check(study: Study) -> None:
    instance, count = study.instance, len(study.scenarios)
    shapes = {study.coverage.shape, study.feasible.shape, (len(study.optima), count)}
    if not isinstance(study, Study) or shapes != {(count, count)} or not 0 <= study.initial_scenario < count:
        raise ValueError("the parts of the study do not match")
    check_claims(study)
    for plan in filter(None, (study.initial, study.final, *study.shortlist)):
        _check_plan(instance, plan, plan.allocations, np.arange(count), plan.covered, plan.feasible)
    if (today := study.today) is not None:
        alone = with_sites(instance, site_positions(instance, today.sites), today.servers, group_floor=0.0)
        _check_plan(alone, today, today.allocations, np.arange(count), today.covered, today.feasible)
    for s, optimum in enumerate(study.optima):
        if optimum.sites:
            claims = np.array([s]), np.array([optimum.covered]), np.array([True])
            _check_plan(instance, optimum, optimum.allocation[None], *claims)
    for finding in study.findings:
        for other in finding.studies:
            _check(other)


def _check_plan(
    instance: Instance, plan: Plan | Optimum, at: Ints, scenarios: np.ndarray, covered: Floats, feasible: Bools
) -> None:
    if (plan.servers is None) != (instance.service is None):
        raise ValueError("a plan's staff does not match the study's queue")
    sites = site_positions(instance, plan.sites)
    check_plan(instance, sites, at, scenarios, covered, feasible, staff_at(instance, sites, plan.servers))

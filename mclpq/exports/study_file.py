"""The study file: a ZIP of `study.json` and NumPy arrays. It holds no pickle and no code."""

import os
from pathlib import Path
from typing import Any

from mclpq.common.errors import InputError
from mclpq.common.limits import refuse_above
from mclpq.common.whole_file import write_whole
from mclpq.exports.codec import Encoder, decode_objects
from mclpq.exports.study_format.archive import array_reader, open_archive, read_manifest, to_archive
from mclpq.exports.study_format.errors import DamagedArchive, InvalidContent
from mclpq.exports.study_format.migrations import from_format_1
from mclpq.exports.study_format.study_check import check_consistent, check_plans
from mclpq.results.checker import PlanError
from mclpq.results.study import Study

FORMAT = 3
_MAX_UNPACKED_BYTES = 2_000_000_000


def study_bytes(study: Study) -> bytes:
    """The content of a study file."""
    encoder = Encoder()
    encoder.encode(study)
    return to_archive({"format": FORMAT, "objects": encoder.objects}, encoder.arrays)


def write_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, making its folder if need be. Raises an InputError if that fails."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)
    except OSError as error:
        raise InputError(f"Cannot write '{path}': {error.strerror}. Choose another place.") from error


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    """Save a study whole: network, scenarios, settings, results and findings."""
    write_file(Path(path), study_bytes(study))


def load_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Open a study file, given its path or its content. Nothing is solved, but the plans are checked again.

    Raises an InputError for a file that is missing, damaged or from a newer mclpq, and for one that is whole but
    fails a check. Any other exception is a bug in mclpq, and is left as it is.
    """
    content = source if isinstance(source, bytes) else _read_file(source)
    try:
        return _open(content)
    except DamagedArchive as error:
        raise InputError(
            "This is not an mclpq study file, or it is damaged. Open another copy, or save it again."
        ) from error
    except (InvalidContent, PlanError) as error:
        # The checksums hold, so these are the bytes that were written. The writer or the check may be wrong.
        reason = str(error).rstrip(".")
        raise InputError(
            f"This study file is whole, but mclpq cannot accept what it holds ({reason}). "
            "Unless the file was edited, that is a fault in mclpq: keep the file, and please report this."
        ) from error


def _read_file(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot open '{path!s}': {error.strerror}. Check the path.") from error


def _open(content: bytes) -> Study:
    """The checked study in these bytes, in the present format."""
    archive = open_archive(content)
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    refuse_above(unpacked_bytes, _MAX_UNPACKED_BYTES, "bytes of unpacked study", "Save a study with fewer scenarios.")

    file_format, objects = _format_and_objects(read_manifest(archive))
    try:
        study = decode_objects(objects, array_reader(archive))
        if not isinstance(study, Study):
            raise InvalidContent("its last object is not a study")

        check_consistent(study)
        if file_format == 1:
            study = from_format_1(study)
        check_plans(study)
    except InputError as error:
        # A class has refused one of the file's values, as it would refuse a user's.
        raise InvalidContent(str(error)) from error
    return study


def _format_and_objects(manifest: Any) -> tuple[int, list[Any]]:
    """The manifest's format number and its encoded objects. Raises an InputError for a format that is too new."""
    match manifest:
        case {"format": int(file_format)} if file_format > FORMAT:
            raise InputError(f"This study was saved by a newer mclpq (format {file_format}). Upgrade mclpq to open it.")
        case {"format": int(file_format), "objects": list(objects)}:
            return file_format, objects
    raise DamagedArchive("the manifest is not that of a study")

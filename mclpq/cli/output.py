"""Hand a study to the user: on standard output, and in the `--out` folder."""

import argparse
import secrets
import sys
import time
from pathlib import Path

import mclpq
from mclpq.common.errors import InputError
from mclpq.common.user_folders import temporary_folder, writable
from mclpq.exports.json_output import to_json
from mclpq.exports.summary import printable
from mclpq.results.study import Study


def prepare_folder(options: argparse.Namespace) -> None:
    """Make the `--out` folder, if there is one. Call this before solving, so that a wrong path costs no time."""
    if not options.out:
        return

    folder = Path(options.out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder '{options.out}': {error.strerror}. Choose another --out.") from error
    if not writable(folder.absolute()):
        raise InputError(f"Cannot write in the folder '{options.out}'. Choose another --out.")


def write_folder(options: argparse.Namespace, study: Study) -> None:
    """Export the study to the `--out` folder, if there is one.

    If that fails, the study file is saved somewhere else, and the error says where.
    """
    if not options.out:
        return

    try:
        mclpq.export(study, options.out, bom=options.bom)
    except Exception as error:
        saved = _save_elsewhere(study, Path(options.out).resolve())
        if saved is None:
            raise

        command = f'mclpq ask "{saved}" --out "{options.out}"'
        if options.bom:
            command += " --bom"
        advice = f"The study is saved. To write its files without solving again: {command}"
        if isinstance(error, InputError):
            raise InputError(f"{error} {advice}") from error
        error.add_note(advice)
        raise


def deliver(options: argparse.Namespace, study: Study) -> None:
    """Write the files, then print the notes and the result.

    The files come first, since printing ends the command if its reader has gone. The result is printed even if the
    files cannot be written.
    """
    try:
        write_folder(options, study)
    finally:
        week = study.settings.arrivals
        week_notes = () if week is None else week.notes
        for note in (*study.network.notes, *week_notes, *study.notes):
            print(f"Note: {printable(note)}", file=sys.stderr)
        result = to_json(study) if options.json else mclpq.summary(study)
        print(result, flush=True)


def _save_elsewhere(study: Study, folder: Path) -> Path | None:
    """Save the study file beside `folder`, or else among the temporary files. Returns its path, or else None."""
    name = f"{folder.name}-{time.strftime('%Y%m%d-%H%M')}-{secrets.token_hex(2)}.mclpq"
    # Nobody would look for it above the folder that they are working in.
    beside = None if folder == Path.cwd() else folder.parent

    for place in (beside, temporary_folder("studies")):
        if place is None:
            continue
        try:
            mclpq.save_study(study, place / name)
        except InputError:
            continue
        return place / name
    return None

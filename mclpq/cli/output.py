"""Hand a study to the user: on standard output, and in the `--out` folder."""

import argparse
import contextlib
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
    """Done before the study runs, so that a slip here costs no time."""
    if options.out:
        try:
            Path(options.out).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder '{options.out}': {error.strerror}. Choose another --out."
            ) from error
        if not writable(Path(options.out).absolute()):
            raise InputError(f"Cannot write in the folder '{options.out}'. Choose another --out.")


def write_folder(options: argparse.Namespace, study: Study) -> None:
    """If the set cannot be written, the study is saved somewhere else, and the error says where."""
    if not options.out:
        return
    try:
        mclpq.export(study, options.out, bom=options.bom)
    except Exception as error:
        if (path := _rescue(study, Path(options.out).resolve())) is None:
            raise
        advice = (
            f'The study is saved. To write its files without solving again: mclpq ask "{path}" --out "{options.out}"'
        )
        advice += " --bom" * options.bom
        if isinstance(error, InputError):
            raise InputError(f"{error} {advice}") from error
        error.add_note(advice)
        raise


def deliver(options: argparse.Namespace, study: Study) -> None:
    """The files come first, since the reader of the output may have gone; their failure does not hold it back."""
    try:
        write_folder(options, study)
    finally:
        for note in (*study.network.notes, *study.notes):
            print(f"Note: {printable(note)}", file=sys.stderr)
        print(to_json(study) if options.json else mclpq.summary(study), flush=True)


def _rescue(study: Study, folder: Path) -> Path | None:
    """Save the study file beside the folder, or else among the temporary files."""
    name = f"{folder.name}-{time.strftime('%Y%m%d-%H%M')}-{secrets.token_hex(2)}.mclpq"
    beside = None if folder == Path.cwd() else folder.parent
    for place in filter(None, (beside, temporary_folder("studies"))):
        with contextlib.suppress(InputError):
            mclpq.save_study(study, place / name)
            return place / name
    return None

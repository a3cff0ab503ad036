"""Hand a study to the user: on standard output, and in the `--out` folder."""

import argparse
import logging
import secrets
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mclpq
from mclpq.analysis.wording import count
from mclpq.common.errors import InputError
from mclpq.common.user_folders import temporary_folder, writable
from mclpq.exports.cells import printable
from mclpq.exports.json_output import to_json
from mclpq.exports.short_summary import MOST_LINES, short_summary
from mclpq.results.study import Study


@contextmanager
def held_notes() -> Iterator[list[str]]:
    """Yield a list that collects the package's logged warnings, so that they can be counted and printed later."""
    notes: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notes.append(record.getMessage())

    logger = logging.getLogger("mclpq")
    collector = Collector(logging.WARNING)
    logger.addHandler(collector)
    logger.propagate = False
    try:
        yield notes
    finally:
        logger.removeHandler(collector)
        logger.propagate = True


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


def deliver(options: argparse.Namespace, study: Study, other_notes: list[str]) -> None:
    """Write the files, then print the notes and the result. `other_notes` are any that the study does not hold.

    The files come first, since printing ends the command if its reader has gone. The result is printed even if the
    files cannot be written.
    """
    is_written = False
    try:
        with held_notes() as folder_notes:
            write_folder(options, study)
        is_written = bool(options.out)
    finally:
        other_notes = [*other_notes, *folder_notes]
        if options.full or options.json:
            notes = _every_note(study, other_notes, most=None if options.full else MOST_LINES - 1)
            result = to_json(study) if options.json else mclpq.summary(study)
        else:
            notes, lines, left_out = short_summary(study, other_notes)
            result = "\n".join([*lines, _where_the_rest_is(options, study, is_written, left_out)])

        for note in notes:
            print(note, file=sys.stderr)
        print(result, flush=True)


def _every_note(study: Study, other_notes: list[str], most: int | None) -> list[str]:
    """A line for each note or, of more than `most`, for the last so many, which are on the question and the run."""
    week = study.settings.arrivals
    week_notes = () if week is None else week.notes
    notes = [*other_notes, *study.network.notes, *week_notes, *study.notes]
    if most is not None and len(notes) > most:
        notes = [*notes[-most:], f"Add --full for {count(len(notes) - most, 'more note')}."]
    return [f"Note: {printable(note)}" for note in notes]


def _where_the_rest_is(options: argparse.Namespace, study: Study, is_written: bool, notes_left_out: int) -> str:
    """The last line of a short result."""
    rest = f"{count(notes_left_out, 'more note')} and every table" if notes_left_out else "every table and note"
    line = f"Add --full for {rest}"
    if is_written:
        line += f". The report is {Path(options.out) / 'report.html'}"
    elif not options.out:
        line += ", or --out DIR for the report"
    if not study.network.unit:
        line += " (--unit names the trips' unit)"
    return printable(f"{line}.")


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

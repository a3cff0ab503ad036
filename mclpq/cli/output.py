"""Hand a study to the user: on standard output, and in the `--out` folder."""

import argparse
import sys
from pathlib import Path

import mclpq
from mclpq.common.errors import InputError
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


def write_folder(options: argparse.Namespace, study: Study) -> None:
    if options.out:
        mclpq.export(study, options.out)


def deliver(options: argparse.Namespace, study: Study) -> None:
    write_folder(options, study)
    for note in (*study.network.notes, *study.notes):
        print(f"Note: {printable(note)}", file=sys.stderr)
    print(to_json(study) if options.json else mclpq.summary(study), flush=True)

"""A study in a screenful of text: the answer, the centres, the answers to further questions, and the warnings."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from mclpq.analysis import brief, verdict
from mclpq.analysis.questions.sweep import LOWEST
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.rota import rota
from mclpq.analysis.topics.today import gains_sentence, today_sentence
from mclpq.analysis.unserved import unserved_sentence
from mclpq.analysis.wording import count, join_sentences, listed
from mclpq.exports.cells import at_a_glance, cell_text, printable
from mclpq.readers.routine_notes import is_routine, is_summary
from mclpq.results.study import Finding, Study

# This leaves two of 25 lines: one to say where the rest is, and one for an early plan or a folder that failed.
MOST_LINES = 23
# Notes may push the table of centres down to this many lines, and no further.
_FEWEST_CENTRE_LINES = 8
_MOST_CENTRES_NAMED = 30
# The topics that answer a flag, and so count as questions.
_ASKED_TOPICS = ("trips", "budget", "groups", "shortlist")
_CENTRE_COLUMNS = ("Centre", "Staff", "Hours worked", "People", "Busy %", "Usual wait", "Worst wait")


class ShortSummary(NamedTuple):
    """The lines of the notes and of the result, at most `MOST_LINES` together.

    `left_out` counts the notes that deserved a line and found no room.
    """

    notes: list[str]
    result: list[str]
    left_out: int


def short_summary(study: Study, other_notes: Sequence[str] = ()) -> ShortSummary:
    """What fits in `MOST_LINES`. `other_notes` are any that the study does not hold.

    Room goes first to the answers and the warnings, then to some centres, the notes, and the other centres.
    """
    what_was_read = [note for note in study.network.notes if is_summary(note)]
    title = [study.network.title] if study.network.title else []
    headline, *support = brief.recommendation(study)
    support += _who_is_served(study)
    certainty = _certainty(study)
    room = MOST_LINES - len([*what_was_read, *title, headline, *support, certainty])

    # Each of the answers, the warnings, the centres and the notes can be cut down to a line.
    answers = _joined_to_fit(_answers(study), room - 3)
    room -= len(answers)
    warnings = _joined_to_fit([f"Warning: {warning}" for warning in brief.warnings(study)], room - 2)
    room -= len(warnings)

    centres = _centres(study)
    kept_for_centres = min(len(centres) + 1, _FEWEST_CENTRE_LINES, room // 2)
    all_notes = _notes(study, other_notes)
    notes = [f"Note: {note}" for note in all_notes[: room - kept_for_centres]]
    room -= len(notes)

    table = _centre_lines(centres, room)
    room -= len(table)

    result = _one_line_each([*title, headline, *support])
    for paragraph in (table, _one_line_each([certainty, *warnings]), _one_line_each(answers)):
        if paragraph and room > 0:
            result.append("")
            room -= 1
        result += paragraph
    return ShortSummary(_one_line_each([*what_was_read, *notes]), result, left_out=len(all_notes) - len(notes))


def _who_is_served(study: Study) -> list[str]:
    """A line on today and one on the change from it; or with no centres today, one on who is not served."""
    instance = study.instance
    if study.today is None:
        sentence = "" if study.final is None else unserved_sentence(instance, study.final)
        return [sentence] if sentence else []

    lines = [today_sentence(instance, study.today)]
    if study.final is not None and study.final is not study.today:
        lines.append(gains_sentence(instance, study.today, study.final))
    return lines


def _certainty(study: Study) -> str:
    """The final plan's regret, if there are several scenarios, and what is proven."""
    return join_sentences(*brief.regret(study)[:1], *verdict.proof(study))


def _answers(study: Study) -> list[str]:
    """A line for each question that a flag asked, or that was asked of the study before it was saved."""
    asked = [topic for kind, topic in topics(study).items() if kind in _ASKED_TOPICS]
    return [_answer(finding) for finding in (*asked, *study.findings)]


def _answer(finding: Finding) -> str:
    """A finding's title and summary. A curve's summary tells only its two ends, so its points follow."""
    title = finding.title if finding.title.endswith("?") else f"{finding.title}:"
    line = f"{title} {finding.summary}"

    curve = finding.tables.get("Curve")
    if finding.kind.startswith("sweep") and curve is not None and LOWEST in curve and len(curve) > 2:
        points = zip(curve.iloc[:, 0], curve[LOWEST], strict=True)
        shares = [f"{share:.0f}% at {value:,.10g}" for value, share in points if pd.notna(share)]
        line += f" The lowest share served is {listed(shares, most=len(shares), quote=False)}."
    return line


def _notes(study: Study, other_notes: Sequence[str]) -> list[str]:
    """The notes that a user should look at. Those on the question and the run come before those on the files."""
    week = study.settings.arrivals
    week_notes = () if week is None else week.notes
    notes = dict.fromkeys([*study.notes, *study.network.notes, *week_notes, *other_notes])
    return [note for note in notes if not is_routine(note) and not is_summary(note)]


def _centres(study: Study) -> pd.DataFrame:
    """The main figures of each centre of the plan, or else of today's, with the busiest first; empty with neither."""
    plan = study.final or study.today
    if plan is None:
        return pd.DataFrame()

    table = rota(study.instance, plan).sort_values("People", ascending=False, kind="stable")
    is_new = ~study.network.sites.exists_today[study.network.site_positions(table["Id"])]
    table["Centre"] = _one_line_each(table["Centre"].tolist())
    if study.today is not None:
        table.loc[is_new, "Centre"] += " (new)"
    return table[[heading for heading in table if heading.startswith(_CENTRE_COLUMNS)]]


def _centre_lines(centres: pd.DataFrame, room: int) -> list[str]:
    """The table in at most `room` lines. The centres that get no row are named in the last."""
    if centres.empty:
        return []

    names = centres["Centre"].tolist()
    if len(centres) < room:
        return _aligned(centres)

    rows = room - 2
    if rows < 1:
        return [f"Centres: {listed(names, _MOST_CENTRES_NAMED)}."]
    others = f"... and {count(len(names) - rows, 'more centre')}: {listed(names[rows:], _MOST_CENTRES_NAMED)}."
    return [*_aligned(centres.head(rows)), others]


def _aligned(table: pd.DataFrame) -> list[str]:
    """A header and a line for each row, with the first column aligned to the left and the rest to the right."""
    columns: list[list[str]] = []
    for heading, values in at_a_glance(table).items():
        texts = [str(heading), *map(cell_text, values)]
        width = max(map(len, texts))
        align = str.rjust if columns else str.ljust
        columns.append([align(text, width) for text in texts])
    return ["  ".join(row) for row in zip(*columns, strict=True)]


def _joined_to_fit(lines: list[str], room: int) -> list[str]:
    """The lines, with any that there is no room for joined to the last that there is."""
    if len(lines) <= room:
        return lines
    return [*lines[: room - 1], " ".join(lines[room - 1 :])]


def _one_line_each(texts: list[str]) -> list[str]:
    """The texts without the line breaks and control characters that a user's names may bring."""
    return [" ".join(printable(text).split()) for text in texts]

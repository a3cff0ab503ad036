"""The place to drop a file of arrivals, with what was read and the controls that correct it.

A log of visits holds personal details. So the file and the answers about it stay in Streamlit's session, which is
never saved and ends with the browser's tab. The workspace gets only the week.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from mclpq.dashboard.state.form import PERCENT, Form
from mclpq.dashboard.state.week_form import set_week
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import key_for, plain, section
from mclpq.problem.week.periods import Week
from mclpq.readers import TEMPLATES, Upload
from mclpq.readers.arrivals.inspection import ArrivalsReading, inspect_arrivals
from mclpq.readers.cures import AmbiguousInput, CurableInput, Cure, without_flags
from mclpq.readers.vocabulary import ARRIVAL_ROLES

_SESSION_KEY = "arrivals_file"
_DATE_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
_NO_COLUMN = "(none)"


@dataclass(eq=False)
class ArrivalsFile:
    """An uploaded file of arrivals.

    Attributes:
        upload: Its name and bytes.
        answers: The user's answers, by the option as a `Cure` names it, such as "columns.arrivals:day".
        reading: What the reader last made of it.
        week_on_form: The form's week just after that. If the form has another, the user has moved on from the file.
    """

    upload: Upload
    answers: dict[str, Any] = field(default_factory=dict)
    reading: ArrivalsReading = field(default_factory=ArrivalsReading)
    week_on_form: Week | None = None

    def answer(self, form: Form, option: str, value: Any) -> None:
        """Set an option, or with None leave it to the reader, and read the file again."""
        self.answers.pop(option, None)
        if value is not None:
            self.answers[option] = value
        self.read(form)

    def read(self, form: Form) -> None:
        """Read the file, and put its week on the form. If it gives none, the form keeps the week that it has."""
        options: dict[str, Any] = {}
        for option, value in self.answers.items():
            keyword, _, entry = option.partition(".")
            if entry:
                options.setdefault(keyword, {})[entry] = value
            else:
                options[keyword] = value

        self.reading = inspect_arrivals(self.upload, **options)
        if self.reading.week is not None:
            set_week(form, self.reading.week)
        self.week_on_form = form["arrivals"]


def held_file(space: Workspace) -> ArrivalsFile | None:
    """Return the uploaded file, if there is one. It is let go once the form's week has come from anywhere else."""
    file = st.session_state.get(_SESSION_KEY)
    if file is not None and file.week_on_form is not space.form["arrivals"]:
        del st.session_state[_SESSION_KEY]
        return None
    return file


def file_controls(space: Workspace) -> None:
    """Draw the uploader and, for a file, what was read of it or the reader's question."""
    _uploader(space)
    file = held_file(space)
    if file is None:
        if space.form["arrivals"] is None:
            template = TEMPLATES["arrivals.csv"].encode("utf-8-sig")
            st.download_button("Download a template", template, "arrivals.csv", on_click="ignore", type="tertiary")
        return

    error = file.reading.error
    if isinstance(error, AmbiguousInput):
        st.warning(plain(without_flags(error)))
        _ask(space.form, file, error)
    elif error is not None:
        st.error(plain(f"{without_flags(error)} The week is unchanged."))
        if isinstance(error, CurableInput):
            _cure_buttons(space.form, file, error.remark.cures)

    for remark in file.reading.remarks:
        text = remark.text.removeprefix(f"{file.upload.name}: ")
        st.caption(plain(without_flags(text)))
        _cure_buttons(space.form, file, remark.cures)
    section("Choose rows and columns", _reading_options, space.form, file, key="arrivals_options")


def _uploader(space: Workspace) -> None:
    # A new key empties the uploader, so that it holds no second copy of the file.
    version = st.session_state.get("arrivals_uploads", 0)
    key = f"arrivals_upload_{version}"

    def keep() -> None:
        dropped = st.session_state[key]
        if dropped is None:
            return
        st.session_state["arrivals_uploads"] = version + 1
        file = ArrivalsFile(Upload(dropped.name, dropped.getvalue()))
        file.read(space.form)
        st.session_state[_SESSION_KEY] = file

    tip = "A grid of days and hours, a table of counts, or a log with a row a visit. Only the counts are saved."
    st.file_uploader("Visits by day and time, or a log of visits", key=key, on_change=keep, help=tip)


def _ask(form: Form, file: ArrivalsFile, question: AmbiguousInput) -> None:
    """Draw the choices that answer the reader's question."""
    purposes = {cure.value: cure.purpose for cure in question.remark.cures}

    def label(choice: str) -> str:
        name = choice or _NO_COLUMN
        return f"{name} ({purposes[choice]})" if purposes.get(choice) else name

    _select(form, file, "Your answer", question.option, list(question.choices), shown=None, format_func=label)


def _cure_buttons(form: Form, file: ArrivalsFile, cures: tuple[Cure, ...]) -> None:
    """Draw a button for each cure. That for opening hours is left out, since they have a box of their own."""
    for cure in cures:
        key = f"arrivals_cure_{cure.option}_{cure.value}"
        if cure.option == "rate_spread":
            _offer_rate_spread(form, float(round(PERCENT * float(cure.value))))
        elif cure.option != "open":
            text = cure.purpose or f"use '{cure.value}'"
            label = plain(text[0].upper() + text[1:])
            st.button(label, key=key, on_click=file.answer, args=(form, cure.option, cure.value))


def _offer_rate_spread(form: Form, percent: float) -> None:
    """Offer to let the scenarios' call rate vary as the file's days do, or say why there is nothing to press."""
    if form["source"] == "file":
        st.caption("Your file of scenarios can allow for that in its row call_rate_factor.")
    elif form["rate_spread"] == percent:
        st.caption(f"The scenarios allow for that: visits vary by up to {percent:g}%.")
    else:
        st.button(f"Let visits vary by up to {percent:g}%", on_click=form.update, kwargs={"rate_spread": percent})


def _reading_options(form: Form, file: ArrivalsFile) -> None:
    """Draw the choices of the sheet, the rows to keep, the column for each role and the order of dates."""
    reading = file.reading
    if len(reading.sheets) > 1:
        _select(form, file, "Sheet", "sheet", list(reading.sheets), shown=reading.sheet)

    _rows_to_keep(form, file)
    # A reader that stopped early has not yet decided that a role has no column.
    no_column = "" if reading.error is None else None
    for role in ARRIVAL_ROLES:
        option = f"columns.arrivals:{role}"
        shown = file.answers.get(option, reading.roles.get(role, no_column))
        label = f"Column of the {role}"
        _select(form, file, label, option, [*reading.headers, ""], shown, lambda header: header or _NO_COLUMN)

    order = file.answers.get("date_order")
    _select(form, file, "Dates are written", "date_order", list(_DATE_ORDERS), order, _DATE_ORDERS.__getitem__)
    if file.answers:
        st.button("Forget my answers", on_click=_forget_answers, args=(form, file))


def _rows_to_keep(form: Form, file: ArrivalsFile) -> None:
    """Draw a choice of a column, and of its values to keep. The choices made for other columns stay in force."""
    values_by_column = file.reading.categories
    if not values_by_column:
        return
    filtered = [header for header in values_by_column if f"where.arrivals:{header}" in file.answers]
    first = list(values_by_column).index(filtered[0]) if filtered else None
    header = st.selectbox("Keep rows by", list(values_by_column), index=first, placeholder="Every row is kept")
    if header is None:
        return

    option = f"where.arrivals:{header}"
    answer = file.answers.get(option, [])
    answered = [answer] if isinstance(answer, str) else answer
    kept = [value for value in answered if value in values_by_column[header]]
    key = key_for(f"arrivals_{option}", kept)

    def save() -> None:
        file.answer(form, option, st.session_state[key] or None)

    st.multiselect("Values to keep", values_by_column[header], kept, key=key, on_change=save, placeholder="All")


def _forget_answers(form: Form, file: ArrivalsFile) -> None:
    file.answers.clear()
    file.read(form)


def _select(
    form: Form,
    file: ArrivalsFile,
    label: str,
    option: str,
    choices: list[str],
    shown: str | None,
    format_func: Callable[[str], str] = str,
) -> None:
    """Draw a list of choices that answers one option. `shown` is the choice in force, if any."""
    if shown not in choices:
        shown = None
    key = key_for(f"arrivals_{label}_{option}", shown)

    def save() -> None:
        file.answer(form, option, st.session_state[key])

    index = None if shown is None else choices.index(shown)
    st.selectbox(label, choices, index, format_func, key=key, on_change=save, placeholder="Choose")

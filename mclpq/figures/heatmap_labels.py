"""What a heatmap calls its rows and columns. The public functions return Plotly's markup, with names made safe."""

import textwrap
from collections.abc import Sequence

from mclpq.analysis.comparison import FINAL, INITIAL, site_changes, site_labels
from mclpq.analysis.distinct_plans import DistinctPlan
from mclpq.analysis.futures import descriptions, is_numbered
from mclpq.analysis.wording import joined
from mclpq.figures.style import text
from mclpq.results.study import Study

# The letters in a line of the text that the pointer brings up.
_HOVER_LETTERS = 100
_MOST_COLUMN_LINES = 5


def row_labels(study: Study, plans: Sequence[DistinctPlan], letters: int, one_line: bool) -> list[str]:
    """A label for each plan, in lines of about so many `letters`, or else on `one_line`.

    The first plan is named by its sites, and each other by the sites that it adds to those (+) and drops (−).
    Plans that would then read alike are told apart by the scenario that they were made for.
    """
    chosen_sites = site_labels(study.instance, plans[0].sites)
    # On one line, the parts of a label share the letters.
    room = letters // 2 if one_line else letters
    changes = [_change_lines(chosen_sites, site_labels(study.instance, plan.sites), room) for plan in plans]

    labels = []
    for plan, change in zip(plans, changes, strict=True):
        lines = list(change)
        if plan is plans[0]:
            names = _fitted(list(chosen_sites.values()), 2 * room)
            lines = [names] if one_line else textwrap.wrap(names, letters)

        roles = _roles(study, plan)
        if not roles and changes.count(change) > 1:
            lines.append(_cut(f"for {_name(study, plan.row)}", room))

        heading = [f"<b>{roles}</b>"] if roles else []
        failures = int((~study.regret_after.feasible[plan.row]).sum())
        if failures:
            heading.append(f"<i>fails in {failures:,}</i>")

        markup = [text(line, len(line)) for line in lines]
        if heading:
            markup.insert(0, " ".join(heading))
        labels.append((" · " if one_line else "<br>").join(markup))
    return labels


def plan_hover_text(study: Study, plan: DistinctPlan) -> str:
    """A plan's sites, and the scenarios that it was made for."""
    sites = list(site_labels(study.instance, plan.sites).values())
    lines = [f"Sites: {_fitted(sites, _HOVER_LETTERS)}"]

    made_for = [study.scenarios.names[row] for row in plan.rows if row < len(study.scenarios)]
    if made_for:
        lines.append(f"Made for: {_fitted(made_for, _HOVER_LETTERS)}")
    return "<br>".join(text(line, len(line)) for line in lines)


def column_label(study: Study, scenario: int, letters: int, wrapped: bool) -> str:
    """A scenario's label, cut to so many `letters`, or else `wrapped` into lines of that length."""
    name = _name(study, scenario)
    if not wrapped:
        return text(name, letters)

    lines = textwrap.wrap(name, letters, max_lines=_MOST_COLUMN_LINES, placeholder="…")
    return "<br>".join(text(line) for line in lines)


def _name(study: Study, scenario: int) -> str:
    """A scenario's own name, or its description if that name is only a number."""
    name = study.scenarios.names[scenario]
    return descriptions(study.network, study.scenarios)[scenario] if is_numbered(name) else name


def _change_lines(chosen: dict[str, str], other: dict[str, str], letters: int) -> list[str]:
    """A line of the sites that the `other` plan adds, and one of those that it drops. Both are {id: label}."""
    changes = site_changes(chosen, other)
    signed = {"+": changes["Opened"], "−": changes["Closed"]}
    lines = [f"{sign} {_fitted(names, letters)}" for sign, names in signed.items() if names]
    return lines or ["Same sites"]


def _roles(study: Study, plan: DistinctPlan) -> str:
    """Whether this is the GRASP plan, the initial plan or both; empty if it is neither."""
    is_final = len(study.scenarios) in plan.rows
    is_initial = study.initial_scenario in plan.rows
    if is_final and is_initial:
        return "GRASP and initial"
    if is_final:
        return FINAL
    return INITIAL if is_initial else ""


def _fitted(names: list[str], letters: int) -> str:
    """As many of the names as fit in so many letters, and the number of the rest: 'Maia, Furnas, 2 more'."""
    if len(names) == 1 or len(joined(names)) <= letters:
        return _cut(joined(names), letters)

    room = letters - len(f", {len(names):,} more")
    shown = 1
    while len(joined(names[: shown + 1])) <= room:
        shown += 1
    return f"{_cut(joined(names[:shown]), room)}, {len(names) - shown:,} more"


def _cut(words: str, letters: int) -> str:
    """The words, ending in an ellipsis if they are longer than so many letters."""
    if len(words) <= letters:
        return words
    return words[: max(letters - 1, 1)] + "…"

"""One HTML file that opens with no internet and prints well."""

import re
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from mclpq.analysis import brief, verdict
from mclpq.analysis.comparison import FINAL, INITIAL, by_scenario, measures_table, named_plans
from mclpq.analysis.futures import scenario_label, with_labels
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.analysis.topics.today import PLAN
from mclpq.analysis.topics.week import centre_weeks, hardest_first, own_shifts
from mclpq.analysis.unserved import unserved_sentence
from mclpq.analysis.wording import join_sentences, week_text
from mclpq.exports.cells import at_a_glance, cell_text, whole_people
from mclpq.exports.summary import plan_headings, plans_as_columns
from mclpq.exports.tables import is_shown, shown_scenario_table, shown_tables
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.findings import finding_figures
from mclpq.figures.heatmaps import KINDS, PAPER, heatmap
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.topics import groups_chart
from mclpq.figures.week import week_chart
from mclpq.problem.region.network import Network
from mclpq.problem.week.periods import Week
from mclpq.readers.cures import without_flags
from mclpq.results.study import Finding, Study
from mclpq.samples.catalogue import catalogue

# A longer table is cut short, and the reader is sent to the CSV files.
_MOST_ROWS = 60
_MOST_PLACES = 20
# The brief must fit about two pages, so it has shorter tables, and charts the groups only if they are few.
_MOST_BRIEF_ROWS = 10
_MOST_BRIEF_GROUPS = 10
# Every centre's shifts are listed, but only so many centres' weeks are drawn.
_MOST_WEEK_CHARTS = 12
# The topics whose summary is in the brief, and the starts of the names of the columns that the brief leaves out.
_BRIEF_TOPICS = ("today", "rota", "groups", "budget", "trips")
_DETAIL_COLUMNS = ("Worst scenario", "Sent past", "Mean wait of", "Mean trip", "Longest trip", "Centres ever")
# A cell that is aligned to the right: "1,235", "-0.5", "<1" or "no end".
_NUMBER = re.compile(r"[-<>]?[\d,.]+(e-\d+)?|no end|")

# Sizes in pixels. The width is that of the page in report.html.
_FIGURE_WIDTH = 720
_MAP_HEIGHT = 440
_MAP_HEIGHT_WITH_TODAY = 420  # This leaves room for today's table on the first page.
_PAIR_OF_MAPS_HEIGHT = 400
_GROUP_ROW_HEIGHT = 21
_WEEK_HEIGHT = 380

_REGRET_EXPLAINED = (
    "Regret is how far a plan falls short in a scenario. Each row is a plan: the chosen one first, then the others by "
    "the sites that they add (+) and drop (−). Plans with the same sites and the same results share a row, even if "
    "their staff differ. A large matrix shows only its best plans, in their hardest scenarios."
)
_NO_REGRET = "The plan made for any one scenario does as well in all the others, so there is no regret to chart."


@dataclass(frozen=True)
class Section:
    """A heading, then warnings, sentences, figures and tables. A table with an empty name has no heading.

    Each table shows at most `most_rows`. The section that `starts_detail` begins a new page, under a heading.
    One that is `unbroken` is printed on a single page if it fits, and one that is `small` in small type.
    """

    title: str
    sentences: list[str]
    figures: list[go.Figure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    most_rows: int = _MOST_ROWS
    starts_detail: bool = False
    unbroken: bool = False
    small: bool = False


def render(title: str, sections: list[Section]) -> bytes:
    """A page of sections in UTF-8, with Plotly's script inside it. All text is escaped."""
    source = Path(__file__).with_name("report.html").read_text("utf-8")
    template = Environment(autoescape=True).from_string(source)
    page = template.render(
        title=title,
        sections=sections,
        script=Markup(get_plotlyjs()),
        figure_html=_figure_html,
        laid_out=_laid_out,
        cell_text=cell_text,
        numeric_columns=_numeric_columns,
    )
    return page.encode("utf-8", errors="replace")


def to_report(study: Study) -> bytes:
    """A brief of about two pages for a board, and then the detail."""
    study_topics = topics(study)
    first, *rest = _detail(study, study_topics)
    opening = [replace(section, unbroken=True) for section in _brief(study, study_topics)]
    sections = [*opening, replace(first, starts_detail=True), *rest]
    return render(report_title(study.network), [_without_flags(section) for section in sections])


def report_title(network: Network) -> str:
    """The title that was given, or else a plain one. Only a sample's name is sure to be a region's and not a file's."""
    if network.title:
        return network.title
    if any(entry["title"] == network.name for entry in catalogue().values()):
        return f"Service centres for {network.name}"
    return "A plan for service centres"


def _without_flags(section: Section) -> Section:
    """The section without the flags that its sentences mention in passing, which mean nothing to a board."""
    sentences = [without_flags(sentence) for sentence in section.sentences]
    warnings = [without_flags(warning) for warning in section.warnings]
    return replace(section, sentences=sentences, warnings=warnings)


def _numeric_columns(table: pd.DataFrame) -> list[bool]:
    """For each column, whether it reads as numbers, although it may hold them as text."""
    return [all(_NUMBER.fullmatch(cell_text(value)) for value in column) for _, column in table.items()]


def _figure_html(figure: go.Figure) -> Markup:
    figure.update_layout(template="plotly_white", width=_FIGURE_WIDTH)
    return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))


def _laid_out(table: pd.DataFrame, most_rows: int) -> tuple[pd.DataFrame, int]:
    """A table as it is printed, and how many rows to print. A few plans go side by side, with all their measures."""
    if plan_headings(table):
        return plans_as_columns(table), _MOST_ROWS
    return whole_people(table), most_rows


def _brief(study: Study, study_topics: dict[str, Finding]) -> list[Section]:
    """The recommendation, what it means for today's service, its staff and its groups, the risks and assumptions."""
    sections = [_recommendation(study, study_topics)]
    if "today" in study_topics:
        sections.append(_topic_in_brief(study_topics["today"], "Today and the plan"))
    if "rota" in study_topics:
        sections.append(_topic_in_brief(study_topics["rota"], "Rota"))
    if "week" in study_topics:
        sections.append(Section("The week", [study_topics["week"].summary]))
    if "groups" in study_topics:
        sections.append(_groups_in_brief(study, study_topics["groups"]))

    sections.append(Section("The risks", brief.risks(study), warnings=brief.warnings(study)))
    sections.append(Section("The assumptions", [" ".join(brief.assumptions(study))]))
    return sections


def _recommendation(study: Study, study_topics: dict[str, Finding]) -> Section:
    """The answer, a paragraph in support of it, and a map of the plan, or of today if there is no plan."""
    answer, *support = brief.recommendation(study)
    support.insert(0, brief.meaning_of_served(study))
    support += [study_topics[kind].summary for kind in ("trips", "budget") if kind in study_topics]
    if study.today is None and study.final is not None:
        support.append(unserved_sentence(study.instance, study.final))

    figures = []
    plan = study.final or study.today
    if plan is not None:
        situation = Situation.of(study.instance, plan, plan.worst_scenario)
        height = _MAP_HEIGHT_WITH_TODAY if "today" in study_topics else _MAP_HEIGHT
        figures.append(plan_maps({"": situation}, MapOptions(printable=True, height=height)))
        if len(study.scenarios) > 1:
            support.append(
                f"The map shows the hardest scenario, {scenario_label(study.instance, plan.worst_scenario)}."
            )

    return Section("The recommendation", [answer, join_sentences(*support)], figures=figures)


def _topic_in_brief(topic: Finding, table_name: str) -> Section:
    """A topic's summary, and the main columns and first rows of one of its tables."""
    table = shown_tables(topic)[table_name].rename(columns={"Plan": ""})
    table = table.drop(columns=[name for name in table.columns if name.startswith(_DETAIL_COLUMNS)])
    table = table.dropna(axis="columns", how="all")
    return Section(topic.title, [topic.summary], tables={"": at_a_glance(table)}, most_rows=_MOST_BRIEF_ROWS)


def _groups_in_brief(study: Study, topic: Finding) -> Section:
    figures = []
    if _has_few_groups(topic):
        figures.append(groups_chart(study, topic.tables["Groups"], row_height=_GROUP_ROW_HEIGHT))
    return Section(topic.title, [topic.summary], figures=figures)


def _has_few_groups(topic: Finding) -> bool:
    """Whether the chart of the groups is small enough to go in the brief."""
    return topic.tables["Groups"]["Group"].nunique() <= _MOST_BRIEF_GROUPS


def _detail(study: Study, study_topics: dict[str, Finding]) -> list[Section]:
    """The topics and findings in full, then the plans, the scenarios, and the data and settings."""
    findings = (*study_topics.values(), *study.findings)
    sections = [_finding_in_detail(study, finding) for finding in findings if _adds_to_brief(finding)]
    if study.final is not None:
        sections += _plans_in_detail(study)
    if "week" in study_topics:
        sections += _weeks_of_centres(study)

    notes = [*study.network.notes, *study.notes]
    if study.settings.arrivals is not None:
        notes += [note for note in study.settings.arrivals.notes if note not in notes]
    sections.append(Section("The scenarios", [], tables={"": shown_scenario_table(study)}))
    sections.append(Section("Data and settings", [*notes, _settings_text(study)], small=True))
    return sections


def _adds_to_brief(finding: Finding) -> bool:
    """Whether a finding has anything to show that the brief has not."""
    if finding.kind == "rota":
        return len(finding.tables["Rota"]) > _MOST_BRIEF_ROWS
    if finding.kind == "week":
        return False  # Each centre's week has a section of its own.
    return is_shown(finding)


def _finding_in_detail(study: Study, finding: Finding) -> Section:
    """A finding in full, without any summary or chart that is in the brief."""
    sentences = [] if finding.kind in _BRIEF_TOPICS else [finding.summary]
    is_charted_in_brief = finding.kind == "groups" and _has_few_groups(finding)
    figures = [] if is_charted_in_brief else finding_figures(study, finding)

    tables = {name: with_labels(table, study.instance) for name, table in shown_tables(finding).items()}
    if finding.kind == "groups":
        tables["Groups"] = _groups_table(study, tables["Groups"])
    if finding.kind in ("today", "groups", "rota"):
        tables = {name: at_a_glance(table) for name, table in tables.items()}
    if len(tables) == 1:
        (only_table,) = tables.values()
        tables = {"": only_table}

    most_rows = _MOST_PLACES if finding.kind == "today" else _MOST_ROWS
    return Section(finding.title, sentences, figures=figures, tables=tables, most_rows=most_rows)


def _groups_table(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The groups' figures, with the initial plan's only if the search improved on it."""
    if not verdict.gained(study):
        table = table[table["Plan"] != INITIAL]
    return table.replace({"Plan": {FINAL: PLAN}})


def _weeks_of_centres(study: Study) -> list[Section]:
    """For each centre, a section to pin up: its shifts and, if it is among the hardest pressed, its week's chart."""
    assert study.final is not None
    centres = centre_weeks(study.instance, study.final)
    charted = hardest_first(centres)[:_MOST_WEEK_CHARTS]

    sections = []
    for centre in centres:
        figures = [week_chart(study.instance, centre, _WEEK_HEIGHT)] if centre in charted else []
        tables = {"": _like_days_merged(own_shifts(centre))}
        sections.append(Section(f"The week at {centre.label}", [], figures=figures, tables=tables, unbroken=True))
    return sections


def _like_days_merged(shifts: pd.DataFrame) -> pd.DataFrame:
    """A centre's shifts, with one row for all the days that have the same ones."""
    alike = [heading for heading in shifts if heading != "Day"]
    merged = shifts.groupby(alike, sort=False, dropna=False)["Day"].agg(", ".join).reset_index()
    return merged[shifts.columns].rename(columns={"Day": "Days", "Staff-hours": "Staff-hours a day"})


def _plans_in_detail(study: Study) -> list[Section]:
    """The final plan's centres and figures. With several scenarios, also the search's gain and the regret."""
    plans = named_plans(study)
    final = plans[FINAL]
    hardest = Situation.of(study.instance, final, final.worst_scenario)
    centres = Section(
        "The centres in the hardest scenario",
        [verdict.situation_sentence(hardest)],
        tables={"": at_a_glance(hardest.centres.drop(columns="Id"))},
    )

    if len(study.scenarios) == 1 or _has_no_regret(study):
        sentences = [_NO_REGRET] if len(study.scenarios) > 1 else []
        measures = measures_table(study.instance, {PLAN: final})
        return [centres, Section("The plan in figures", sentences, tables={"": measures}, unbroken=True)]

    heatmaps = [heatmap(study, kind, titled=True, room=PAPER) for kind in KINDS]
    return [centres, _initial_and_final(study), Section("Regret", [_REGRET_EXPLAINED], figures=heatmaps)]


def _has_no_regret(study: Study) -> bool:
    """Whether every scenario's plan, and the final one, does as well as the best in every scenario."""
    regret = study.regret_after
    return bool(regret.feasible.all() and not regret.absolute.any())


def _initial_and_final(study: Study) -> Section:
    """The two plans compared, or the final one alone if the search did not improve on the initial one."""
    instance = study.instance
    plans = named_plans(study)

    if verdict.gained(study):
        scenario = plans[FINAL].worst_scenario
        situations = {name: Situation.of(instance, plan, scenario) for name, plan in plans.items()}
        maps = plan_maps(situations, MapOptions(printable=True, height=_PAIR_OF_MAPS_HEIGHT))
        figures = [maps, regret_chart(with_labels(by_scenario(instance, plans), instance)), progress_chart(study)]
    else:
        plans = {FINAL: plans[FINAL]}
        figures = [regret_chart(with_labels(by_scenario(instance, plans), instance))]

    measures = measures_table(instance, plans)
    return Section("Initial and GRASP plans", [verdict.improvement(study)], figures=figures, tables={"": measures})


def _settings_text(study: Study) -> str:
    """A paragraph with each setting that has a value."""
    entries = []
    for setting in fields(study.settings):
        value = getattr(study.settings, setting.name)
        if value not in (None, "", ()):
            entries.append(f"{setting.name.replace('_', ' ')}: {_setting_text(value)}")
    return f"Settings. {' · '.join(entries)}."


def _setting_text(value: object) -> str:
    if isinstance(value, Week):
        return week_text(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)

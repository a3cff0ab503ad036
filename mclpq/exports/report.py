"""One HTML file that opens with no internet and prints well."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from mclpq.analysis import brief, verdict
from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, named_plans
from mclpq.analysis.situation import Situation
from mclpq.analysis.topics import topics
from mclpq.exports.summary import cell_text, turned
from mclpq.exports.tables import scenario_table, shown_tables
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.findings import finding_figures
from mclpq.figures.heatmaps import KINDS, heatmap
from mclpq.figures.maps import MapOptions, plan_maps
from mclpq.figures.topics import groups_chart
from mclpq.results.study import Finding, Study

_MOST_ROWS = 60
_BRIEF_ROWS, _BRIEF_GROUPS = 10, 10
_WIDTH = 720


@dataclass(frozen=True)
class Section:
    """A heading, then sentences, warnings, figures and tables. A table with an empty name has no heading."""

    title: str
    sentences: list[str]
    figures: list[go.Figure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    most_rows: int = _MOST_ROWS
    starts_detail: bool = False


def render(title: str, sections: list[Section]) -> bytes:
    """A page of sections, with Plotly's script inside it. All text is escaped."""

    def embed(figure: go.Figure) -> Markup:
        figure.update_layout(template="plotly_white", width=_WIDTH)
        return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))

    template = Environment(autoescape=True).from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(
        title=title, sections=sections, embed=embed, text=cell_text, turned=turned, script=Markup(get_plotlyjs())
    )
    return page.encode(errors="replace")


def to_report(study: Study) -> bytes:
    """A brief of about two pages for a board, and then the detail."""
    told, detail = topics(study), _plan_sections(study) if study.final is not None else []
    further = [finding for finding in (*told.values(), *study.findings) if finding.kind != "fresh"]
    chosen = [
        (name.replace("_", " "), f"{value:.6g}" if isinstance(value, float) else str(value))
        for name, value in asdict(study.settings).items()
        if value not in (None, "")
    ]
    detail = [
        *filter(None, (_finding_section(study, finding) for finding in further)),
        *detail,
        Section("The scenarios", [], tables={"": scenario_table(study).drop(columns=["Sites", "Reason"])}),
        Section(
            "Data and settings",
            [*study.network.notes, *study.notes],
            tables={"": pd.DataFrame(chosen, columns=["Setting", "Value"])},
        ),
    ]
    detail[0] = replace(detail[0], starts_detail=True)
    return render(f"Service centres for {study.network.name}", [*_brief(study, told), *detail])


def _brief(study: Study, told: dict[str, Finding]) -> list[Section]:
    plan, (answer, *rest), pictures = study.final or study.today, brief.recommendation(study), []
    rest += [told["budget"].summary] if "budget" in told else []
    if plan is not None:
        situation = Situation.of(study.instance, plan, plan.worst_scenario)
        pictures = [plan_maps({"": situation}, MapOptions(printable=True, height=420 if "today" in told else 540))]
        rest += [f"The map shows the hardest scenario, {study.scenarios.names[plan.worst_scenario]}."] * (
            len(study.scenarios) > 1
        )
    sections = [Section("The recommendation", [answer, " ".join(rest)], pictures)]
    for kind, name in (("today", "Today and the plan"), ("rota", "Rota")):
        if (topic := told.get(kind)) is not None:
            table = shown_tables(topic)[name].rename(columns={"Plan": ""})
            table = table.drop(columns=table.filter(regex="^(Worst scenario|Sent past|Mean wait of)").columns)
            sections.append(Section(topic.title, [topic.summary], tables={"": table}, most_rows=_BRIEF_ROWS))
    if (topic := told.get("groups")) is not None:
        few = topic.tables["Groups"]["Group"].nunique() <= _BRIEF_GROUPS
        sections.append(Section(topic.title, [topic.summary], [groups_chart(study, topic.tables["Groups"], 16)] * few))
    warnings = brief.warnings(study)
    risks = Section("The risks", brief.risks(study), warnings=warnings)
    return [*sections, risks, Section("The assumptions", [" ".join(brief.assumptions(study))])]


def _finding_section(study: Study, finding: Finding) -> Section | None:
    """A finding in full, less what the brief has shown of it."""
    tables, in_brief = shown_tables(finding), finding.kind in ("today", "rota", "groups", "budget")
    if finding.kind == "rota" and len(tables["Rota"]) <= _BRIEF_ROWS:
        return None
    charted = finding.kind == "groups" and tables["Groups"]["Group"].nunique() <= _BRIEF_GROUPS
    figures = [] if charted else finding_figures(study, finding)
    tables = {name * (len(tables) > 1): table for name, table in tables.items()}
    return Section(finding.title, [finding.summary] * (not in_brief), figures, tables)


def _plan_sections(study: Study) -> list[Section]:
    plans, sections = named_plans(study), []
    situations = {name: Situation.of(study.instance, plan, plans[FINAL].worst_scenario) for name, plan in plans.items()}
    centres = {"": situations[FINAL].centres.drop(columns="Id")}
    sections.append(
        Section("The centres in the hardest scenario", [verdict.situation_sentence(situations[FINAL])], tables=centres)
    )
    if len(study.scenarios) == 1:
        return [
            *sections,
            Section("The plan in figures", [], tables={"": measures_table(study.instance, {FINAL: plans[FINAL]})}),
        ]
    plans = plans if verdict.gained(study) else {FINAL: plans[FINAL]}
    figures = [regret_chart(by_scenario(study.instance, plans))]
    if verdict.gained(study):
        figures = [plan_maps(situations, MapOptions(printable=True, height=400)), *figures, progress_chart(study)]
    explanation = (
        "Regret is how far a plan falls short in a scenario. Each row below is the plan made for one scenario, and "
        "each column a scenario that might come true. The initial plan is the row that ranks best; GRASP, a search "
        "that moves centres about, then tries to improve on it."
    )
    return [
        *sections,
        Section(
            "Initial and GRASP plans",
            [verdict.improvement(study)],
            figures,
            {"": measures_table(study.instance, plans)},
        ),
        Section("Regret", [explanation], [heatmap(study, kind, titled=True) for kind in KINDS]),
    ]

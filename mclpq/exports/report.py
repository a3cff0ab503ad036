"""One HTML file that opens with no internet and prints well."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from mclpq.analysis import verdict
from mclpq.analysis.comparison import FINAL, by_scenario, measures_table, named_plans
from mclpq.analysis.situation import Situation
from mclpq.exports.summary import cell_text
from mclpq.exports.tables import scenario_table
from mclpq.figures.charts import progress_chart, regret_chart
from mclpq.figures.findings import finding_figures
from mclpq.figures.heatmaps import KINDS, heatmap
from mclpq.figures.map_parts import MapOptions
from mclpq.figures.maps import plan_maps
from mclpq.results.study import Study

_MOST_ROWS = 60
_WIDTH = 720


@dataclass(frozen=True)
class Section:
    """A heading, then sentences, figures and tables."""

    title: str
    sentences: list[str]
    figures: list[go.Figure] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def render(title: str, sections: list[Section]) -> bytes:
    """A page of sections, with Plotly's script inside it. All text is escaped."""

    def embed(figure: go.Figure) -> Markup:
        figure.update_layout(template="plotly_white", width=_WIDTH)
        return Markup(figure.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False}))

    template = Environment(autoescape=True).from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    page = template.render(
        title=title, sections=sections, embed=embed, text=cell_text, most=_MOST_ROWS, script=Markup(get_plotlyjs())
    )
    return page.encode(errors="replace")


def to_report(study: Study) -> bytes:
    """The whole study, answer first."""
    sections = _plan_sections(study) if study.final is not None else [Section("The answer", [verdict.headline(study)])]
    for finding in study.findings:
        shown = {name: table for name, table in finding.tables.items() if name != "By scenario"}
        sections.append(Section(finding.title, [finding.summary], finding_figures(study, finding), shown))
    chosen = [
        (name.replace("_", " "), f"{value:.6g}" if isinstance(value, float) else str(value))
        for name, value in asdict(study.settings).items()
        if value not in (None, "")
    ]
    sections += [
        Section(
            "What is proven",
            verdict.proof(study),
            tables={"Scenarios": scenario_table(study).drop(columns=["Sites", "Reason"])},
        ),
        Section(
            "Data and settings",
            [*study.network.notes, *study.notes],
            tables={"Settings": pd.DataFrame(chosen, columns=["Setting", "Value"])},
        ),
    ]
    return render(f"Service centres for {study.network.name}", sections)


def _plan_sections(study: Study) -> list[Section]:
    plans, options = named_plans(study), MapOptions(printable=True, height=400)
    situations = {name: Situation.of(study.instance, plan, plans[FINAL].worst_scenario) for name, plan in plans.items()}
    explanation = (
        "Regret is how far a plan falls short in a scenario. Each row below is the plan made for one scenario, and "
        "each column a scenario that might come true. The initial plan is the row that ranks best; GRASP, a search "
        "that moves centres about, then tries to improve on it."
    )
    return [
        Section(
            "The answer",
            [
                verdict.headline(study),
                verdict.regret_sentence(study, plans[FINAL]),
                verdict.situation_sentence(situations[FINAL]),
            ],
            [plan_maps({"": situations[FINAL]}, options)],
            {"Centres in that scenario": situations[FINAL].centres.drop(columns="Id")},
        ),
        Section(
            "Initial and GRASP plans",
            [verdict.improvement(study)],
            [plan_maps(situations, options), regret_chart(by_scenario(study.instance, plans)), progress_chart(study)],
            {"Plans": measures_table(study.instance, plans)},
        ),
        Section("Regret", [explanation], [heatmap(study, kind, titled=True) for kind in KINDS]),
    ]

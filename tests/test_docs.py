"""The examples in the docs run, and the docs keep up with the code."""

import re
import shlex

import pytest

import mclpq
from mclpq.cli import main
from mclpq.common.bundled import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]

# A fenced block: its language, the name of the file that it stands for if any, and its text. "```json design.json".
CODE_BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
# The path and the anchor of a link within the repository: "](method.md#limits)".
LOCAL_LINK = re.compile(r"\]\((?!http)([^)#]*)#?([^)]*)\)")
# A Python file or a folder, named in backticks: "`queues/model.py`" or "`robust/`".
NAMED_PATH = re.compile(r"`([\w/]+(?:\.py|/))`")


def code_blocks(page):
    return CODE_BLOCK.findall(page.read_text("utf-8"))


def has_examples(page):
    return any(language in ("python", "sh") for language, _, _ in code_blocks(page))


def run_examples(page, folder):
    """Write the page's files to the folder and run its examples in order. Returns the names that they define."""
    namespace = {}
    for language, file_name, body in code_blocks(page):
        if file_name:
            (folder / file_name).write_text(body, "utf-8")
        elif language == "python":
            exec(body, namespace)
        elif language == "sh":
            run_commands(body)
    return namespace


def run_commands(script):
    for line in script.splitlines():
        command = shlex.split(line, comments=True)
        if command:
            assert command[0] == "mclpq"
            assert main(command[1:]) == 0


def anchors(page):
    """The anchor that GitHub gives each heading."""
    headings = re.findall("^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def numbers_in_row(text, label):
    """The numbers in the table row whose first cell is this label."""
    row = re.search(rf"^\| {label} \|(.*)\|$", text, re.M)
    return [float(cell.replace(",", "").replace("%", "")) for cell in row[1].split("|")]


# The examples of inputs.md are read by the readers' own tests.
WITH_EXAMPLES = [page for page in PAGES if has_examples(page) and page.stem != "inputs"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page, tmp_path)


def test_the_worked_example_has_true_numbers(tmp_path):
    page = DOCS / "method.md"
    text = page.read_text("utf-8")
    example = run_examples(page, tmp_path)
    study = example["study"]

    assert numbers_in_row(text, "west") == example["west"]
    assert numbers_in_row(text, "east") == example["east"]

    arrivals = study.instance.service.capacity[0]
    assert f"{arrivals:.3g} arrivals an hour" in text
    assert f"{arrivals / study.settings.call_rate:,.0f} people" in text

    for site in "BCD":
        finding = mclpq.assess_plan(study, [site])
        plan = next(plan for plan in finding.plans.values() if plan.sites == (site,))
        assert numbers_in_row(text, site) == pytest.approx([*plan.covered, *(100 * plan.regret)])

    west, east = study.optima
    assert (west.sites, east.sites) == (("B",), ("D",))
    assert study.allocation(east.allocation, 1) == {"D": "D", "E": "D"}
    assert study.initial.sites == ("D",)
    assert study.final.sites == ("C",)
    assert f"more than {study.final.max_regret:.0%} short" in text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in LOCAL_LINK.findall(page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in anchors(target)


@pytest.mark.parametrize("name", ["CONTRIBUTING.md", "docs/architecture.md", "docs/solver.md"])
def test_the_files_named_to_contributors_exist(name):
    paths = [ROOT / "app.py"]
    for folder in ("mclpq", "pages", "tests"):
        paths += [ROOT / folder, *(ROOT / folder).rglob("*")]

    for named in NAMED_PATH.findall((ROOT / name).read_text("utf-8")):
        assert any(path.match(named) for path in paths), named


def test_every_public_name_is_documented():
    text = (DOCS / "python.md").read_text("utf-8")
    for name in mclpq.__all__:
        assert name in text
        assert getattr(mclpq, name)

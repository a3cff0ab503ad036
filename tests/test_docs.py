"""The examples in the docs run, and the docs keep up with the code."""

import re
import shlex
from dataclasses import fields

import pytest

import mclpq
from mclpq.cli import main
from mclpq.common.bundled import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The examples of inputs.md are read by the readers' own tests.
WITH_EXAMPLES = [
    page for page in PAGES if re.search("^```(python|sh)$", page.read_text("utf-8"), re.M) and page.stem != "inputs"
]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, name, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if name:
            (tmp_path / name).write_text(body, "utf-8")
        elif language == "python":
            exec(body, namespace)
        elif language == "sh":
            for command in filter(None, (shlex.split(line, comments=True) for line in body.splitlines())):
                assert (command[0], main(command[1:])) == ("mclpq", 0)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ]


def test_every_public_name_and_setting_is_documented():
    python, cli = ((ROOT / "docs" / name).read_text("utf-8") for name in ("python.md", "cli.md"))
    assert [name for name in mclpq.__all__ if name not in python or not getattr(mclpq, name)] == []
    assert [field.name for field in fields(mclpq.Settings) if f"--{field.name.replace('_', '-')}" not in cli] == []

"""Code asks an allocation rule what it does, and never what it is called."""

import ast

import pytest

from mclpq.common.bundled import ROOT
from mclpq.problem.rules import COVER, RULES

RULE_NAMES = {*RULES, COVER.name}
RULES_MODULE = ROOT / "mclpq" / "problem" / "rules.py"


def is_rule_name(node):
    """Whether this expression is a rule's name, such as `"fixed"` or `problem.rule.name`, or a collection with one."""
    match node:
        case ast.Constant(value=str(text)):
            return text in RULE_NAMES
        case ast.Attribute(attr="name", value=ast.Name(id=owner) | ast.Attribute(attr=owner)):
            return owner.lower() in RULE_NAMES or owner.endswith("rule")
        case ast.Tuple(elts=members) | ast.List(elts=members) | ast.Set(elts=members):
            return any(is_rule_name(member) for member in members)
    return False


def compared_values(node):
    """The expressions that this node compares, if it is a comparison or a `case` of a `match`."""
    match node:
        case ast.Compare():
            return [node.left, *node.comparators]
        case ast.MatchValue():
            return [node.value]
    return []


def lines_that_compare_names(source):
    return [node.lineno for node in ast.walk(ast.parse(source)) if any(map(is_rule_name, compared_values(node)))]


def test_no_source_compares_a_rule_by_name():
    paths = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "mclpq").rglob("*.py")]
    paths.remove(RULES_MODULE)

    found = []
    for path in paths:
        for line in lines_that_compare_names(path.read_text("utf-8")):
            found.append(f"{path.relative_to(ROOT)}:{line}")

    assert found == [], "Ask the rule what it does, as in `settings.rule.is_walk_in`."


@pytest.mark.parametrize(
    "source",
    [
        'settings.allocation == "closest"',
        '"fixed" != allocation',
        'allocation in ("adaptive", "cover")',
        "problem.rule.name == wanted",
        "allocation == CLOSEST.name",
        'match allocation:\n    case "fixed": pass',
    ],
)
def test_each_way_to_compare_is_found(source):
    assert lines_that_compare_names(source)


@pytest.mark.parametrize("source", ["rule is COVER", 'layout = {"hovermode": "closest"}', "site.name == wanted"])
def test_other_uses_are_allowed(source):
    assert not lines_that_compare_names(source)

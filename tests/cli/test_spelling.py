"""Python users see no flags, shell users no Python, and nobody's own text is edited."""

import ast
import re
from pathlib import Path

import pytest

import recession as rc

PACKAGE = Path(rc.__file__).parent


def sentences(path):
    """A module's strings, but for docstrings, patterns and words given for both front ends."""
    tree, exempt = ast.parse(path.read_text(encoding="utf-8")), set()
    for node in ast.walk(tree):
        called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
        docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if docstring or called in ("Either", "re.compile"):
            exempt.update(ast.walk(node))
    constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
    return [n.value for n in constants if isinstance(n.value, str) and n not in exempt]


def test_no_message_of_the_library_spells_a_flag():
    modules = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "cli"]
    texts = [text for path in modules for text in sentences(path)]
    assert len(texts) > 1000
    assert [text for text in texts if re.search(r"[ (]--[a-z]{2}", text)] == []


@pytest.mark.parametrize(
    "team", ["The contrast or predict club", 'ties="half" FC', "Use home=True United"]
)
def test_a_name_is_never_respelled(run, refusal, team):
    quoted = '"' + team.replace('"', '""') + '"'
    games = f"winner,loser\n{quoted},B\nB,C\nC,B\n"
    assert f"{team} never lost" in run("analyze -", games).out
    assert team in refusal("predict - Nobody B", games)


def test_each_front_end_spells_the_same_advice(refusal, tmp_path):
    (tmp_path / "drawn.csv").write_text("first,second,result\nA,B,draw\n")
    assert "--ties half" in refusal("fit drawn.csv --ties drop")
    with pytest.raises(rc.InputError, match="ties='half'"):
        rc.fit(rc.read("drawn.csv"), ties="drop")

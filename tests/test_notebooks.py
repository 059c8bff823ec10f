"""The notebooks run, their prose quotes their outputs, and what is stored is clean."""

import json
import re
import runpy
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
DECIMAL = re.compile(r"-?\d+\.\d+")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(notebook, kind):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == kind]


def outputs(notebook):
    return [output for cell in cells(notebook, "code") for output in cell["outputs"]]


def printed(notebook):
    texts = (output.get("text") or output["data"]["text/plain"] for output in outputs(notebook))
    return "\n".join(map("".join, texts))


def check(notebook):
    """No warning or error, a picture for each plot, and each decimal in the prose printed."""
    for output in outputs(notebook):
        assert output["output_type"] != "error", output
        assert output.get("name") != "stderr", output
    code = "\n".join("".join(cell["source"]) for cell in cells(notebook, "code"))
    pictures = sum("image/png" in output.get("data", ()) for output in outputs(notebook))
    assert pictures == code.count("rc.plot.") > 0
    shown = [float(figure) for figure in DECIMAL.findall(printed(notebook))]
    for cell in cells(notebook, "markdown"):
        for quoted in set(DECIMAL.findall("".join(cell["source"]))) - {"0.05"}:
            rounding = 0.5001 * 10.0 ** -len(quoted.partition(".")[2])
            assert any(abs(figure - float(quoted)) <= rounding for figure in shown), quoted


def test_the_index_lists_each_notebook_under_its_own_title():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    listed = {name: title for title, name in re.findall(r"\[(.+?)\]\((\S+\.ipynb)\)", index)}
    first_lines = {p.name: json.loads(p.read_bytes())["cells"][0]["source"][0] for p in NOTEBOOKS}
    assert listed
    assert listed == {name: line.removeprefix("# ").strip() for name, line in first_lines.items()}


@each_notebook
def test_runs(path):
    for module in ("nbclient", "ipykernel"):
        pytest.importorskip(module, reason=f"running the notebooks needs {module}")
    check(runpy.run_path(str(FOLDER / "refresh.py"))["executed"](path))


@each_notebook
def test_is_stored_with_the_outputs_of_one_clean_run(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    check(notebook)
    code = cells(notebook, "code")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    assert not any(cell["metadata"] for cell in code)
    assert not re.search(r"(?<![\w<])/\w+/\w+|0x[0-9a-f]{6}", printed(notebook))
    private = re.compile(r"\._[a-z]|from recession|import recession\.")
    assert not any(private.search("".join(cell["source"])) for cell in code)

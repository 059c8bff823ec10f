"""Run the notebooks again, and store their outputs: python notebooks/refresh.py [NOTEBOOK ...]"""

import os
import re
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parent


def executed(path: Path) -> nbformat.NotebookNode:
    """A notebook with fresh outputs, and without timings or versions, which would only be noise."""
    notebook = nbformat.read(path, as_version=4)
    # Any other backend would keep the pictures out of the outputs.
    environment = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    client = NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
    client.execute(cwd=str(FOLDER), env=environment)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_progress(output)]
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    return notebook


def _is_progress(output: nbformat.NotebookNode) -> bool:
    """Lines such as "Resampling: 61%" come and go with the speed of the machine."""
    return output.get("name") == "stderr" and bool(re.fullmatch(r"(.+: \d+%\n)+", output.text))


if __name__ == "__main__":
    for path in [*map(Path, sys.argv[1:])] or sorted(FOLDER.glob("*.ipynb")):
        nbformat.write(executed(path), path)
        print(path.name)

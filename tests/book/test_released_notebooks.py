"""The chapters as readers downloaded them from each release run on today's package."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.built_book
NOTEBOOKS = sorted((Path(__file__).parents[1] / "released").glob("*/notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_it_runs_to_its_answer(path, monkeypatch):
    monkeypatch.setenv("MGND_QUICK", "1")
    notebook = NotebookClient(nbformat.read(path, 4), timeout=900).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = "".join(output.get("data", {}).get("text/markdown", "") for output in outputs)
    assert "The answer" in text
    assert "These are not the paper's data" not in text

"""The chapters as readers downloaded them from each release run on today's package."""

import re
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.built_book
NOTEBOOKS = sorted((Path(__file__).parents[1] / "released").glob("*/notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_it_runs_and_shows_its_tables_or_figures(path, run):
    shown = run(nbformat.read(path, 4))
    assert re.search(r"page\.(TABLES|FIGURES)", shown.text)
    assert "These are not the paper's data" not in shown.text

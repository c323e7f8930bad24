"""The chapters as readers downloaded them from each release run on today's package."""

import ast
import re
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.built_book


def code_of(path):
    cells = nbformat.read(path, 4).cells
    code = [
        cell.source for cell in cells if cell.cell_type == "code" and cell.get("id") != "set-up"
    ]
    return ast.dump(ast.parse("\n".join(code)))


# Of the notebooks that share their code, the newest stands for all.
EVERY = sorted((Path(__file__).parents[1] / "released").glob("*/notebooks/*.ipynb"))
NOTEBOOKS = list({code_of(path): path for path in EVERY}.values())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_it_runs_and_shows_its_tables_or_figures(path, run):
    shown = run(nbformat.read(path, 4), allowed="Some fits have notes")
    assert re.search(r"page\.(TABLES|FIGURES)", shown.text)
    assert "These are not the paper's data" not in shown.text

"""A chapter runs as in any Jupyter Book, and the build sees what a reader's notebook would show."""

import os
import sys
from pathlib import Path

import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mgnd._publishing import execute


def cell(source, *tags):
    return new_code_cell(source, metadata={"tags": list(tags)})


def run(*cells, folder=Path(), **metadata):
    cells = [cell(own) if isinstance(own, str) else own for own in cells]
    notebook = new_notebook(cells=cells, metadata=metadata)
    return notebook, execute.run(notebook, folder, {"MINE": "given"})


def texts(notebook):
    def text(output):
        data = output.get("data", {})
        shown = output.get("text") or output.get("ename") or data["text/plain"]
        return "figure" if "image/png" in data else shown.strip()

    return [" ".join(map(text, own.outputs)) for own in notebook.cells if own.cell_type == "code"]


def test_tags_outputs_and_the_folder_are_those_of_jupyter_book():
    Path("part").mkdir()
    Path("part/values.txt").write_text("beside")
    expected = [
        (cell("print(open('values.txt').read())"), "beside"),
        (cell("import matplotlib.pyplot as plt, os\nplt.plot([1, 2]);"), "figure"),
        (cell("n = 1; os.environ['MINE']", "remove-cell"), "'given'"),
        (cell("n = 2", "skip-execution"), ""),
        (cell("1 / 0", "raises-exception"), "ZeroDivisionError"),
        (cell("import sys; print(n, file=sys.stderr)"), "1"),
    ]
    notebook, warned = run(*(own for own, _ in expected), folder=Path("part"))
    assert texts(notebook) == [text for _, text in expected] and not warned


def test_nothing_passes_from_one_chapter_to_the_next_or_to_the_build():
    run("import numpy, os; numpy.set_printoptions(precision=1); os.environ['LEFT'] = '1'")
    notebook, _ = run("import numpy, os; print(numpy.array([0.04]), 'LEFT' in os.environ)")
    assert texts(notebook) == ["[0.04] False"] and "LEFT" not in os.environ


def test_warnings_and_progress_go_to_the_build_and_not_the_page(monkeypatch, capsys):
    monkeypatch.setenv("PYTHONWARNINGS", "ignore")
    bar = "from tqdm import tqdm\nfor _ in tqdm(range(3), 'Working', leave=False): pass"
    doubt = "import mgnd, warnings\nwarnings.warn('take care', mgnd.FitWarning)\n"
    notebook, warned = run("import numpy; numpy.log(0);", f"{doubt}{bar}\n{doubt}")
    assert [own.category for own in warned] == ["RuntimeWarning", "FitWarning", "FitWarning"]
    assert warned[1].message == "take care"
    assert texts(notebook) == ["", ""] and "Working" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("source", "error"),
    [("1 / 0", "ZeroDivision"), ("class A:\n  def _repr_html_(self): raise KeyError\nA()", "Key")],
)
def test_an_error_is_raised_even_if_a_kernel_only_shows_it(source, error):
    with pytest.raises(CellExecutionError, match=f"{error}Error"):
        run(source)


def test_a_page_may_allow_errors_or_ask_not_to_run():
    allowed, _ = run("1 / 0", "2", mystnb={"execution_allow_errors": True})
    assert texts(allowed) == ["ZeroDivisionError", "2"]
    assert texts(run("1 / 0", mystnb={"execution_mode": "off"})[0]) == [""]


def test_the_kernel_is_the_python_of_the_build_whatever_else_is_registered(monkeypatch):
    Path("kernels/python3").mkdir(parents=True)
    Path("kernels/python3/kernel.json").write_text('{"argv": ["false"], "display_name": "Other"}')
    monkeypatch.setenv("JUPYTER_PATH", os.getcwd())
    assert texts(run("import sys; print(sys.prefix)")[0]) == [sys.prefix]


def test_roles_are_filled_and_the_cell_that_picks_their_numbers_goes():
    text = new_markdown_cell('{eval}`gain:.0%` and {eval}`by["t"]:.1f`, or {eval}`gain:.0%`')
    notebook, _ = run(text, "gain = 0.194", cell("by = {'t': -2.04}", "numbers"))
    assert [own.source for own in notebook.cells] == ["19% and −2.0, or 19%", "gain = 0.194"]


@pytest.mark.parametrize(("source", "cause"), [("", "NameError"), ("gain = None", "no value")])
def test_a_role_without_a_number_stops_the_build(source, cause):
    with pytest.raises((CellExecutionError, ValueError), match=f"(?s)gain.*{cause}"):
        run(new_markdown_cell("Gains {eval}`gain`."), source)

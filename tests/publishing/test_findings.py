import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mgnd._publishing import findings
from mgnd.paper import designs


def chapter():
    cells = [
        new_markdown_cell("# Title\n\nIt has {eval}`n` parts."),
        new_markdown_cell("Gains {eval}`gain:.0%`.", metadata={"tags": ["on-studies"]}),
        new_markdown_cell('Loses {eval}`by["t"]:.1f`.', metadata={"tags": ["on-prices"]}),
        new_code_cell("by = ...", metadata={"tags": ["numbers", "on-prices"]}),
    ]
    return new_notebook(cells=cells)


def text_of(notebook):
    return " ".join(" ".join(cell.source for cell in notebook.cells).split())


def test_the_published_run_keeps_every_finding():
    notebook = chapter()
    assert not findings.leave_out_unpublished(notebook) and len(notebook.cells) == 4


@pytest.mark.parametrize("quick", [True, False])
def test_another_build_leaves_out_what_its_settings_affect_and_says_so_once(monkeypatch, quick):
    monkeypatch.setattr(designs, "QUICK", quick)
    monkeypatch.setenv("MGND_PRICES", "stand-in")
    notebook = chapter()
    assert findings.leave_out_unpublished(notebook)
    text = text_of(notebook)
    assert text.count("Not the published run") == 1 and "parts" in text
    assert ("Gains" in text, "Loses" in text, "by = " in text) == (not quick, False, False)


def test_a_notebook_that_has_not_run_keeps_only_plain_text():
    notebook = chapter()
    findings.leave_out_all(notebook)
    assert text_of(notebook) == "# Title"

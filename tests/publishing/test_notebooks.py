"""What Jupyter Book accepts in a chapter never stops its download from being made."""

from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mgnd._publishing import notebooks

BIBLIOGRAPHY = """
@book{roe:2019, editor={Roe, Ann and van Dam, Bo}, title={Handbook}, year={2019}}
@misc{tool, title={The {GND} tool}}
"""


def download(*cells):
    Path("works.bib").write_text(BIBLIOGRAPHY)
    notebook = new_notebook(cells=[new_markdown_cell("# Mine"), *cells, new_code_cell("1")])
    text = notebooks.standalone(notebook, "book/mine", [Path("works.bib")], "").decode()
    return [cell for cell in nbformat.reads(text, 4).cells[1:-1] if cell.id != "set-up"]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("{cite:t}`roe:2019`", "Roe and van Dam (2019)"),
        ("{cite}`roe:2019, tool`", "(Roe and van Dam 2019; The GND tool no date)"),
        ("{cite:p}`misspelt`", "(misspelt ?)"),
        ("By {eq}`elsewhere`", "By equation “elsewhere”"),
        ("$$\nx\n$$ (own)\n\nBy {eq}`own`", "$$\nx\n\\tag{1}\n$$\n\nBy (1)"),
    ],
)
def test_references_become_words(text, plain):
    assert download(new_markdown_cell(text))[0].source == plain


def test_hidden_code_stays_and_so_do_the_tags_that_say_how_a_cell_runs():
    tags = ["remove-cell", "skip-execution", "raises-exception"]
    cells = download(*(new_code_cell("1", metadata={"tags": [tag]}) for tag in tags))
    assert [cell.metadata.get("tags") for cell in cells] == [None, tags[1:2], tags[2:]]


def test_pages_of_one_name_in_two_folders_get_two_files():
    names = map(notebooks.file_name, ["book/mine", "book/extra/mine"])
    assert list(names) == ["mine.ipynb", "extra-mine.ipynb"]


def test_a_notebook_names_its_language_and_our_chapters_their_time():
    notebook = new_notebook(cells=[new_markdown_cell("# Mine"), new_code_cell("1")])
    made = nbformat.reads(notebooks.standalone(notebook, "book/race", [], "").decode(), 4)
    assert made.metadata.language_info.file_extension == ".py"
    assert "On two cores it takes" in made.cells[0].source and "MGND_QUICK" in made.cells[0].source
    ours = notebooks.chapters(notebooks.source_folder() / "book")
    assert set(notebooks.MINUTES) <= {f"book/{path.stem}" for path in ours}


def test_a_cell_loads_its_file():
    Path("step.py").write_text("x = 1")
    source = "---\nfile_format: mystnb\n---\n```{code-cell} python\n:load: step.py\n```\n"
    assert notebooks.read(source, Path()).cells[0].source == "x = 1"

"""The chapters' sources. `tests/book/test_edits.py` runs them with a reader's edits."""

import re
import shutil
import warnings

import pytest

import mgnd
from mgnd._publishing import findings, install, notebooks
from mgnd.paper import designs

BOOK = install.source_folder() / "book"
CHAPTERS = [path.stem for path in notebooks.chapters(BOOK)]
STUDIES = "fit|fit_many|monte_carlo|compare|error_ratios|vuong"


def read(name):
    return notebooks.read((BOOK / f"{name}.md").read_text(encoding="utf-8"))


def cells_of(name):
    return [cell.source for cell in read(name).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_comment_gives_the_size_that_its_line_sets(name):
    parameters = cells_of(name)[0]
    sizes = re.findall(r"designs\.(N_\w+) +#.*: (\d+)", parameters)
    assert all(getattr(designs, size) == int(value) for size, value in sizes)
    assert len(sizes) == parameters.count("designs.N_")


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_that_has_not_run_shows_no_role_and_no_broken_box(name):
    notebook = read(name)
    findings.leave_out_all(notebook)
    text = notebooks.standalone(notebook, BOOK.glob("*.bib"), "").decode()
    assert not re.findall(r"\{eval\}|:::|\+\+\+", text)


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_fit_or_comparison_is_hidden_from_the_reader(name):
    for cell in read(name).cells:
        if (
            findings.has_tag(cell, ["remove-input", "remove-cell", findings.NUMBERS])
            and name != "index"
        ):
            assert not re.findall(rf"\b(?:{STUDIES})\(", cell.source)


def test_the_code_that_lays_out_pages_runs_no_study():
    folder = install.source_folder() / "mgnd/paper"
    paths = [*folder.glob("pages/*.py"), *folder.glob("layout/*.py")]
    calls = rf"\b(?:{STUDIES}|simulation\.run|ecms_map\.table)\("
    assert paths and not [p.name for p in paths if re.search(calls, p.read_text("utf-8"))]


def test_the_recipes_for_other_kinds_of_data_run():
    (recipes,) = re.findall(r"(?s)```python\n(.*?)```", (BOOK / "own-data.md").read_text("utf-8"))
    shutil.copyfile(install.source_folder() / "tests/cases/prices/monthly.csv", "prices.csv")
    x = mgnd.NormalMixture([0.5, 0.5], [0, 9], [2, 2]).rvs(400, rng=0).round()
    names = {"mgnd": mgnd, "x": x}
    with warnings.catch_warnings(action="ignore"):  # the notes on rounding
        exec(recipes, names)
    assert len(names["returns"]) == 29

"""The chapters' sources. `tests/book/test_edits.py` runs them with a reader's edits."""

import re

import pytest

from mgnd._publishing import findings, install, notebooks
from mgnd.paper import designs

BOOK = install.source_folder() / "book"
CHAPTERS = [path.stem for path in notebooks.chapters(BOOK)]
STUDIES = "fit|fit_many|monte_carlo|compare|error_ratios|vuong|likelihood_ratio|run|coverage"


def read(name):
    return notebooks.read((BOOK / f"{name}.md").read_text(encoding="utf-8"), BOOK)


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_comment_gives_the_size_that_its_line_sets(name):
    parameters = "".join(c.source for c in read(name).cells if findings.has_tag(c, ["parameters"]))
    sizes = re.findall(r"designs\.(N_\w+) +#.*: (\d+)", parameters)
    assert all(getattr(designs, size) == int(value) for size, value in sizes)
    assert len(sizes) == parameters.count("designs.N_")


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_that_has_not_run_shows_no_role_and_no_broken_box(name):
    notebook = read(name)
    findings.leave_out_all(notebook)
    text = notebooks.standalone(notebook, name, BOOK.glob("*.bib"), "").decode()
    assert not re.findall(r"\{eval\}|:::|\+\+\+", text)


def hidden_studies(notebook):
    """Return what a chapter's hidden cells fit, or ask `Results` for."""
    tags, found = ["hide-input", "remove-input", "remove-cell", findings.NUMBERS], set()
    for cell in notebook.cells:
        if findings.has_tag(cell, tags):
            found |= set(re.findall(rf"\b({STUDIES})\(", cell.source))
            found |= set(re.findall(r"(?:(?<!\.)results|Results\(.*\))\.(\w+)", cell.source))
    return found - {"so_far", "data", "statistics"}  # which fit nothing


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_fit_or_comparison_is_hidden_from_the_reader(name):
    """Summary pages quote studies, which `tests/book/test_studies.py` finds in visible cells."""
    quoted = {
        "index": {"fit", "error_ratios", "compared", "control", "authors_diagnostics", "as_run"}
        | {"stopped_on_likelihood", "converged", "leads"},
        "report": {"compared", "as_published"},
    }
    assert hidden_studies(read(name)) == quoted.get(name, set())


@pytest.mark.parametrize("source", ["results.control", "Results().control", "simulation.run(a, b)"])
def test_a_hidden_study_would_show(source):
    notebook = read("model")
    notebook.cells[-1].source = source
    assert hidden_studies(notebook)


def test_the_control_is_a_visible_call():
    (cell,) = (cell for cell in read("report").cells if "2 * N_SAMPLES" in cell.source)
    assert cell.cell_type == "code" and "simulation.run(" in cell.source and not cell.metadata


def test_the_code_that_lays_out_pages_runs_no_study():
    folder = install.source_folder() / "mgnd/paper"
    paths = list(folder.glob("layout/*.py"))
    calls = rf"(?<!def )\b(?:{STUDIES}|ecms_map\.cells)\("
    assert paths and not [p.name for p in paths if re.search(calls, p.read_text("utf-8"))]


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_code_of_each_display_is_folded_short_and_says_what_it_is(name):
    for cell in read(name).cells:
        assert not findings.has_tag(cell, ["remove-input"])
        if findings.has_tag(cell, ["hide-input"]):
            n_displays = len(re.findall(r"page\.(?:table|figure|data_file|show)\(", cell.source))
            assert cell.source.startswith("# The ") and n_displays <= 1
            assert len(cell.source.splitlines()) <= 42

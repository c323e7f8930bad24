"""The chapters' sources. `tests/book/test_edits.py` runs them with a reader's edits."""

import ast
import re

import pytest

import mgnd
from mgnd._publishing import findings, install, notebooks
from mgnd.paper import designs, market

BOOK = install.source_folder() / "book"
CHAPTERS = [path.stem for path in notebooks.chapters(BOOK)]


def read(name):
    return notebooks.read((BOOK / f"{name}.md").read_text(encoding="utf-8"))


def cells_of(name):
    return [cell.source for cell in read(name).cells if cell.cell_type == "code"]


def assigned(name):
    """Return what a chapter's parameters and literal settings are, without running a study."""
    names = {"mgnd": mgnd, "designs": designs}
    parameters, *rest = cells_of(name)
    exec(parameters, names)
    wanted = {"options", "authors", "converged", "methods", "protocol", "families"}
    for statement in (s for source in rest for s in ast.parse(source).body):
        target = getattr(statement, "targets", [None])[0]
        if getattr(target, "id", None) in wanted - set(names) and "market." not in ast.unparse(
            statement
        ):
            exec(ast.unparse(statement), names)
    return names


def test_the_chapters_spell_out_what_the_verdicts_use():
    for own in map(assigned, ("simulation", "fair-race", "beyond")):
        assert designs.cross(own["SCENARIOS"], own["SIZES"]) == designs.PAPER
    own = assigned("fair-race")
    assert own["authors"] == assigned("simulation")["authors"] == designs.AUTHORS
    assert own["converged"] == designs.CONVERGED
    own = assigned("ecms-map")
    cells = designs.map_cells(own["OVERLAPS"], own["SHAPES"], own["SIZES"], own["SEED"])
    assert (cells, own["methods"]) == (designs.MAP, designs.MAP_METHODS)
    data, contest = assigned("real-data"), assigned("fair-contest")
    assert (data["protocol"], contest["families"]) == (market.PROTOCOL, market.CONTEST)
    assert data["SEED"] == contest["SEED"] == designs.SEED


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
    text = notebooks.standalone(notebook, BOOK, "").decode()
    assert not re.findall(r"\{eval\}|:::|\+\+\+", text)


@pytest.mark.parametrize("name", CHAPTERS)
def test_no_fit_or_comparison_is_hidden_from_the_reader(name):
    for cell in read(name).cells:
        if findings.has_tag(cell, ["remove-input", findings.HIDDEN]) and name != "index":
            assert not re.findall(r"\b(?:fit|fit_many|monte_carlo|compare|vuong)\(", cell.source)


def test_the_code_that_lays_out_pages_runs_no_study():
    folder = install.source_folder() / "mgnd/paper"
    paths = [*folder.glob("pages/*.py"), *folder.glob("layout/*.py")]
    calls = r"\b(?:fit|fit_many|monte_carlo|compare|vuong|simulation\.run|ecms_map\.table)\("
    assert paths and not [p.name for p in paths if re.search(calls, p.read_text("utf-8"))]

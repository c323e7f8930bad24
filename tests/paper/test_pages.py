"""The chapters' own code, run with tiny studies and without Sphinx."""

import ast
import re

import joblib
import pytest

import mgnd
from mgnd._publishing import install, notebooks
from mgnd.paper import designs, manifest, market, page, simulation

BOOK = install.source_folder() / "book"
THREE = "mgnd.MGND([0.5, 0.3, 0.2], [-4, 0, 5], [1, 1, 1], [4, 2, 1.5])"


def cells_of(name):
    cells = notebooks.read((BOOK / f"{name}.md").read_text(encoding="utf-8")).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


@pytest.fixture
def run(monkeypatch):
    """Run a chapter, with some lines after its parameters; return its prose and its names."""
    for size in [name for name in vars(designs) if re.fullmatch(r"N_\w*S", name)]:
        monkeypatch.setattr(designs, size, 2)

    def run_chapter(name, edit="", old="", new=""):
        outputs, names = [], {"mgnd": mgnd}
        monkeypatch.setattr(page, "_display", outputs.append)
        parameters, *rest = cells_of(name)
        assert old in "".join(rest)
        with joblib.parallel_config(n_jobs=1):
            for source in (parameters, edit, *rest):
                exec(source.replace(old, new), names)
        text = " ".join(output.get("text/markdown", "") for output in outputs)
        assert "The answer" in text and not re.findall(r"\bnan\b", text)
        assert any("image/png" in output for output in outputs)
        return " ".join(text.split()), names

    return run_chapter


@pytest.mark.parametrize("name", ["model", "algorithm"])
def test_a_chapter_without_studies_is_never_reduced(name, run):
    assert "Reduced run" not in run(name)[0]


@pytest.mark.parametrize("name", ["motivation", "simulation", "real-data", "ecms-map"])
def test_a_smaller_run_says_so_and_gives_no_verdict(name, run):
    text, _ = run(name, "SHAPES = [2, 8]" if name == "ecms-map" else "")
    assert "> **Reduced run**" in text and not re.findall("[✓✗]|agree with ours", text)


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("motivation", f"TRUTH = {THREE}"),
        ("model", f"TRUTH = EXAMPLE = {THREE}"),
        ("algorithm", f"TRUTH = {THREE}"),
        ("simulation", f"SCENARIOS, SIZES = {{1: {THREE}}}, [250]"),
        ("beyond", f"SCENARIOS, SIZES = {{'mine': {THREE}}}, [200]"),
    ],
)
def test_a_readers_three_components_run_and_are_not_called_the_papers(name, edit, run):
    text, _ = run(name, edit)
    assert not re.findall(r"authors ran them|Table [1256]\.|ECMs?, printed \|", text)


def test_the_simulation_takes_a_third_method(run):
    line = 'studies = simulation.run(cells, authors, N_SAMPLES, "Tables 5 and 6")'
    third = line.replace("authors", "authors | {'my_own': lambda x, rng: SCENARIOS[1]}")
    text, _ = run("simulation", "SIZES = [250]", line, third)
    assert text.count(r"my\_own") == 4 * 7 and "**Table 5.**" in text


def test_the_manifest_has_the_seeds_of_the_coverage_study(run, tmp_path):
    line = "tables.append(rows)"
    _, names = run(
        "beyond", "used = set()", line, line + "; used.add((scenario, n, options['rng']))"
    )
    recorded = manifest.describe(tmp_path)["seeds"]["coverage"]
    assert {(d["scenario"], d["n"], d["seed"]) for d in recorded} == names["used"]


def test_failing_on_some_samples_is_counted_and_flatters_nobody(run):
    picky = """
def estimator(x, rng):
    if x[0] > x[1]:
        raise ValueError("too <hard>")
    return mgnd.MGND([0.5, 0.5], [0, x.mean()], [1, 2], [2, 2])

studies = {}"""
    text, names = run("race", "N_SAMPLES = 6", "studies = {}", picky)
    design, study = next(iter(names["studies"].items()))
    failed = study.loc[study["error"] != "", "sample"].unique()
    kept = study[~study["sample"].isin(failed)]
    assert 0 < len(failed) < 6
    expected = mgnd.summarize(kept, design.truth).query("parameter == 'loc'")["rmse"]
    shown = simulation.summary({design: study}).query("parameter == 'loc'")["rmse"]
    assert shown.tolist() == pytest.approx(expected.tolist())
    assert re.search(
        r"failed on \d+ of 48 samples, most often with “ValueError\\: too \\<hard", text
    )
    assert "A demonstration" in text and "Reduced run" not in text


def assigned(name):
    """Return what a chapter's parameters and literal settings are, without running a study."""
    names = {"mgnd": mgnd, "designs": designs}
    parameters, *rest = cells_of(name)
    exec(parameters, names)
    wanted = {"authors", "converged", "methods", "protocol", "contest", "models"}
    for statement in (s for source in rest for s in ast.parse(source).body):
        target = getattr(statement, "targets", [None])[0]
        if getattr(target, "id", None) in wanted - set(names):
            exec(ast.unparse(statement), names)
    return names


def test_the_chapters_spell_out_what_the_verdicts_use():
    own = assigned("simulation")
    assert designs.cross(own["SCENARIOS"], own["SIZES"], own["SEED"]) == designs.PAPER
    assert (own["authors"], own["converged"]) == (designs.AUTHORS, designs.CONVERGED)
    own = assigned("beyond")
    assert designs.cross(own["SCENARIOS"], own["SIZES"], own["SEED"]) == designs.PAPER
    assert own["methods"] == designs.AGAINST_PENALTY
    own = assigned("ecms-map")
    cells = designs.map_cells(own["OVERLAPS"], own["SHAPES"], own["SIZES"], own["SEED"])
    assert (cells, own["methods"]) == (designs.MAP, designs.MAP_METHODS)
    own = assigned("real-data")
    assert (own["protocol"], own["contest"]) == (market.PROTOCOL, market.CONTEST)
    assert (own["models"], own["SEED"]) == (market.HELD_OUT, designs.SEED)
    for own in map(assigned, ("motivation", "algorithm")):
        assert (own["TRUTH"], own["N"]) == (designs.SCENARIOS[1], 250)
        assert own["SEED"] == designs.EXAMPLE_SEED


@pytest.mark.parametrize("path", notebooks.chapters(BOOK), ids=lambda path: path.stem)
def test_a_comment_gives_the_size_that_its_line_sets(path):
    parameters = cells_of(path.stem)[0]
    for name, size in re.findall(r"designs\.(N_\w+) +#.*: (\d+)", parameters):
        assert getattr(designs, name) == int(size)
    assert len(re.findall(r"designs\.N_", parameters)) == len(
        re.findall(r": \d+$", parameters, re.M)
    )

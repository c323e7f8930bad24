"""The notebooks and the installed package, away from the checkout and without any prices."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from nbclient import NotebookClient

from mgnd._publishing import notebooks
from mgnd.paper import manifest, printed

pytestmark = pytest.mark.built_book
ROOT = Path(__file__).parents[2]


NAMES = [path.stem for path in notebooks.chapters(ROOT / "book")]


def downloaded(site, name):
    return nbformat.read(site / f"_sources/book/{name}.ipynb", 4)


def shown(notebook, kind="text/markdown"):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "\n".join(output.get("data", {}).get(kind, "") for output in outputs)


def rerun(notebook, monkeypatch, old="", new=""):
    """Run a notebook with small studies, after one edit to its parameters; return its prose."""
    parameters = next(cell for cell in notebook.cells if cell.cell_type == "code")
    assert old in parameters.source
    parameters.source = parameters.source.replace(old, new, 1)
    monkeypatch.setenv("MGND_QUICK", "1")
    text = shown(NotebookClient(notebook, timeout=900).execute())
    assert "The answer" in text and not re.findall(r"\bnan\b", text)
    return " ".join(text.replace("\n> ", " ").split())


@pytest.mark.parametrize("name", NAMES)
def test_a_download_comes_executed_and_is_mostly_analysis(site, name):
    page = (site / f"book/{name}.html").read_text("utf-8")
    assert f'href="../_sources/book/{name}.ipynb"' in page
    notebook = downloaded(site, name)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert code[0].metadata.tags == ["parameters"] and "The answer" in shown(notebook)
    assert bool(shown(notebook, "image/png").strip()) == ("<figure" in page)
    lines = [line for cell in code for line in cell.source.splitlines() if line.strip()]
    assert 2 * sum(bool(re.search(r"\bshow\b|page\.", line)) for line in lines) <= len(lines)
    text = shown(notebook) + "".join(c.source for c in notebook.cells if c.cell_type == "markdown")
    assert (site / re.search(r"pip install (\S+)", text)[1]).is_file()
    assert set(re.findall(r"\]\(([\w-]+)\.ipynb", text)) <= set(NAMES)
    assert not re.findall(r"\{\w+\}`|```\{|\]\{|\.md\)", text)


@pytest.mark.parametrize("name", NAMES)
def test_a_downloaded_chapter_runs_alone(site, name, monkeypatch):
    rerun(downloaded(site, name), monkeypatch)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    "edit",
    [
        "SIZES = [500]",
        "SIZES = [500]; SCENARIOS = {'mine': mgnd.MGND([0.5, 0.5], [0, 4], [1, 1], [2, 2])}",
    ],
)
def test_the_simulation_runs_on_a_new_design(site, edit, monkeypatch):
    text = rerun(downloaded(site, "simulation"), monkeypatch, "SIZES = [250, 1000]", edit)
    assert "None of these designs is in the paper" in text and "$N$ = 500" in text
    assert not re.findall(r"= 250|= 1000|Printed|printed means|Table [56]|ran them", text)


def test_the_returns_run_on_a_readers_prices(site, monkeypatch):
    steps = np.random.default_rng(0).standard_t(4, (600, 2)) / 100
    days = pd.bdate_range("2020-01-01", periods=600, name="Date")
    pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), days, ["A_1", "B&C"]).to_csv("mine.csv")
    text = rerun(downloaded(site, "real-data"), monkeypatch, "PRICES = None", "PRICES = 'mine.csv'")
    assert "These are not the paper's data" in text and "of 2 series" in text
    assert not re.findall(r"SX5E|[Pp]rinted|of 50", text)


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, monkeypatch):
    """Install mgnd alone into a folder that comes before the checkout; return its command."""
    target = Path("installed").resolve()
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, source)
    monkeypatch.setenv("PYTHONPATH", str(target))
    assert run(sys.executable, "-c", "import mgnd; print(mgnd.__file__)").startswith(str(target))
    return shutil.which("mgnd", path=target / "bin")


@pytest.mark.parametrize("source", ["wheel", f"git+{ROOT.as_uri()}"], ids=["wheel", "git"])
def test_an_install_fits_and_builds_the_book(site, source, monkeypatch):
    if source != "wheel" and not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    command = install(site / manifest.WHEEL if source == "wheel" else source, monkeypatch)
    printed.old_faithful().to_csv("geyser.csv", index=False)
    fit = json.loads(run(command, "fit", "geyser.csv", "--column", "eruptions", "--json"))
    assert fit["loglik"] > -275.5

    os.mkdir("out")
    os.mkdir("work [1]")  # where the book is built
    monkeypatch.setenv("TMPDIR", str(Path("work [1]").resolve()))
    Path("out/notes.txt").write_text("mine")
    run(command, "book", "out", "--quick")
    assert Path("out/notes.txt").read_text() == "mine"
    assert "packaged with the book" in Path("out/book/real-data.html").read_text("utf-8")
    assert Path("out", manifest.WHEEL).is_file()
    built = json.loads(Path("out/exports/manifest.json").read_text())
    assert built["data"]["packaged"] and built["settings"]["reduced"]
    if source == "wheel":
        assert built["commit"] == json.loads((site / "exports/manifest.json").read_text())["commit"]
    else:
        assert built["commit"] == run("git", "-C", ROOT, "rev-parse", "HEAD").strip()
    assert (built["commit"] or "unknown")[:12] in run(command, "--version")
    stamp = zipfile.ZipFile(Path("out", manifest.WHEEL)).read("mgnd/_origin.json")
    assert json.loads(stamp)["commit"] == built["commit"] and str(ROOT).encode() not in stamp
    assert subprocess.run([command, "verify", "out"], check=False).returncode == 2


def test_a_wheel_from_an_sdist_knows_its_commit():
    (sdist,) = SdistBuilder(str(ROOT)).build(directory="dist", versions=["standard"])
    shutil.unpack_archive(sdist, "unpacked")
    source = next(Path("unpacked").resolve().iterdir())

    def stamp():
        (wheel,) = WheelBuilder(str(source)).build(directory="dist", versions=["standard"])
        return json.loads(zipfile.ZipFile(wheel).read("mgnd/_origin.json"))["commit"]

    assert stamp() == manifest.commit()
    (source / "mgnd/_origin.json").unlink()
    assert stamp() is None


def test_the_sites_wheel_verifies_the_site(site, is_default, monkeypatch):
    if not is_default:
        pytest.skip("needs the default build")
    report = json.loads(run(install(site / manifest.WHEEL, monkeypatch), "verify", site, "--json"))
    assert [table["agrees"] for table in report["tables"].values()] == [True] * 9

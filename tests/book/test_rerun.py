"""The notebooks and the installed package, away from the checkout and without any prices."""

import itertools
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from nbclient import NotebookClient

from mgnd._publishing import findings, notebooks
from mgnd.paper import printed
from mgnd.paper.checks import manifest

pytestmark = pytest.mark.built_book
ROOT = Path(__file__).parents[2]


NAMES = [path.stem for path in notebooks.chapters(ROOT / "book")]


def shown(notebook, kind="text/markdown"):
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return "\n".join(output.get("data", {}).get(kind, "") for output in outputs)


@pytest.mark.parametrize("name", NAMES)
def test_a_download_comes_executed_with_its_answer_first(site, downloaded, name, is_default):
    page = (site / f"book/{name}.html").read_text("utf-8")
    assert f'href="../_sources/book/{name}.ipynb"' in page
    notebook = downloaded(name)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert code[0].id == "set-up"
    assert name in ("index", "citing") or code[1].metadata.tags == ["parameters"]
    assert (site / re.search(r"source = '(.*)'", code[0].source)[1]).is_file()
    assert bool(shown(notebook, "image/png").strip()) == ("<figure" in page)
    text = shown(notebook) + "".join(c.source for c in notebook.cells if c.cell_type == "markdown")
    assert set(re.findall(r"\]\(([\w-]+)\.ipynb", text)) <= set(NAMES)
    assert not re.findall(r"\{\w+\}`|```\{|\]\{|\.md\)|:::", text)
    for before, cell in itertools.pairwise(code[1:]):
        if re.search(r"page\.(table|figure)\(", cell.source):
            assert cell.metadata.jupyter.source_hidden and cell.source.startswith("# @title The")
        elif cell.metadata.get("jupyter", {}).get("outputs_hidden"):  # a solution
            assert before.source == "" and cell.metadata.jupyter.source_hidden
    assert sum(not cell.source for cell in code) == text.count("## Exercise")
    if is_default:
        assert text.count("describes the published run") == 1
        opening = "".join(c.source for c in notebook.cells[: notebook.cells.index(code[0])])
        assert ("The answer" in opening) == (name != "index")


@pytest.mark.parametrize("name", NAMES)
def test_a_downloaded_chapter_runs_and_each_caption_names_its_table(downloaded, run, name):
    text, tables = run(downloaded(name))
    assert set(re.findall(r'page\.TABLES\["([\w-]+)"\]', text)) == set(tables)
    assert all(isinstance(table, pd.DataFrame) for table in tables.values())
    assert name == "own-data" or not list(Path().iterdir())


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("index", "citing")])
def test_a_pages_open_code_runs_when_it_is_typed_in_order(site, run, name):
    for file in (site / "exports").glob("[!t]*.csv"):  # which the pages offer
        shutil.copyfile(file, file.name)
    typed = []
    for cell in notebooks.read((ROOT / f"book/{name}.md").read_text("utf-8"), ROOT / "book").cells:
        if cell.cell_type == "markdown":
            typed += re.findall(r"(?s)```python\n(.*?)```", cell.source)
        elif not findings.has_tag(cell, ["hide-input", findings.NUMBERS]):
            typed.append(cell.source)
    assert typed
    run(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, typed))))


def test_a_download_runs_in_a_kernel_of_its_own(downloaded, monkeypatch):
    monkeypatch.setenv("MGND_QUICK", "1")
    assert "Table 5" in shown(NotebookClient(downloaded("simulation"), timeout=900).execute())


def test_the_zip_holds_every_download_with_the_wheel_and_the_pins(site):
    bundle = zipfile.ZipFile(site / manifest.NOTEBOOKS)
    places = {f"{name}.ipynb": site / "_sources/book" for name in NAMES}
    places |= dict.fromkeys([manifest.WHEEL, manifest.PINS, "minimal.py"], site)
    studies = "paper stocks control fair-race ladder two-changes swapped map contest penalized"
    studies += " race slips"
    data = [*(f"estimates-{name}" for name in studies.split()), "sample-example", "geyser"]
    places |= {f"{name}.csv": site / "exports" for name in data}
    assert set(bundle.namelist()) == {*places, "README.md"}
    order = re.findall(r"([\w-]+)\.ipynb", bundle.read("README.md").decode())
    listed = re.findall(r"book/([\w-]+)", (ROOT / "_toc.yml").read_text())
    assert order == [name for name in listed if name in NAMES]
    assert all(bundle.read(name) == (folder / name).read_bytes() for name, folder in places.items())


def test_the_site_and_the_wheel_carry_the_pins_and_the_commands_use_them(site):
    pins = (ROOT / "requirements.txt").read_bytes()
    wheel = zipfile.ZipFile(site / manifest.WHEEL)
    assert wheel.read("mgnd/_publishing/source/requirements.txt") == pins
    assert (site / manifest.PINS).read_bytes() == pins and b"numba==" in pins
    page = re.sub("<[^>]+>", "", (site / "book/citing.html").read_text("utf-8"))
    commands = re.findall("pip install .*", page)
    assert commands and all(f"-c {manifest.PINS}" in command for command in commands)


def call(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, monkeypatch):
    """Install mgnd alone into a folder that comes before the checkout; return its command."""
    target = Path("installed").resolve()
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    call(sys.executable, "-m", "pip", "install", *offline, "--target", target, source)
    monkeypatch.setenv("PYTHONPATH", str(target))
    assert call(sys.executable, "-c", "import mgnd; print(mgnd.__file__)").startswith(str(target))
    return shutil.which("mgnd", path=target / "bin")


def test_an_install_from_git_has_its_commit_and_all_that_the_wheel_has(site, monkeypatch):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    command = install(f"git+{ROOT.as_uri()}", monkeypatch)
    assert call("git", "-C", ROOT, "rev-parse", "HEAD")[:12] in call(command, "--version")
    if not manifest.commit().endswith("-dirty"):
        names = zipfile.ZipFile(site / manifest.WHEEL).namelist()
        assert not [n for n in names if n.startswith("mgnd/") and not Path("installed", n).exists()]


def test_an_install_fits_and_builds_the_book(site, monkeypatch):
    command = install(site / manifest.WHEEL, monkeypatch)
    printed.old_faithful().to_csv("geyser.csv", index=False)
    fit = json.loads(call(command, "fit", "geyser.csv", "--column", "eruptions", "--json"))
    assert fit["loglik"] > -275.5

    os.mkdir("out")
    os.mkdir("work [1]")  # where the book is built
    monkeypatch.setenv("TMPDIR", str(Path("work [1]").resolve()))
    Path(".gitignore").write_text("*.gz\n")  # above that folder
    Path("out/notes.txt").write_text("mine")
    Path("random.py").write_text("raise SystemExit('imported from the current folder')")
    call(command, "book", "out", "--quick")
    assert Path("out/notes.txt").read_text() == "mine"
    page = Path("out/book/real-data.html").read_text("utf-8")
    assert "packaged with the book" in page
    assert page.count("Not the published run") == 1 and "The answer" not in page
    assert (
        "mgnd/paper/data/returns.csv.gz" in zipfile.ZipFile(Path("out", manifest.WHEEL)).namelist()
    )
    built = json.loads(Path("out/exports/manifest.json").read_text())
    assert built["data"]["packaged"] and built["settings"]["reduced"]
    assert built["commit"] == json.loads((site / "exports/manifest.json").read_text())["commit"]
    assert (built["commit"] or "unknown")[:12] in call(command, "--version")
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
    report = json.loads(call(install(site / manifest.WHEEL, monkeypatch), "verify", site, "--json"))
    assert [table["agrees"] for table in report["tables"].values()] == [True] * 9

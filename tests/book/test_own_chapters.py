"""Someone adds a chapter: the project's configuration, on a book of a few short pages."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.built_book
ROOT = Path(__file__).parents[2]
HEAD = (ROOT / "book/model.md").read_text("utf-8").partition("\n# ")[0]
BUILD = """
from mgnd import _origin
_origin.find = lambda: _origin.Origin("abc", {url!r})
from jupyter_book.cli.main import main
main(["build", ".", "-W", "--keep-going", "-q"])
"""
TABLE = """import pandas as pd
from mgnd.paper.layout import page
values = pd.DataFrame({"a": [1]})
page.table("mine", page.Table(values, values), "My caption.")"""


def chapter(*cells):
    return (
        HEAD + "\n# Mine\n\n" + "".join(f"```{{code-cell}} ipython3\n{c}\n```\n\n" for c in cells)
    )


def build(pages, listed, url=None, configured="", **settings):
    Path("book").mkdir(exist_ok=True)
    for name in ("CITATION.cff", "requirements.txt", "book/references.bib"):
        shutil.copyfile(ROOT / name, name)
    shutil.copytree(ROOT / "book/_static", "book/_static", dirs_exist_ok=True)
    Path("_config.yml").write_text((ROOT / "_config.yml").read_text("utf-8") + configured, "utf-8")
    for name, text in ({"index.md": "# Start\n"} | pages).items():
        Path("book", name).parent.mkdir(exist_ok=True)
        Path("book", name).write_text(text, "utf-8")
    chapters = "".join(f"  - file: book/{name}\n" for name in listed)
    Path("_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{chapters}")
    command = [sys.executable, "-c", BUILD.format(url=url)]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)


def read(name):
    return Path(f"_build/html/book/{name}.html").read_text("utf-8")


def test_drafts_suffixes_notebooks_figures_and_the_launch_button():
    cells = [nbformat.v4.new_markdown_cell("# Other"), nbformat.v4.new_code_cell("6 * 7")]
    cite = "from mgnd.paper.pages import citing\nciting.citation()"
    pages = {
        "mine.md": chapter("import matplotlib.pyplot as plt\nplt.plot([1, 2]);", TABLE, cite),
        "other.ipynb": nbformat.writes(nbformat.v4.new_notebook(cells=cells)),
        "draft.md": chapter("1 / 0"),
    }
    address = "html:\n  baseurl: https://example.org/site\n"
    done = build(pages, ["mine.md", "other"], "https://github.com/a/b", address)
    assert done.returncode == 0, done.stderr
    mine = read("mine")
    assert re.search(r'<img [^>]*src="\.\./_images/\w+\.png"', mine) and "Line2D" not in mine
    assert (
        "Table C1.1." in mine
        and ">42" in read("other")
        and "https://example.org/site}" in re.sub("<.*?>", "", mine)
    )
    assert not Path("_build/html/book/draft.html").exists()
    assert "https://mybinder.org/v2/gh/a/b/abc?urlpath=lab%2Ftree%2Fnotebooks%2Fmine.ipynb" in mine
    assert Path("_build/html/_static/images/logo_binder.svg").is_file() and "fa-rocket" in mine
    assert "mybinder" not in read("index")


def test_a_chapter_in_a_subfolder_with_hidden_set_up_and_an_equation_elsewhere():
    hidden = ":tags: [remove-cell]\n\nimport math"
    pages = {
        "theory.md": "# Theory\n\n$$\nv = s^2\n$$ (variance)\n",
        "extra/mine.md": chapter(hidden, "math.gamma(int(open('n.txt').read()))", TABLE)
        + "By {eq}`variance`.\n",
        "extra/n.txt": "5",
    }
    done = build(pages, ["theory", "extra/mine"])
    assert done.returncode == 0, done.stdout + done.stderr
    mine, site = read("extra/mine"), Path("_build/html")
    assert ">24.0" in mine and "import math" not in re.sub("<.*?>", "", mine)
    links = re.findall(r'href="([^"]*exports/[^"]*)"', mine)
    assert len(links) == 2 and all((site / "book/extra" / link).is_file() for link in links)
    assert "import math" in (site / "_sources/book/extra/mine.ipynb").read_text("utf-8")
    assert "extra-mine.ipynb" in zipfile.ZipFile(site / "mgnd-notebooks.zip").namelist()


@pytest.mark.parametrize(
    ("kind", "strict", "fails"),
    [("FutureWarning", "0", False), ("FutureWarning", "1", True), ("mgnd.FitWarning", "0", True)],
)
def test_a_librarys_warning_is_shown_and_fails_only_a_strict_build(kind, strict, fails):
    pages = {"mine.md": chapter(f"import mgnd, warnings\nwarnings.warn('take care', {kind})")}
    done = build(pages, ["mine"], MGND_STRICT=strict)
    assert "take care" in done.stdout + done.stderr and bool(done.returncode) == fails
    assert "mybinder" not in read("mine")

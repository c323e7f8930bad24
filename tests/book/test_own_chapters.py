"""Someone adds a chapter: the project's configuration, on a book of a few short pages."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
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


def build(pages, listed, url=None, configured="", edit=("", ""), **settings):
    Path("book").mkdir(exist_ok=True)
    for name in ("CITATION.cff", "requirements.txt", "book/references.bib"):
        shutil.copyfile(ROOT / name, name)
    shutil.copytree(ROOT / "book/_static", "book/_static", dirs_exist_ok=True)
    config = (ROOT / "_config.yml").read_text("utf-8").replace(*edit)
    Path("_config.yml").write_text(config + configured, "utf-8")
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
    again = build(pages, ["mine"], MGND_STRICT=strict)  # from the cache
    assert "take care" in again.stdout + again.stderr and bool(again.returncode) == fails
    assert fails or "take care" not in read("mine").partition("cell_output")[2]


def text(name):
    return " ".join(re.sub("<[^>]+>", "", read(name).partition("<article")[2]).split())


def counting(name):
    """Return a cell that counts its runs, in a file that is not beside the chapter."""
    return f"open('../{name}.runs', 'a').write('x');"


def n_runs(name):
    return len(Path(f"{name}.runs").read_text()) if Path(f"{name}.runs").exists() else 0


def test_prose_runs_no_kernel_but_a_file_beside_the_chapter_or_a_setting_does():
    def rebuild(words, value, **settings):
        source = chapter(counting("mine"), TABLE, "n = open('n.txt').read()")
        done = build(
            {"mine.md": source + words + " {eval}`n`.", "n.txt": value}, ["mine"], **settings
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert f"{words} {value}." in text("mine")
        assert Path("_build/html/exports/table-mine.csv").read_text() == "a\n1\n"
        download = Path("_build/html/_sources/book/mine.ipynb").read_text("utf-8")
        assert f"{words} {value}." in download and "My caption." in download.partition("outputs")[2]
        assert "MGND" not in download + text("mine")
        return n_runs("mine")

    assert [rebuild("It is", "1"), rebuild("We get", "1"), rebuild("We get", "2")] == [1, 1, 2]
    assert [rebuild("We get", "2", MGND_MINE=value) for value in "ab"] == [3, 4]
    assert len(list(Path("_build/.jupyter_cache").iterdir())) == 3


def files_of_the_site():
    return {path: path.read_bytes() for path in Path("_build/html").rglob("*") if path.is_file()}


def test_a_build_that_fails_or_is_interrupted_leaves_the_last_good_site():
    pages = {"mine.md": chapter(TABLE), "other.md": "# Other\n"}
    assert not build(pages, ["mine", "other"]).returncode
    good, pages["mine.md"] = files_of_the_site(), chapter(TABLE.replace("[1]", "[2]"))
    shown_error = "class A:\n  def _repr_html_(self): raise KeyError('shown')\nA()"
    for other, cause in [
        (chapter("prnit(1)"), "prnit"),
        (chapter(shown_error), "KeyError"),
        (chapter("gain = None") + "{eval}`gain`", "has no value"),
        ("# Other\n\n[a link](absent.md)", "absent"),
    ]:
        done = build(pages | {"other.md": other}, ["mine", "other"])
        assert done.returncode and cause in done.stdout + done.stderr
        assert files_of_the_site() == good

    Path("book/other.md").write_text(chapter(counting("other") + "import time; time.sleep(60)"))
    process = subprocess.Popen([sys.executable, "-c", BUILD.format(url=None)])
    while not Path("other.runs").exists() and process.poll() is None:
        time.sleep(0.1)
    process.send_signal(signal.SIGINT)
    assert process.wait() and files_of_the_site() == good


def with_settings(source, settings):
    return source.replace("---\n\n# Mine", f"mystnb:\n  {settings}\n---\n\n# Mine")


def test_jupyter_books_settings_tags_and_roles_work_and_a_copy_has_its_own_exports():
    old = nbformat.v4.new_code_cell(counting("slow"))
    old.outputs = [nbformat.v4.new_output("stream", text="from the cluster")]
    cells = [nbformat.v4.new_markdown_cell("# Slow"), old]
    bar = "from tqdm import tqdm\nfor _ in tqdm(range(3), 'Work' + 'ing', leave=False): pass"
    tagged = chapter(
        ":load: step.py",
        ":tags: [skip-execution]\n\nn = 2",
        ":tags: [raises-exception]\n\n1 / 0",
        "import sys; print('n is', n, sys.prefix, file=sys.stderr)",
        bar,
        TABLE,
    )
    pages = {
        "slow.ipynb": nbformat.writes(nbformat.v4.new_notebook(cells=cells)),
        "step.py": "n = 1",
        "mine.md": tagged + "Now {eval}`n`, then {eval}`late:.1f`.\n\n",
        "copy.md": with_settings(
            chapter(counting("copy"), TABLE.replace("[1]", "[2]")), "execution_mode: force"
        ),
        "allowed.md": with_settings(chapter("1 / 0", "6 * 7"), "execution_allow_errors: true"),
        "off.md": with_settings(chapter(counting("off")), "execution_mode: 'off'"),
    }
    pages["mine.md"] += "```{code-cell} ipython3\nn, late = 3, -2.04\n```\n\nAnd {eval}`n`.\n"
    Path("kernels/python3").mkdir(parents=True)
    Path("kernels/python3/kernel.json").write_text('{"argv": ["false"], "display_name": "Other"}')
    edit = "execute:\n", "execute:\n  exclude_patterns: [slow.ipynb]\n"
    done = build(
        pages, ["slow", "mine", "copy", "allowed", "off"], edit=edit, JUPYTER_PATH=os.getcwd()
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert [n_runs(name) for name in ("slow", "copy", "off")] == [0, 1, 0]
    assert "from the cluster" in text("slow") and "42" in text("allowed")
    for words in (f"n is 1 {sys.prefix}", "ZeroDivisionError", "Now 1, then −2.0.", "And 3."):
        assert words in text("mine")
    assert "Working" in done.stderr and "Working" not in text("mine")
    for name, value in (("mine", 1), ("copy", 2)):
        link = re.search(r'href="([^"]*exports/[^"]*csv)"', read(name))[1]
        assert Path("_build/html/book", link).read_text() == f"a\n{value}\n"


def test_a_page_may_limit_its_time():
    slow = with_settings(chapter("import time; time.sleep(60)"), "execution_timeout: 1")
    done = build({"mine.md": slow}, ["mine"])
    assert done.returncode and "Timeout" in done.stdout + done.stderr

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
import yaml

from mgnd import _origin
from mgnd._publishing import output

pytestmark = pytest.mark.built_book
ROOT = Path(__file__).parents[2]
HEAD = (ROOT / "book/model.md").read_text("utf-8").partition("\n# ")[0]
BUILD = """
from mgnd import _origin
_origin._git = lambda *arguments: "abc"
from jupyter_book.cli.main import main
main()
"""
COMMAND = [sys.executable, "-c", BUILD, "build", "-q"]
STRICTLY = [".", "-W", "--keep-going"]
TABLE = """import pandas as pd
from mgnd.paper.layout import page
values = pd.DataFrame({"a": [1]})
page.table("mine", page.Table(values, values), "My caption.")"""


def chapter(*cells):
    return (
        HEAD + "\n# Mine\n\n" + "".join(f"```{{code-cell}} ipython3\n{c}\n```\n\n" for c in cells)
    )


def build(pages, listed, *options, configured="", edit=("", ""), **settings):
    Path("book").mkdir(exist_ok=True)
    for name in ("CITATION.cff", "requirements.txt", "book/references.bib"):
        shutil.copyfile(ROOT / name, name)
    shutil.copytree(ROOT / "book/_static", "book/_static", dirs_exist_ok=True)
    config = (ROOT / "_config.yml").read_text("utf-8").replace(*edit)
    Path("_config.yml").write_text(config + configured, "utf-8")
    for name, text in ({"index.md": "# Start\n"} | pages).items():
        Path("book", name).parent.mkdir(parents=True, exist_ok=True)
        if not Path("book", name).exists() or Path("book", name).read_text("utf-8") != text:
            Path("book", name).write_text(text, "utf-8")
    chapters = listed
    if isinstance(listed, list):
        chapters = "".join(f"  - file: book/{name}\n" for name in listed)
    Path("_toc.yml").write_text(f"format: jb-book\nroot: book/index\nchapters:\n{chapters}")
    command = [*COMMAND, *(options or STRICTLY)]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)


def read(name):
    return Path(f"_build/html/book/{name}.html").read_text("utf-8")


def passes(*arguments, **options):
    done = build(*arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def text(name):
    return " ".join(re.sub("<[^>]+>", "", read(name).partition("<article")[2]).split())


def counting(name):
    """Return a cell that counts its runs."""
    return f"open({os.path.abspath(name + '.runs')!r}, 'a').write('x');"


def n_runs(name):
    return len(Path(f"{name}.runs").read_text()) if Path(f"{name}.runs").exists() else 0


def with_settings(source, settings, key="mystnb"):
    return source.replace("---\n\n# Mine", f"{key}:\n  {settings}\n---\n\n# Mine")


def test_drafts_subfolders_numbers_figures_and_the_repository():
    cells = [nbformat.v4.new_markdown_cell("# Other"), nbformat.v4.new_code_cell("6 * 7")]
    hidden = ":tags: [remove-cell]\n\nimport math"
    pages = {
        "mine.md": chapter("import matplotlib.pyplot as plt\nplt.plot([1, 2]);", TABLE),
        "other.ipynb": nbformat.writes(nbformat.v4.new_notebook(cells=cells)),
        "draft.md": chapter("1 / 0"),
        "theory.md": "---\ndate: 2026-01-05\n---\n\n# Theory\n\n$$\nv = s^2\n$$ (variance)\n",
        "extra/mine.md": chapter(hidden, "math.gamma(5)", TABLE.replace("mine", "far"))
        + "By {eq}`variance`.\n",
    }
    listed = "  - file: book/mine.md\n    sections:\n      - file: book/other\n"
    listed += "  - file: book/theory\n  - glob: book/extra/*\noptions:\n  numbered: 1\n"
    passes(pages, listed, configured="repository:\n  url: https://github.com/a/b\n")
    mine, site = read("mine"), Path("_build/html")
    assert re.search(r'<img [^>]*src="\.\./_images/\w+\.png"', mine) and "Line2D" not in mine
    assert "Table C1.1." in mine and ">42" in read("other")
    assert not (site / "book/draft.html").exists()
    assert "https://mybinder.org/v2/gh/a/b/abc?urlpath=lab%2Ftree%2Fnotebooks%2Fmine.ipynb" in mine
    assert (site / "_static/images/logo_binder.svg").is_file() and "fa-rocket" in mine
    assert "mybinder" not in read("index")
    assert 'repository-code: "https://github.com/a/b"' in (site / "CITATION.cff").read_text()

    far = read("extra/mine")
    assert '<h1><span class="section-number">3.' in far and "Table C3.1." in far
    assert ">24.0" in far and "import math" not in re.sub("<.*?>", "", far)
    links = re.findall(r'href="([^"]*exports/[^"]*)"', far)
    assert len(links) == 2 and all((site / "book/extra" / link).is_file() for link in links)
    assert "import math" in (site / "_sources/book/extra/mine.ipynb").read_text("utf-8")
    assert "extra-mine.ipynb" in zipfile.ZipFile(site / "mgnd-notebooks.zip").namelist()


def test_the_citation_has_each_key_once(monkeypatch):
    monkeypatch.setattr(_origin, "find", lambda: _origin.Origin("abc", "https://github.com/a/b"))
    Path("CITATION.cff").write_text("repository-code: old\ntitle: Mine")
    found = yaml.compose(output._citation(Path("CITATION.cff"))).value
    assert [key.value for key, _ in found] == ["title", "commit", "repository-code"]


def test_a_warning_is_shown_with_its_line_and_a_librarys_fails_only_a_strict_build():
    warn = "import mgnd, warnings\nwarnings.warn('take care', %s)"
    pages = {"mine.md": chapter(warn % "FutureWarning")}
    assert "take care" in passes(pages, ["mine"]).stderr
    assert "take care" not in read("mine").partition("cell_output")[2]

    dead = "[a](absent.md)\n"
    pages = {"mine.md": pages["mine.md"] + dead, "plain.md": "# Plain\n\n" + dead}
    said = build(pages, ["mine", "plain"], MGND_STRICT="1").stderr  # from the cache
    assert "WARNING: FutureWarning: take care" in said
    for name, source in pages.items():
        line = int(re.search(rf"{name}:(\d+): WARNING: .*absent", said)[1])
        assert abs(line - source.count("\n")) <= 1

    done = build({"mine.md": chapter(warn % "mgnd.FitWarning")}, ["mine"])
    assert done.returncode and "FitWarning: take care" in done.stderr


def test_a_page_runs_again_when_a_file_that_it_used_has_changed_and_only_then():
    def showing(name, code):
        return chapter(counting(name), TABLE.replace("mine", name), code) + "It is {eval}`n`."

    save = "from matplotlib.figure import Figure\nFigure().savefig('slide.pdf')\n"
    lake = chapter("n = open('n' + '.txt').read()") + "It is {eval}`n`."
    pages = {
        "quiet.md": showing("quiet", save + "import pandas, scipy.stats\nn = 1"),
        "study.md": showing("study", "import helper\nn = helper.n\nopen('out', 'w').write(n);"),
        "summary.md": showing("summary", "n = open('o' + 'ut').read()"),
        "folder.md": showing("folder", "import glob\nn = len(glob.glob('../data/*'))"),
        "unseen.md": showing("unseen", "import os\nn = os.path.getsize('_static/n.txt')"),
        "shell.md": showing("shell", "import subprocess\nn = subprocess.call('true')"),
        "north/lake.md": lake,
        "south/lake.md": lake,
    }
    listed = [name.removesuffix(".md") for name in pages]
    pages |= {"helper.py": "n = '1'", "../data/a": "", "_static/n.txt": "x"}
    pages |= {"north/n.txt": "10", "south/n.txt": "40"}

    def shown():
        return [int(re.search(r"(?:It is|We get) (\d+)", text(name))[1]) for name in listed]

    passes(pages, listed)
    assert shown() == [1, 1, 1, 1, 1, 0, 10, 40]
    pages["quiet.md"] = pages["quiet.md"].replace("It is", "We get")
    passes(pages, [*listed[:6], "south/lake", "north/lake"])
    assert shown()[6:] == [10, 40] and list(map(n_runs, listed[:6])) == [1, 1, 1, 1, 1, 2]
    download = Path("_build/html/_sources/book/quiet.ipynb").read_text("utf-8")
    assert "We get 1." in download and "My caption." in download.partition("outputs")[2]
    assert "MGND" not in download + text("quiet") and 'slide.pdf"' not in download
    assert Path("_build/html/exports/table-quiet.csv").read_text() == "a\n1\n"

    pages |= {"helper.py": "n = '22'", "../data/b": "", "_static/n.txt": "xyz", "north/n.txt": "11"}
    passes(pages, listed)
    assert shown() == [1, 22, 22, 2, 3, 0, 11, 40] and n_runs("quiet") == 1


def files_of_the_site():
    return {path: path.read_bytes() for path in Path("_build/html").rglob("*") if path.is_file()}


def start_waiting(code=""):
    """Start a build, and return it once the page "other" waits for the file "hold" to go."""
    wait = "import os, time\nwhile os.path.exists('../ho' + 'ld'): time.sleep(0.1)"
    Path("book/other.md").write_text(chapter(counting("other") + wait, code))
    Path("hold").touch()
    process = subprocess.Popen([*COMMAND, *STRICTLY])
    while not Path("other.runs").exists() and process.poll() is None:
        time.sleep(0.1)
    return process


def test_a_chapter_that_fails_or_is_interrupted_leaves_the_site_as_it_was():
    pages = {"mine.md": chapter(TABLE), "other.md": "# Other\n"}
    passes(pages, ["mine", "other"])
    good, pages["mine.md"] = files_of_the_site(), chapter(TABLE.replace("[1]", "[2]"))
    shown_error = "class A:\n  def _repr_html_(self): raise KeyError('shown')\nA()"
    for other, cause in [
        (with_settings(chapter("import time; time.sleep(60)"), "execution_timeout: 1"), "Timeout"),
        (chapter(shown_error), "KeyError"),
        (chapter("gain = None") + "{eval}`gain`", "has no value"),
    ]:
        done = build(pages | {"other.md": other}, ["mine", "other"])
        assert done.returncode and cause in done.stdout + done.stderr
        assert files_of_the_site() == good
    process = start_waiting()
    process.send_signal(signal.SIGINT)
    assert process.wait() and files_of_the_site() == good


def test_a_second_build_is_refused_and_a_file_edited_during_the_first_is_read_again():
    refused = build({"other.md": "", "n.txt": "20"}, ["other"], ".", "--builder", "dirhtml")
    assert refused.stderr == "This book builds as html or latex, and not as dirhtml.\n"
    process = start_waiting("print('value', open('n' + '.txt').read())")
    second = subprocess.run([*COMMAND, "."], capture_output=True, text=True)
    assert second.returncode and second.stderr.startswith("Another build")
    Path("book/n.txt").write_text("99")
    Path("hold").unlink()
    assert process.wait() == 0 and "value 99" in text("other")
    passes({"n.txt": "20"}, ["other"])
    assert "value 20" in text("other")
    assert "as a whole" in build({}, ["other"], "book/other.md").stderr


def test_a_build_deletes_and_replaces_only_what_it_wrote():
    names = ".jupyter/mine.py exports/thesis.csv www/CNAME www/exports/mine.csv www/mgnd-mine.whl"
    mine = [Path("home", name) for name in names.split()]
    for path in mine:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    Path("_build").mkdir()
    Path("_build/html").symlink_to(Path("home/www").resolve())
    passes({"mine.md": chapter(TABLE)}, ["mine"])
    passes({"mine.md": chapter(TABLE.replace("mine", "new"))}, ["mine"])
    assert sorted(os.listdir("home")) == [".jupyter", "exports", "www"]
    exports = {"manifest.json", "mine.csv", "table-new.csv", "table-new.tex"}
    assert set(os.listdir("home/www/exports")) == exports
    assert "mine.csv" not in zipfile.ZipFile("home/www/mgnd-notebooks.zip").namelist()
    assert "executablebooks" not in Path("home/www/exports/manifest.json").read_text()

    mine.append(Path("home/www/exports/table-new.csv"))
    mine[-1].write_text("mine")
    assert "would overwrite a file of yours" in build({}, ["mine"]).stderr
    assert {path.read_text() for path in mine} == {"mine"}
    build(
        {"mine.md": "# Mine\n\n```{eval-rst}\n`a <absent.html>`_\n```"},
        ["mine"],
        ".",
        "--builder",
        "linkcheck",
    )
    assert "absent.html" in Path("home/www/output.txt").read_text()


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
        "allowed.md": with_settings(chapter("1 / 0", "6 * 7"), "allow_errors: true", "execution"),
        "inline.md": with_settings(chapter("n = 6 * 7"), "execution_mode: inline") + "{eval}`n`!",
        "off.md": with_settings(chapter(counting("off")), "execution_mode: 'off'"),
    }
    pages["mine.md"] += "```{code-cell} ipython3\nn, late = 3, -2.04\n```\n\nAnd {eval}`n`.\n"
    Path("kernels/python3").mkdir(parents=True)
    Path("kernels/python3/kernel.json").write_text('{"argv": ["false"], "display_name": "Other"}')
    edit = "execute:\n", "execute:\n  exclude_patterns: [slow.ipynb]\n"
    done = build(
        pages,
        ["slow", "mine", "copy", "allowed", "inline", "off"],
        edit=edit,
        JUPYTER_PATH=os.getcwd(),
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert [n_runs(name) for name in ("slow", "copy", "off")] == [0, 1, 0]
    assert "from the cluster" in text("slow") and "42" in text("allowed")
    assert "42!" in text("inline")
    for words in (f"n is 1 {sys.prefix}", "ZeroDivisionError", "Now 1, then −2.0.", "And 3."):
        assert words in text("mine")
    assert "Working" in done.stderr and "Working" not in text("mine")
    for name, value in (("mine", 1), ("copy", 2)):
        link = re.search(r'href="([^"]*exports/[^"]*csv)"', read(name))[1]
        assert Path("_build/html/book", link).read_text() == f"a\n{value}\n"

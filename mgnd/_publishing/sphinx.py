"""The book's Sphinx extension: it sets up MyST-NB, and adds our parts to each page."""

import html
import os
import re
import shutil
import site
import sys
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from ipykernel.kernelspec import write_kernel_spec
from jupyter_cache import get_cache
from sphinx import addnodes
from sphinx.builders.dummy import DummyBuilder

import mgnd

from .. import _origin
from .._files import empty_folder
from .._studies import cache
from ..paper import designs
from ..paper.checks import manifest
from ..paper.layout import page
from ..paper.studies import prices, simulation
from . import chapters, findings, notebooks, output

_PAPER = ("book/motivation", "book/model", "book/simulation", "book/real-data")
_N_CACHES, _N_NOTEBOOKS = 3, 100  # the most that are kept, and the most in each


class Paper(DummyBuilder):
    """Runs the chapters that hold the paper's tables and figures, and writes no page."""

    name, epilog = "paper", ""

    def write(self, *unused: Any, **options: Any) -> None:
        pass


def _announce(text: str) -> None:
    if os.environ.get("MGND_PROGRESS") != "0":
        print(text, file=sys.stderr, flush=True)


def _listed(app: Any) -> list[str]:
    """Return the pages as the contents list them, with or without a suffix."""
    return [re.sub(r"\.(md|ipynb)$", "", name) for name in app.config.external_site_map]


def _files_beside(app: Any) -> list[Path]:
    """Return the files in the chapters' folders, but for the pages and what only styles them."""
    root, found = Path(app.srcdir), set()
    looks = [*app.config.html_static_path, *app.config.bibtex_bibfiles]
    pages = [name + suffix for name in _listed(app) for suffix in (".md", ".ipynb")]
    skipped = {root / name for name in (*looks, *pages, "_build")}
    for top in {(root / name).parent for name in _listed(app)}:
        for folder, inner, files in os.walk(top, followlinks=True):
            for names in (inner, files):
                names[:] = [name for name in names if not name.startswith((".", "__pycache__"))]
                names[:] = [name for name in names if Path(folder, name) not in skipped]
            found |= {Path(folder, name) for name in files}
    return sorted(filter(Path.is_file, found))


def _choose_cache(app: Any) -> None:
    """Give MyST-NB the cache of all that a number now depends on, and drop the oldest others."""
    home = Path(app.config.nb_execution_cache_path or Path(app.outdir).parent / ".jupyter_cache")
    folder = home.resolve() / f"mgnd-{manifest.digest(_files_beside(app), Path(app.srcdir))}"
    get_cache(folder).change_cache_limit(_N_NOTEBOOKS)
    os.utime(folder)
    for old in sorted(home.glob("mgnd-*"), key=os.path.getmtime)[:-_N_CACHES]:
        shutil.rmtree(old)
    app.config.nb_execution_cache_path = str(folder)


def _set_environment(app: Any) -> None:
    """Let kernels use this Python, package and prices from any folder, and hide no warning."""
    environment, specs = os.environ, Path(app.outdir).parent / ".jupyter"
    environment["MGND_CACHE"] = str(cache.home().resolve())
    environment["MGND_PRICES"] = str(prices.locate(root=Path(app.srcdir)))
    if environment.get("MGND_PROGRESS") != "0":
        environment["MGND_PROGRESS"] = "bars"  # the build gives one estimate for all its waits
    environment.pop("PYTHONWARNINGS", None)
    empty_folder(specs)
    write_kernel_spec(specs / "kernels/python3", extra_arguments=["--log-level=ERROR"])
    first = {"JUPYTER_PATH": str(specs), "PYTHONPATH": str(Path(mgnd.__file__).parents[1])}
    for name, folder in first.items():
        if folder not in (*site.getsitepackages(), site.getusersitepackages()):
            environment[name] = os.pathsep.join(filter(None, [folder, environment.get(name)]))


def _begin(app: Any) -> None:
    config = app.config
    config.nb_custom_formats = config.nb_custom_formats | {
        ".md": "myst_nb.core.read.standard_nb_read"
    }
    _set_environment(app)
    _choose_cache(app)
    output.keep_last_good(app)
    empty_folder(chapters.exports(app))
    wait = designs.PAPER_TIME if app.builder.name == Paper.name else designs.BUILD_TIME
    _announce(f"A first build takes {designs.QUICK_TIME if designs.QUICK else wait} on two cores")
    simulation.compile_estimators()


def _running_order(app: Any) -> list[str]:
    """Our chapters come first, so that they keep their exports' names. The summary comes last."""
    pages = [name for name in _listed(app) if app.builder.name != Paper.name or name in _PAPER]
    return sorted(pages, key=lambda n: (n not in notebooks.MINUTES, n == app.config.root_doc))


def _sort_pages(app: Any, env: Any, names: list[str]) -> None:
    names.sort(key=[*_running_order(app), *names].index)


def _read_page(app: Any, name: str, source: list[str]) -> None:
    """Replace a page's text with the notebook that MyST-NB is to run."""
    text, order = source[0], _running_order(app)
    if app.builder.format == "latex" and name == app.config.root_doc:
        text = re.sub(r"(?m)^## (.*)", r"```{rubric} \1\n```", text)  # or they become chapters
    if app.builder.format == "latex":  # paper cannot fold a cell
        text = re.sub(r"```.*\n:tags: \[hide-cell\]", r"**Solution.**\n\n\g<0>", text)
    if name in order:
        _announce(f"Page {order.index(name) + 1} of {len(order)}: {Path(name).name}")
    elif app.builder.name == Paper.name:
        text = "# Not run"
    notebook = notebooks.read(text, Path(app.srcdir, name).parent)
    kernel = notebook.metadata.setdefault("kernelspec", notebooks.KERNEL)
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"
    else:
        left_out = findings.leave_out_unpublished(notebook)
        notebook.metadata["remark"] = "" if left_out else notebooks.PUBLISHED
        if kernel.get("language", "python") == "python":
            number = [*_listed(app), name].index(name)
            chapter = page.Chapter(number, "../" * name.count("/"), app.config.html_baseurl)
            notebook.metadata.setdefault("language_info", notebooks.LANGUAGE)
            chapters.prepare(notebook, chapter, app.config.nb_execution_allow_errors)
    source[0] = nbformat.writes(notebook)


def _read_all(app: Any, env: Any, *changes: Any) -> list[str]:
    """Sphinx cannot see a change in the package or the prices, so each page asks the cache."""
    return list(env.found_docs)


def _aim_search(app: Any, doctree: nodes.document) -> None:
    """Point each search entry at its table or figure, in place of an empty anchor before it."""
    for index in doctree.findall(addnodes.index):
        for i, (kind, text, _, *rest) in enumerate(index["entries"]):
            if re.fullmatch(r"(Table|Figure) C?[\d.]+", text):
                item = index.next_node(
                    lambda n: isinstance(n, nodes.table | nodes.figure), ascend=True
                )
                anchor = next(
                    name for name in item["ids"] if name.startswith(("table-", "figure-"))
                )
                index["entries"][i] = (kind, text, anchor, *rest)


def _offer_notebook(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    if name in chapters.downloads:
        context["ipynb_source"] = f"{name}.ipynb"


def _add_launch_button(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Add the theme's rocket, for the notebook that `binder/postBuild` writes."""
    if name in chapters.downloads and (
        url := _origin.find().binder(f"notebooks/{notebooks.file_name(name)}")
    ):
        link = {"type": "link", "text": "Binder", "tooltip": "Launch on Binder", "url": url}
        group = {
            "type": "group",
            "tooltip": "Launch interactive content",
            "label": "launch-buttons",
        }
        buttons = [link | {"icon": "_static/images/logo_binder.svg"}]
        context["header_buttons"].insert(0, group | {"icon": "fas fa-rocket", "buttons": buttons})


def _add_footer(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Name the build on every page, and link the page to its source if that has an address."""
    text = f"Built from mgnd {manifest.build_name()}."
    if name in app.env.found_docs and (
        link := _origin.find().link(name + context["page_source_suffix"])
    ):
        text += f' <a href="{html.escape(link)}">Source of this page</a>'
    context["theme_extra_footer"] = f"<p>{text}</p>"


def _add_plotting(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Load the plotting library on the pages that have a figure to move."""
    if 'class="movable"' in context.get("body", ""):
        for script in ("vendor/d3.min.js", "vendor/plot.umd.min.js", "movable.js"):
            app.add_js_file(script, loading_method="defer")


def _drop_thebe(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Jupyter Book adds the scripts for live code twice, which is an error; we run none."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}"]


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    app.add_builder(Paper)
    app.add_transform(chapters.Finish)
    app.connect("builder-inited", _begin, priority=400)  # before MyST-NB reads its settings
    app.connect("env-get-outdated", _read_all)
    app.connect("env-before-read-docs", _sort_pages)
    app.connect("source-read", _read_page)
    app.connect("doctree-read", _aim_search)
    app.connect("html-page-context", _offer_notebook, priority=400)
    app.connect("html-page-context", _add_launch_button, priority=600)
    app.connect("html-page-context", _add_footer, priority=900)
    app.connect("html-page-context", _add_plotting)
    app.connect("html-page-context", _drop_thebe)
    app.connect("build-finished", output.finish, priority=900)
    return {"parallel_read_safe": False}

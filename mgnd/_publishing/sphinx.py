"""The book's Sphinx extension: it sets up MyST-NB, and says in which order the pages run."""

import os
import re
import shutil
import site
import sys
from pathlib import Path
from typing import Any

import filelock
import nbformat
from ipykernel.kernelspec import write_kernel_spec
from jupyter_cache import get_cache
from sphinx.builders.dummy import DummyBuilder
from sphinx.util.matching import patfilter

import mgnd

from .. import _origin
from .._studies import cache
from ..paper import designs
from ..paper.checks import manifest
from ..paper.layout import page
from ..paper.studies import prices, simulation
from . import chapters, notebooks, output, theme

_PAPER = ("book/motivation", "book/model", "book/simulation", "book/real-data")
_N_CACHED = 200  # runs of chapters; the oldest go
_NO_REPOSITORY = "https://github.com/executablebooks/jupyter-book"  # Jupyter Book's default


class Paper(DummyBuilder):
    """Runs the chapters that hold the paper's tables and figures, and writes no page."""

    name, epilog = "paper", ""

    def write(self, *unused: Any, **options: Any) -> None:
        pass


def _announce(text: str) -> None:
    if os.environ.get("MGND_PROGRESS") != "0":
        print(text, file=sys.stderr, flush=True)


def _numbered(app: Any, parent: str, prefix: str = "") -> dict[str, str]:
    """Return the number of each page below one in the contents, as the site counts them."""
    site_map, count = app.config.external_site_map, 0
    found: dict[str, str] = {}
    parts = site_map[parent].subtrees if parent in site_map else []
    for part in sorted(parts, key=lambda part: not part.numbered):  # the rest need labels too
        entries = []
        for item in part.items:  # a file, a pattern or an address
            pattern = re.sub(r"\.(md|ipynb)$", "", str(item))
            entries += [
                (str(item), name) for name in sorted(patfilter(app.env.found_docs, pattern))
            ]
        for entry, name in reversed(entries) if part.reversed else entries:
            count += 1
            found |= {name: f"{prefix}{count}"} | _numbered(app, entry, f"{prefix}{count}.")
    return found


def _set_environment(app: Any) -> None:
    """Let kernels use this Python, package and prices from any folder, and hide no warning."""
    environment, specs = os.environ, chapters.scratch(app, "jupyter")
    environment["MGND_CACHE"] = str(cache.home().resolve())
    environment["MGND_PRICES"] = str(prices.locate(root=Path(app.srcdir)))
    if environment.get("MGND_PROGRESS") != "0":
        environment["MGND_PROGRESS"] = "bars"  # the build compiles before any chapter runs
    environment.pop("PYTHONWARNINGS", None)
    address = app.config.html_theme_options.get("repository_url") or _NO_REPOSITORY
    if address != _NO_REPOSITORY:
        environment[_origin.CONFIGURED] = address.rstrip("/").removesuffix(".git")
    environment[page.RAN_AT] = manifest.build_name()
    write_kernel_spec(specs / "kernels/python3", extra_arguments=["--log-level=ERROR"])
    first = {"JUPYTER_PATH": str(specs), "PYTHONPATH": str(Path(mgnd.__file__).parents[1])}
    for name, folder in first.items():
        if folder not in (*site.getsitepackages(), site.getusersitepackages()):
            environment[name] = os.pathsep.join(filter(None, [folder, environment.get(name)]))


def _begin(app: Any) -> None:
    if app.builder.name not in ("html", "latex", "linkcheck", Paper.name):
        raise SystemExit(f"This book builds as html or latex, and not as {app.builder.name}.")
    if "external_site_map" not in vars(app.config):
        raise SystemExit("This book builds as a whole, so name its folder and not one page.")
    try:
        app.mgnd_lock = filelock.FileLock(Path(app.doctreedir, "mgnd.lock"))
        app.mgnd_lock.acquire(timeout=0)
    except filelock.Timeout:
        raise SystemExit("Another build of this book is running, so wait for its end.") from None
    shutil.rmtree(chapters.scratch(app), ignore_errors=True)
    chapters.scratch(app, "exports").mkdir(parents=True, exist_ok=True)
    _set_environment(app)
    runs = app.config.nb_execution_cache_path or Path(app.doctreedir).parent / ".jupyter_cache"
    get_cache(runs).change_cache_limit(_N_CACHED)
    folders = {"execution_cache_path": runs, "output_folder": chapters.scratch(app, "executed")}
    app.env.mystnb_config = app.env.mystnb_config.copy(**{k: str(v) for k, v in folders.items()})
    wait = designs.PAPER_TIME if app.builder.name == Paper.name else designs.BUILD_TIME
    _announce(f"A first build takes {designs.QUICK_TIME if designs.QUICK else wait} on two cores")
    simulation.compile_estimators()


def _running_order(app: Any) -> list[str]:
    """Our chapters come first, so that they keep their exports' names. The summary comes last."""
    pages = [name for name in chapters.numbers if app.builder.name != Paper.name or name in _PAPER]
    return sorted(pages, key=lambda n: (n not in notebooks.MINUTES, n == app.config.root_doc))


def _sort_pages(app: Any, env: Any, names: list[str]) -> None:
    root = app.config.external_site_map.root.docname
    chapters.numbers |= {app.config.root_doc: "0"} | _numbered(app, root)
    names.sort(key=[*_running_order(app), *names].index)


def _read_page(app: Any, name: str, source: list[str]) -> None:
    """Announce a page, and suit its text to the builder."""
    text, order = source[0], _running_order(app)
    if app.builder.format == "latex" and name == app.config.root_doc:
        text = re.sub(r"(?m)^## (.*)", r"```{rubric} \1\n```", text)  # or they become chapters
    if app.builder.format == "latex":  # paper cannot fold a cell
        text = re.sub(r"```.*\n:tags: \[hide-cell\]", r"**Solution.**\n\n\g<0>", text)
        text = re.sub(r"(?m)^(:tags:.*)hide-input", r"\1remove-input", text)
    if name in order:
        _announce(f"Page {order.index(name) + 1} of {len(order)}: {Path(name).name}")
    elif app.builder.name == Paper.name:
        is_json = text.startswith("{")
        text = nbformat.writes(nbformat.v4.new_notebook()) if is_json else "# Not run"
    source[0] = text


def _read_all(app: Any, env: Any, *changes: Any) -> list[str]:
    """Sphinx cannot see a change in the package or the prices, so each page asks the cache."""
    return list(env.found_docs)


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    app.add_builder(Paper)
    app.add_source_parser(chapters.Parser, override=True)
    app.connect("builder-inited", _begin, priority=600)  # after MyST-NB has read its settings
    app.connect("env-get-outdated", _read_all)
    app.connect("env-before-read-docs", _sort_pages)
    app.connect("source-read", _read_page)
    app.connect("env-updated", output.write_exports)
    theme.connect(app)
    app.connect("build-finished", output.finish, priority=900)
    return {"parallel_read_safe": False}

"""The book's Sphinx extension: it runs the chapters, and adds exports, notebooks and the wheel."""

import html
import json
import os
import re
import shutil
import sys
import zipfile
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx import addnodes
from sphinx.util import logging

from .. import _origin, minimal
from .._files import empty_folder
from .._studies import cache
from ..paper import designs, printed
from ..paper.checks import manifest
from ..paper.layout import page
from ..paper.studies import prices
from . import execute, findings, install, notebooks

_downloads: dict[str, bytes] = {}  # the executed notebooks, by page


def _exports(app: Any) -> Path:
    return Path(app.outdir).parent / "exports"


def _prepare(app: Any) -> None:
    """Clear the exports, and compile what the chapters need."""
    exports = _exports(app)
    empty_folder(exports)
    if app.builder.format == "html":
        empty_folder(Path(app.outdir, "exports"))
    os.environ["MGND_CACHE"] = str(cache.home().resolve())  # each chapter runs in its own folder
    os.environ["MGND_PRICES"] = str(prices.locate(root=Path(app.srcdir)))
    wait = "2 to 8 minutes" if designs.QUICK else f"{designs.BUILD_TIME}, or 2 to 6 once cached"
    execute.announce(f"On two cores this build takes about {wait}")
    execute.compile_kernel()


def _rerun_all(app: Any, env: Any, *changes: Any) -> list[str]:
    """Sphinx cannot see a change in the package or the prices, so no page is ever up to date."""
    return list(env.found_docs)


def _pages(app: Any) -> list[str]:
    """Return the pages as the contents list them, with or without a suffix, and then any others."""
    listed = [re.sub(r"\.(md|ipynb)$", "", name) for name in app.config.external_site_map]
    return [*listed, *sorted(app.env.found_docs - set(listed))]


def _in_reading_order(app: Any, env: Any, names: list[str]) -> None:
    """Run the pages as the contents list them, so that each study runs in its own chapter."""
    names.sort(key=_pages(app).index)


def _report(warned: execute.Warned, name: str) -> None:
    """Fail the build on a doubtful fit to the book's own data; if strict, on any warning."""
    text = f"{warned.category}: {warned.message}"
    if warned.category == "FitWarning":
        fails = not isinstance(prices.locate(), Path)
    else:
        fails = os.environ.get(install.STRICT) == "1"
    if fails:
        logging.getLogger(__name__).warning(text, location=name)
    else:
        print(f"{name}: {text}", file=sys.stderr)


def _settings(app: Any, name: str) -> dict[str, str]:
    """Return what a chapter's tables and figures need to know of the build."""
    exports = _exports(app)
    return {
        page.EXPORTS: str(exports),
        page.EXPORTS_IN_BOOK: "/" + Path(os.path.relpath(exports, app.srcdir)).as_posix(),
        page.TO_ROOT: "../" * name.count("/"),
        page.IMAGE_SUFFIX: "pdf" if app.builder.format == "latex" else "png",
        page.CHAPTER: str(_pages(app).index(name)),
        page.SITE: app.config.html_baseurl,
    }


def _run_chapter(app: Any, name: str, source: list[str]) -> None:
    """Replace a page's text with its executed notebook."""
    text = source[0]
    if app.builder.format == "latex" and name == app.config.root_doc:
        text = re.sub(r"(?m)^## (.*)", r"```{rubric} \1\n```", text)  # or they become chapters
    if app.builder.format == "latex":  # paper cannot fold a cell
        text = re.sub(r"```.*\n:tags: \[hide-cell\]", r"**Solution.**\n\n\g<0>", text)
    notebook, pages = notebooks.read(text), _pages(app)
    execute.announce(f"Page {pages.index(name) + 1} of {len(pages)}: {Path(name).name}")
    if any(cell.cell_type == "code" for cell in notebook.cells):
        remark = "" if findings.leave_out_unpublished(notebook) else notebooks.PUBLISHED
        for warned in execute.run(notebook, Path(app.srcdir, name).parent, _settings(app, name)):
            _report(warned, name)
        bibliographies = [Path(app.srcdir, file) for file in app.config.bibtex_bibfiles]
        plain = execute.for_reader(notebook, False)
        _downloads[name] = notebooks.standalone(plain, bibliographies, remark)
    notebook = execute.for_reader(notebook, True)
    notebook.metadata.setdefault("language_info", {"name": "python", "pygments_lexer": "ipython3"})
    source[0] = nbformat.writes(notebook)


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
    if name in _downloads:
        context["ipynb_source"] = f"{name}.ipynb"


def _add_launch_button(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Add the theme's rocket, for the notebook that `binder/postBuild` writes."""
    if name in _downloads and (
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


def _citation(path: Path) -> bytes:
    """Return the citation file, with the commit and the repository where they are known."""
    known = zip(("commit", "repository-code"), _origin.find(), strict=True)
    return path.read_bytes() + "".join(f'{k}: "{v}"\n' for k, v in known if v).encode()


def _offer_minimal(site: Path) -> None:
    """Copy minimal.py to the site, with a page on which each function's name is an anchor."""
    source = Path(shutil.copyfile(minimal.__file__, site / "minimal.py")).read_text("utf-8")
    look = HtmlFormatter(full=True, title="minimal.py", linenos="inline", encoding="utf-8")
    shown = highlight(source, PythonLexer(), look).decode()
    anchored = re.sub(r'<span class="nf">(\w+)<', r'<span class="nf" id="\1">\1<', shown)
    (site / "minimal.html").write_bytes(anchored.encode())


def _reading_order(app: Any) -> str:
    names = [name for name in _pages(app) if name in _downloads]
    lines = [f"- {notebooks.file_name(n)}: {app.env.titles[n].astext()}" for n in names]
    return "Open this folder in JupyterLab, and read in this order.\n\n" + "\n".join(lines) + "\n"


def _finish(app: Any, error: Exception | None) -> None:
    if error is not None:
        return
    exports, site = _exports(app), Path(app.outdir)
    (exports / manifest.NAME).write_text(json.dumps(manifest.describe(exports), indent=1) + "\n")
    if app.builder.format == "html":
        shutil.copytree(exports, site / "exports", dirs_exist_ok=True)
        (site / "CITATION.cff").write_bytes(_citation(Path(app.srcdir, "CITATION.cff")))
        for name, content in _downloads.items():
            (site / f"_sources/{name}.ipynb").write_bytes(content)
        for old in site.glob("mgnd-*.whl"):
            old.unlink()
        install.build_wheel(site)
        shutil.copyfile(Path(app.srcdir, install.REQUIREMENTS), site / manifest.PINS)
        shutil.copyfile(printed.DATA / "NOTICE.md", site / "NOTICE.txt")
        shutil.copyfile(printed.DATA / "price_sources.csv", site / "price_sources.csv")
        _offer_minimal(site)
        with zipfile.ZipFile(site / manifest.NOTEBOOKS, "w", zipfile.ZIP_DEFLATED) as bundle:
            for name in (manifest.WHEEL, manifest.PINS):
                bundle.write(site / name, name)
            bundle.write(site / "minimal.py", "minimal.py")
            for name, content in _downloads.items():
                bundle.writestr(notebooks.file_name(name), content)
            bundle.writestr("README.md", _reading_order(app))


def setup(app: Any) -> dict[str, bool]:
    """Connect the extension."""
    app.connect("builder-inited", _prepare)
    app.connect("env-get-outdated", _rerun_all)
    app.connect("env-before-read-docs", _in_reading_order)
    app.connect("source-read", _run_chapter)
    app.connect("doctree-read", _aim_search)
    app.connect("html-page-context", _offer_notebook, priority=400)
    app.connect("html-page-context", _add_launch_button, priority=600)
    app.connect("html-page-context", _add_footer, priority=900)
    app.connect("html-page-context", _add_plotting)
    app.connect("html-page-context", _drop_thebe)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": False}

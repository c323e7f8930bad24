"""What we add to the theme's pages."""

import html
import os
import re
from typing import Any

from docutils import nodes
from sphinx import addnodes

from .. import _origin
from ..paper.layout import page
from . import chapters, notebooks


def _unsearch_folded_code(app: Any, doctree: nodes.document) -> None:
    for cell in doctree.findall(nodes.container):
        if "tag_hide-input" in cell["classes"] and cell.children:
            cell[0]["classes"].append("no-search")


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
    text = f"Built from mgnd {os.environ[page.RAN_AT]}."
    if name in app.env.found_docs and (
        link := _origin.find().link(name + context["page_source_suffix"])
    ):
        text += f' <a href="{html.escape(link)}">Source of this page</a>'
    context["theme_extra_footer"] = f"{context.get('theme_extra_footer') or ''}<p>{text}</p>"


def _add_plotting(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Load the plotting library on the pages that have a figure to move."""
    if 'class="movable"' in context.get("body", ""):
        for script in ("vendor/d3.min.js", "vendor/plot.umd.min.js", "movable.js"):
            app.add_js_file(script, loading_method="defer")


def _drop_thebe(app: Any, name: str, template: str, context: Any, doctree: Any) -> None:
    """Jupyter Book adds the scripts for live code twice, which is an error; we run none."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}"]


def connect(app: Any) -> None:
    """Connect these additions."""
    app.connect("doctree-read", _unsearch_folded_code)
    app.connect("doctree-read", _aim_search)
    app.connect("html-page-context", _offer_notebook, priority=400)
    app.connect("html-page-context", _add_launch_button, priority=600)
    app.connect("html-page-context", _add_footer, priority=900)
    app.connect("html-page-context", _add_plotting)
    app.connect("html-page-context", _drop_thebe)

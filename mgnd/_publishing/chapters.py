"""A chapter before and after MyST-NB runs it, or takes it from its cache.

Before, it gets hidden cells, and a mark in the place of each {eval} role. After, the marks become
values, and the metadata of its outputs gives the files that it exports.
"""

import base64
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from jupyter_cache import get_cache
from nbformat.v4 import new_code_cell, new_output
from sphinx.errors import ExtensionError
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from ..paper.checks import manifest
from ..paper.layout import page
from ..paper.studies import prices
from . import findings, install, notebooks
from .findings import NUMBERS, has_tag

downloads: dict[str, bytes] = {}  # the notebook of each page that has code
runs: dict[str, Any] = {}  # what ran for each export


def exports(app: Any) -> Path:
    """Return the folder in which a build gathers its tables and figures."""
    return Path(app.outdir).parent / "exports"


def _hidden(call: str) -> nbformat.NotebookNode:
    """Return a cell that only the build sees. It has an output, or "auto" would always run it."""
    source = f'__import__("importlib").import_module("{__package__}.in_kernel").{call}'
    return new_code_cell(source, metadata={"tags": [NUMBERS]}, outputs=[new_output("stream")])


def prepare(notebook: nbformat.NotebookNode, chapter: page.Chapter, allows_errors: bool) -> None:
    """Add the hidden cells. The cache sees only code, so the first names all else that counts."""
    roles: dict[str, str] = {}

    def mark(role: re.Match[str]) -> str:
        roles[name := f"MGNDVALUE{len(roles)}X"] = role[1]
        return name

    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    tags = [[tag for tag in notebooks.RUNNING_TAGS if has_tag(cell, [tag])] for cell in code]
    rules = allows_errors, notebook.metadata.get("mystnb"), tags
    cells = [_hidden(f"begin{tuple(chapter)!r}  # {rules!r}")]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            n_earlier = len(roles)
            cell.source = cell.metadata["unwrapped"] = findings.ROLE.sub(mark, cell.source)
            if added := dict(list(roles.items())[n_earlier:]):
                cells.append(_hidden(f"note({added!r}, globals())"))
            if has_tag(cell, ["solution"]):
                cell.source = f"~~~~~~{{container}} solution\n{cell.source}\n~~~~~~"
        cells.append(cell)
    notebook.cells = [*cells, _hidden("end(globals())")]
    notebook.metadata["roles"] = roles
    for cell in notebook.cells:
        if has_tag(cell, [NUMBERS]):
            cell.metadata["tags"].append("remove-cell")


def _executed(env: Any) -> nbformat.NotebookNode:
    """Return the page that is being read, with its outputs."""
    config, run = env.mystnb_config, env.nb_metadata[env.docname].get("exec_data", {})
    notebook = nbformat.read(Path(config.output_folder, f"{env.docname}.ipynb"), 4)
    if run.get("method") == "cache" and run["succeeded"]:
        return get_cache(config.execution_cache_path).merge_match_into_notebook(notebook)[1]
    return notebook


def _refuse_errors(notebook: nbformat.NotebookNode, env: Any) -> None:
    """Raise for an error that the kernel only showed, as in the display of a value."""
    config = env.mystnb_config.copy(**notebook.metadata.get("mystnb", {}))
    has_run = "exec_data" in env.nb_metadata[env.docname]
    if has_run and config.execution_raise_on_error and not config.execution_allow_errors:
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if output.output_type == "error" and not has_tag(cell, ["raises-exception"]):
                    raise ExtensionError(f"{env.docname}: {output.ename}: {output.evalue}")


def _report(category: str, message: str, name: str) -> None:
    """Fail the build on a doubtful fit to the book's own data; if strict, on any warning."""
    if category == "FitWarning" and not isinstance(prices.locate(), Path):
        raise ExtensionError(f"{name}: {category}: {message}")
    if category != "FitWarning" and os.environ.get(install.STRICT) == "1":
        logging.getLogger(__name__).warning(f"{category}: {message}", location=name)
    else:
        print(f"{name}: {category}: {message}", file=sys.stderr)


def _rewrite(document: nodes.document, change: Callable[[str], str]) -> None:
    """Apply a change to all text of a page, and to the addresses that it holds."""
    for node in list(document.findall()):
        if not isinstance(node, nodes.Text):
            node.rawsource = change(node.rawsource)
            for name in {"uri", "refuri", "alt"} & node.attributes.keys():
                node[name] = change(node[name])
        elif change(node) != node:
            node.parent.replace(node, nodes.Text(change(node)))


class Finish(SphinxTransform):
    """Fill in a page's values, gather its exports, and make its download."""

    default_priority = 100  # before any transform that reads text or looks for an image

    def _export(self, handed: list[dict[str, Any]]) -> dict[str, str]:
        """Write the page's files, and return the new address of each that an earlier page has."""
        folder, moved, taken = exports(self.app), {}, set(runs)
        for item in filter(lambda item: "files" in item, handed):
            name = item["name"]
            if name in taken:  # as in a copy of a chapter
                self.document.nametypes[name] = False  # references lead to the original
                name += "-" + Path(notebooks.file_name(self.env.docname)).stem
                moved[f"exports/{item['name']}."] = f"exports/{name}."
            runs[name] = item["ran"]
            for suffix, content in item["files"].items():
                (folder / f"{name}.{suffix}").write_bytes(base64.b64decode(content))
        return moved

    def apply(self, **unused: Any) -> None:
        name, notebook = self.env.docname, _executed(self.env)
        if not any(cell.cell_type == "code" for cell in notebook.cells):
            return
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        handed = [out.metadata[page.KEY] for out in outputs if page.KEY in out.get("metadata", {})]
        roles = notebook.metadata.get("roles", {})
        texts = {mark: f"{{eval}}`{field}`" for mark, field in roles.items()}  # if it has not run
        for item in handed:
            texts |= item.get("values", {})
            for category, message in item.get("warnings", []):
                _report(category, message, name)
        _refuse_errors(notebook, self.env)
        texts |= self._export(handed) | {page.BUILD: manifest.build_name()}
        pattern = re.compile("|".join(map(re.escape, texts)))

        def fill(text: str) -> str:
            return pattern.sub(lambda found: texts[found[0]], text)

        _rewrite(self.document, fill)
        folder = Path(os.path.relpath(exports(self.app), self.app.srcdir)).as_posix()
        suffix = ".pdf" if self.app.builder.format == "latex" else ".png"
        for image in self.document.findall(nodes.image):
            if image["uri"].startswith(page.FIGURE_FOLDER):
                image["uri"] = f"/{folder}/{Path(image['uri']).stem}{suffix}"
        for box in list(self.document.findall(nodes.container)):
            if "solution" in box["classes"] and (code := box.previous_sibling()):
                box.parent.remove(box)
                code.append(box)  # so that both fold together
        notebooks.as_for_reader(notebook, fill)
        bibliographies = [Path(self.app.srcdir, file) for file in self.config.bibtex_bibfiles]
        remark = notebook.metadata["remark"]
        downloads[name] = notebooks.standalone(notebook, name, bibliographies, remark)

"""A chapter before and after MyST-NB runs it, or takes it from its cache.

Before, it gets hidden cells, and a mark in the place of each {eval} role. After, the marks become
values, and the metadata of its outputs gives the files that it exports.
"""

import base64
import json
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from jupyter_cache import get_cache
from myst_nb import sphinx_
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output
from sphinx.errors import ExtensionError
from sphinx.util import logging

from .. import _origin
from ..paper.checks import manifest
from ..paper.layout import page
from ..paper.studies import prices
from . import findings, install, notebooks, watch
from .findings import NUMBERS, has_tag

numbers: dict[str, str] = {}  # of each listed page, in the order of the contents
downloads: dict[str, bytes] = {}  # the notebook of each page that has code
runs: dict[str, Any] = {}  # what ran for each export
owners: dict[str, str] = {}  # the first page that has an export of each name


def scratch(app: Any, name: str = "") -> Path:
    """Return a place where only the build writes. The site's parent may be the user's home."""
    return Path(app.doctreedir, ".mgnd", name)


def _hidden(call: str) -> NotebookNode:
    """Return a cell that only the build sees. It has an output, or "auto" would always run it."""
    source = f'__import__("importlib").import_module("{__package__}.in_kernel").{call}'
    return new_code_cell(source, metadata={"tags": [NUMBERS]}, outputs=[new_output("stream")])


def _add_hidden_cells(notebook: NotebookNode, env: Any) -> dict[str, str]:
    """Return the roles by their marks. The cache sees only code, so one cell names all else."""
    name = env.docname
    roles: dict[str, str] = {}

    def mark(role: re.Match[str]) -> str:
        roles[text := f"MGNDVALUE{len(roles)}X"] = role[1]
        return text

    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    tags = [[tag for tag in notebooks.RUNNING_TAGS if has_tag(cell, [tag])] for cell in code]
    settings = [notebook.metadata.get(key) for key in ("mystnb", "execution")]
    rules = name, manifest.digest(), env.config.nb_execution_allow_errors, settings, tags
    address = env.config.html_baseurl or _origin.find().url or ""
    chapter = numbers.get(name, "0"), "../" * name.count("/"), address
    cells = [_hidden(f"begin{chapter!r}  # {rules!r}")]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            n_earlier = len(roles)
            cell.source = cell.metadata["unwrapped"] = findings.ROLE.sub(mark, cell.source)
            if added := dict(list(roles.items())[n_earlier:]):
                cells.append(_hidden(f"note({added!r}, globals())"))
            if has_tag(cell, ["solution"]):
                cell.source = f"~~~~~~{{container}} solution\n{cell.source}\n~~~~~~"
        elif has_tag(cell, ["hide-input"]):
            prompts = {"code_prompt_show": "Code", "code_prompt_hide": "Hide"}
            cell.metadata["mystnb"] = prompts | cell.metadata.get("mystnb", {})
        cells.append(cell)
    notebook.cells = [*cells, _hidden("end(globals())")]
    for cell in notebook.cells:
        if has_tag(cell, [NUMBERS]):
            cell.metadata["tags"].append("remove-cell")
    return roles


def _handed(notebook: NotebookNode) -> list[dict[str, Any]]:
    """Return all that a chapter's outputs hand to the build."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [out.metadata[page.KEY] for out in outputs if page.KEY in out.get("metadata", {})]


def _cached(notebook: NotebookNode, folder: str) -> NotebookNode | None:
    """Return a chapter's cached run if its files are as they were. Otherwise drop that run."""
    cache = get_cache(folder)
    try:
        key, run = cache.merge_match_into_notebook(notebook)
    except KeyError:
        return None
    for item in _handed(run):
        if "states" in item and all(watch.state(path) == s for path, s in item["states"].items()):
            return run
    cache.remove_cache(key)
    return None


def _refuse_errors(notebook: NotebookNode, config: Any, name: str) -> None:
    """Raise for an error that the kernel only showed, as in the display of a value."""
    own = notebook.metadata.get("execution", {})
    if config.execution_raise_on_error and not own.get(
        "allow_errors", config.execution_allow_errors
    ):
        for cell in notebook.cells:
            for output in cell.get("outputs", []):
                if output.output_type == "error" and not has_tag(cell, ["raises-exception"]):
                    raise ExtensionError(f"{name}: {output.ename}: {output.evalue}")


def _report(category: str, message: str, name: str) -> None:
    """Fail the build on a doubtful fit to the book's own data; if strict, on other warnings."""
    if category == "FitWarning" and not isinstance(prices.locate(), Path):
        raise ExtensionError(f"{name}: {category}: {message}")
    if category not in ("FitWarning", "ReadWarning") and os.environ.get(install.STRICT) == "1":
        logging.getLogger(__name__).warning(f"{category}: {message}", location=name)
    else:
        print(f"{name}: {category}: {message}", file=sys.stderr)


def _export(item: dict[str, Any], document: nodes.document, env: Any) -> str:
    """Write an export's files, and return its name. A copy of a chapter gets names of its own."""
    name = str(item["name"])
    if owners.setdefault(name, env.docname) != env.docname:
        document.nametypes[name] = False  # references lead to the original
        name += "-" + Path(notebooks.file_name(env.docname)).stem
    runs[name] = item["ran"]
    for suffix, content in item["files"].items():
        scratch(env, f"exports/{name}.{suffix}").write_bytes(base64.b64decode(content))
    return name


def _rewrite(document: nodes.document, change: Callable[[str], str]) -> None:
    """Apply a change to all text of a page, and to the addresses that it holds."""
    for node in list(document.findall()):
        if not isinstance(node, nodes.Text):
            node.rawsource = change(node.rawsource)
            for name in {"uri", "refuri", "alt"} & node.attributes.keys():
                node[name] = change(node[name])
        elif change(node) != node:
            node.parent.replace(node, nodes.Text(change(node)))


def _finish(notebook: NotebookNode, roles: dict[str, str], document: Any, env: Any) -> None:
    """Fill in a page's values, and gather its exports. The notebook becomes the reader's."""
    texts = {mark: f"{{eval}}`{field}`" for mark, field in roles.items()}  # if it has not run
    texts[page.BUILD] = os.environ[page.RAN_AT]
    for item in _handed(notebook):
        texts |= item.get("values", {})
        for category, message in item.get("warnings", []):
            _report(category, message, env.docname)
        if "files" in item:
            texts[f"exports/{item['name']}."] = f"exports/{_export(item, document, env)}."
    pattern = re.compile("|".join(map(re.escape, texts)))

    def fill(text: str) -> str:
        return pattern.sub(lambda found: texts[found[0]], text)

    _rewrite(document, fill)
    folder = Path(os.path.relpath(scratch(env, "exports"), env.srcdir)).as_posix()
    suffix = ".pdf" if env.app.builder.format == "latex" else ".png"
    for image in document.findall(nodes.image):
        if image["uri"].startswith(page.FIGURE_FOLDER):
            image["uri"] = f"/{folder}/{Path(image['uri']).stem}{suffix}"
    for box in list(document.findall(nodes.container)):
        if "solution" in box["classes"] and (code := box.previous_sibling()):
            box.parent.remove(box)
            code.append(box)  # so that both fold together
    notebooks.as_for_reader(notebook, fill)


class Parser(sphinx_.Parser):
    """MyST-NB's parser, to which a page with code goes as the notebook that we make of it."""

    def parse(self, inputstring: str, document: nodes.document) -> None:
        env = document.settings.env
        name, path, config = env.docname, env.doc2path(env.docname), env.mystnb_config
        reader = create_nb_reader(path, env.myst_config, config, inputstring)
        notebook = reader.read(inputstring) if reader else nbformat.v4.new_notebook()
        if not any(cell.cell_type == "code" for cell in notebook.cells):
            return super().parse(inputstring, document)

        for cell, line in zip(
            notebook.cells, notebook.metadata.pop("source_map", []), strict=False
        ):
            cell.metadata["line"] = line  # for warnings, whatever cells come and go
        remark = "" if findings.leave_out_unpublished(notebook) else notebooks.PUBLISHED
        kernel, roles = notebook.metadata.setdefault("kernelspec", dict(notebooks.KERNEL)), {}
        if kernel.get("language", "python") == "python":
            notebook.metadata.setdefault("language_info", notebooks.LANGUAGE)
            roles = _add_hidden_cells(notebook, env)
        if any(lines := [cell.metadata.pop("line", 0) for cell in notebook.cells]):
            notebook.metadata["source_map"] = lines
        own = notebook.metadata.setdefault("mystnb", {})
        if own.get("execution_mode", config.execution_mode) == "inline":  # which skips hidden cells
            own["execution_mode"] = "force"
        aliases = config.kernel_rgx_aliases.items()
        kernel["name"] = next(
            (to for of, to in aliases if re.fullmatch(of, kernel["name"])), kernel["name"]
        )

        text = json.dumps(notebook, default=str)  # the front matter may hold a date
        cached = _cached(nbformat.reads(text, 4), config.execution_cache_path)
        as_json = {Path(path).suffix: "myst_nb.core.read.standard_nb_read"}
        env.mystnb_config = config.copy(custom_formats=as_json, kernel_rgx_aliases={})
        super().parse(text, document)
        env.mystnb_config, run = config, env.nb_metadata[name].get("exec_data", {})

        if cached and run.get("method") == "cache":
            notebook = cached
        else:
            notebook = nbformat.read(Path(config.output_folder, f"{name}.ipynb"), 4)
        if run:
            _refuse_errors(notebook, config.copy(**own), name)
        _finish(notebook, roles, document, env)
        bibliographies = [Path(env.srcdir, file) for file in env.config.bibtex_bibfiles]
        downloads[name] = notebooks.standalone(notebook, name, bibliographies, remark)

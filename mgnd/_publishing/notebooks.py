"""The chapters as notebooks that stand alone: `python -m mgnd._publishing.notebooks FOLDER`."""

import re
import sys
from pathlib import Path

import jupytext
import nbformat
from pybtex.database import parse_file

import mgnd

from .. import _origin
from .._files import write_atomically
from ..paper._markup import without_roles
from ..paper.manifest import PINS, WHEEL
from . import findings
from .install import source_folder

_SET_UP = """# Installs the package that built this notebook, if it is missing.
import importlib.util, os, subprocess, sys

if not getattr(importlib.util.find_spec("mgnd"), "origin", None):
    source = {wheel!r}
    source = source if os.path.exists(source) else {repository!r}
    if not source:
        raise ModuleNotFoundError(
            "Download {wheel} from the book's page 'Cite, verify, rebuild', "
            "put it beside this notebook, and run again."
        )
    pins = ["-c", {pins!r}] if os.path.exists({pins!r}) else []
    print("Installing mgnd, which takes a minute or two.")
    command = [sys.executable, "-m", "pip", "install", source, *pins]
    pip = subprocess.run(command, capture_output=True, text=True)
    if pip.returncode:
        raise RuntimeError(pip.stderr)
    importlib.invalidate_caches()

import mgnd
from mgnd.paper import page

if mgnd.__version__ != {version!r}:
    print(f"This notebook is from mgnd {version}, but {{mgnd.__version__}} is installed.")"""
_RERUN = "**To rerun this notebook**, run all cells. The first installs the package if need be."
PUBLISHED = """The text describes the published run. Your edits change the tables and figures, and
> not the text."""
_NOT_RUN = "Nothing has run yet, so the findings are left out. They are in the built book."


def _citations(bibliography: Path) -> dict[str, tuple[str, str]]:
    """Return the authors and the year of each entry."""
    found = {}
    for key, entry in parse_file(bibliography).entries.items():
        names = [person.last_names[0] for person in entry.persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        found[key] = authors, entry.fields["year"]
    return found


def _plain(text: str, equations: list[str], citations: dict[str, tuple[str, str]]) -> str:
    """Spell out what only the book's build understands."""

    def cite(match: re.Match[str]) -> str:
        return ("{} ({})" if match[1] == "t" else "({} {})").format(*citations[match[2]])

    def tag(match: re.Match[str]) -> str:
        return rf"\tag{{{equations.index(match[1]) + 1}}}" + "\n$$"

    def quote(match: re.Match[str]) -> str:
        return "> " + f"**{match[1]}**\n\n{match[2].strip()}".replace("\n", "\n> ")

    text = re.sub(r"\{cite:([tp])\}`(\w+)`", cite, text)
    text = re.sub(r"\$\$ \(([\w-]+)\)", tag, text)
    text = re.sub(r"\{eq\}`([\w-]+)`", lambda match: f"({equations.index(match[1]) + 1})", text)
    text = re.sub(r"(?s):::\{admonition\} ([^\n]*)\n(?::\w+:[^\n]*\n)*(.*?):::", quote, text)
    works = "".join(f"- {authors} ({year})\n" for authors, year in citations.values())
    text = text.replace("```{bibliography}\n```", works)
    text = re.sub(r"\[([^]]+)\]\(api\.md\)", r"\1", text)  # that page is no notebook
    return without_roles(re.sub(r"(?m)^\([\w-]+\)=\n", "", text))


def chapters(book: Path) -> list[Path]:
    """Return the pages that hold code."""
    pages = sorted(book.glob("[!.]*.md"))
    return [path for path in pages if "{code-cell}" in path.read_text(encoding="utf-8")]


def read(source: str) -> nbformat.NotebookNode:
    """Return a page of the book as a notebook."""
    if source.startswith("{"):
        return nbformat.reads(source, 4)
    if not source.startswith("---"):
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(source)])
    return jupytext.reads(source, fmt="md:myst")


def standalone(notebook: nbformat.NotebookNode, book: Path, remark: str) -> bytes:
    """Return a chapter as an .ipynb that needs nothing of the book. The notebook is changed."""
    equations = re.findall(r"\$\$ \(([\w-]+)\)", "".join(cell.source for cell in notebook.cells))
    citations, repository = _citations(book / "references.bib"), _origin.find().requirement()
    for i, cell in enumerate(notebook.cells):
        tags, cell.id = cell.metadata.get("tags", []), f"cell-{i}"
        cell.metadata = {"tags": ["parameters"]} if "parameters" in tags else {}
        if cell.cell_type == "markdown":
            cell.source = _plain(cell.source, equations, citations)
        elif "hide-cell" in tags:  # the solution of an exercise
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    if (opening := notebook.cells[0]).cell_type == "markdown":
        title, _, rest = opening.source.partition("\n")
        opening.source = f"{title}\n\n> {_RERUN}\n> {remark}\n{rest}"
    code = _SET_UP.format(wheel=WHEEL, pins=PINS, repository=repository, version=mgnd.__version__)
    set_up = nbformat.v4.new_code_cell(
        code, id="set-up", metadata={"jupyter": {"source_hidden": True}}
    )
    notebook.cells.insert([cell.cell_type for cell in notebook.cells].index("code"), set_up)
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook.metadata, notebook.nbformat_minor = {"kernelspec": kernel}, 5
    return str(nbformat.writes(notebook)).encode()


def write_missing(folder: Path) -> None:
    """Write each chapter that the folder lacks. A reader's edited copy stays as it is."""
    for chapter in chapters(source_folder() / "book"):
        path = folder / f"{chapter.stem}.ipynb"
        if path.exists():
            print(f"Keeping {path}; delete it to get a fresh copy.")
        else:
            notebook = read(chapter.read_text(encoding="utf-8"))
            findings.leave_out_all(notebook)
            write_atomically(path, standalone(notebook, chapter.parent, _NOT_RUN))


if __name__ == "__main__":
    write_missing(Path(sys.argv[1]))

"""The chapters as notebooks that stand alone: `python -m mgnd._publishing.notebooks FOLDER`."""

import re
import sys
from pathlib import Path

import jupytext
import nbformat
from pybtex.database import parse_file

from .._files import write_atomically
from ..paper._markup import without_roles
from ..paper.manifest import WHEEL
from . import findings
from .install import source_folder

_INSTALL = f"""> **To rerun this notebook**, install the package that built it.
> It is not on PyPI: download `{WHEEL}` from the book's page "Cite, verify, rebuild", and run
> `pip install {WHEEL} jupyterlab`. Then change the parameters and run all cells."""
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
    if not source.startswith("---"):
        return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(source)])
    return jupytext.reads(source, fmt="md:myst")


def standalone(notebook: nbformat.NotebookNode, chapter: Path, remark: str) -> bytes:
    """Return a chapter as an .ipynb that needs nothing of the book. The notebook is changed."""
    equations = re.findall(r"\$\$ \(([\w-]+)\)", chapter.read_text(encoding="utf-8"))
    citations = _citations(chapter.with_name("references.bib"))
    for i, cell in enumerate(notebook.cells):
        tags, cell.id = cell.metadata.get("tags", []), f"cell-{i}"
        cell.metadata = {"tags": ["parameters"]} if "parameters" in tags else {}
        if cell.cell_type == "markdown":
            cell.source = _plain(cell.source, equations, citations)
        elif "hide-cell" in tags:  # the solution of an exercise
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{_INSTALL}\n> {remark}\n{rest}"
    notebook.metadata, notebook.nbformat_minor = {"kernelspec": notebook.metadata["kernelspec"]}, 5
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
            write_atomically(path, standalone(notebook, chapter, _NOT_RUN))


if __name__ == "__main__":
    write_missing(Path(sys.argv[1]))

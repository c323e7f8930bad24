"""The chapters as notebooks that stand alone: `python -m mgnd._publishing.notebooks FOLDER`."""

import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import jupytext
import nbformat
from pybtex.database import parse_file

from .._files import write_atomically
from ..paper.layout import page
from ..paper.layout.markup import without_roles
from . import findings, set_up, sources
from .install import source_folder

_RERUN = "**To rerun this notebook**, run all cells. The first installs the package if need be."
PUBLISHED = """The text describes the published run. Your edits change the tables and figures, and
> not the text."""
RUNNING_TAGS = ("parameters", "raises-exception", "skip-execution")  # they say how a cell runs
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
LANGUAGE = {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"}
# What each of our notebooks takes alone, on two cores of a recent processor, with nothing cached.
MINUTES = {
    f"book/{name}": minutes
    for minutes, names in {
        1: "index motivation model algorithm own-data race errata citing",
        2: "simulation real-data ecms-map",
        3: "fair-contest beyond",
        4: "report fair-race discussion",
    }.items()
    for name in names.split()
}
_TIME = """On two cores it takes about {} min, or up to four times that on an older machine. For a
> quick run with small studies, put `%env MGND_QUICK=1` in a new first cell, and restart."""
_NOT_RUN = "Nothing has run yet, so the findings are left out. They are in the built book."


def _citations(bibliographies: Iterable[Path]) -> dict[str, tuple[str, str]]:
    """Return each entry's authors, or else its editors or its title, and its year."""
    found = {}
    for path in bibliographies:
        for key, entry in parse_file(path).entries.items():
            people = entry.persons.get("author") or entry.persons.get("editor", [])
            names = [" ".join(person.prelast_names + person.last_names) for person in people]
            authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
            who = authors or entry.fields.get("title", key)
            found[key] = re.sub("[{}]", "", who), entry.fields.get("year", "no date")
    return found


def _plain(text: str, equations: list[str], citations: dict[str, tuple[str, str]]) -> str:
    """Spell out what only the book's build understands. Sphinx reports what is unknown."""

    def cite(match: re.Match[str]) -> str:
        works = [citations.get(key.strip(), (key, "?")) for key in match[2].split(",")]
        if match[1].startswith(":t"):
            return "; ".join(f"{who} ({year})" for who, year in works)
        return f"({'; '.join(map(' '.join, works))})"

    def refer(match: re.Match[str]) -> str:
        label = match[1]  # of an equation, which may be on another page
        return f"({equations.index(label) + 1})" if label in equations else f"equation “{label}”"

    def tag(match: re.Match[str]) -> str:
        return rf"\tag{{{equations.index(match[1]) + 1}}}" + "\n$$"

    def quote(match: re.Match[str]) -> str:
        return "> " + f"**{match[1]}**\n\n{match[2].strip()}".replace("\n", "\n> ")

    text = re.sub(r"\{cite(:\w+|)\}`([^`]+)`", cite, text)
    text = re.sub(r"\$\$ \(([\w-]+)\)", tag, text)
    text = re.sub(r"\{eq\}`([^`]+)`", refer, text)
    text = re.sub(r"(?s):::\{admonition\} ([^\n]*)\n(?::\w+:[^\n]*\n)*(.*?):::", quote, text)
    works = "".join(f"- {authors} ({year})\n" for authors, year in citations.values())
    text = text.replace("```{bibliography}\n```", works)
    text = re.sub(r"\[([^]]+)\]\((api|glossary)\.md\)", r"\1", text)  # which are no notebooks
    return without_roles(re.sub(r"(?m)^\([\w-]+\)=\n", "", text))


def chapters(book: Path) -> list[Path]:
    """Return the listed pages that hold code."""
    return [p for p in sources.pages(book.parent) if "{code-cell}" in p.read_text(encoding="utf-8")]


def file_name(name: str) -> str:
    """Return the name of a page's notebook where all share a folder, such as extra-mine.ipynb."""
    return name.removeprefix("book/").replace("/", "-") + ".ipynb"


def read(source: str, folder: Path) -> nbformat.NotebookNode:
    """Return a chapter as a notebook, with the files that its cells load."""
    notebook = jupytext.reads(source, fmt="md:myst")
    for cell in notebook.cells:
        if "load" in cell.metadata:
            cell.source = (folder / cell.metadata.pop("load")).read_text(encoding="utf-8")
    return notebook


def title_of(cell: nbformat.NotebookNode) -> str:
    """Return the words under which a cell's code is folded: its opening comment."""
    comment = re.match(r"# (.+)", cell.source)
    return comment[1] if comment else "The code of this cell"


def as_for_reader(notebook: nbformat.NotebookNode, fill: Callable[[str], str]) -> None:
    """Take the build's cells out of an executed chapter, and give each output its plain form."""
    notebook.cells = [c for c in notebook.cells if not findings.has_tag(c, [findings.NUMBERS])]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = fill(cell.metadata.get("unwrapped", cell.source))
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), start=1):
        cell.execution_count, outputs, cell.outputs = count, cell.outputs, []
        for output in outputs:
            if "execution_count" in output:
                output.execution_count = count
            if page.KEY not in output.get("metadata", {}):
                cell.outputs.append(output)
                continue
            for data in output.metadata[page.KEY]["plain"]:
                filled = {kind: fill(text) for kind, text in data.items()}
                cell.outputs.append(nbformat.v4.new_output("display_data", filled))


def standalone(
    notebook: nbformat.NotebookNode, name: str, bibliographies: Iterable[Path], remark: str
) -> bytes:
    """Return a chapter as an .ipynb that needs nothing of the book. The notebook is changed."""
    equations = re.findall(r"\$\$ \(([\w-]+)\)", "".join(cell.source for cell in notebook.cells))
    citations = _citations(bibliographies)
    cells = []
    for i, cell in enumerate(notebook.cells):
        tags, cell.id = cell.metadata.get("tags", []), f"cell-{i}"
        kept = [tag for tag in tags if tag in RUNNING_TAGS]
        cell.metadata = {"tags": kept} if kept else {}
        if cell.cell_type == "markdown":
            cell.source = _plain(cell.source, equations, citations)
        if {"hide-cell", "solution"} & set(tags):  # an exercise's solution, in code or in words
            cell.metadata["jupyter"] = {"source_hidden": True, "outputs_hidden": True}
        if "hide-input" in tags:  # JupyterLab then shows the first line, and Colab the title
            cell.metadata["jupyter"] = {"source_hidden": True}
            cell.source = f"# @title {title_of(cell)}\n" + re.sub(r"\A# .+\n", "", cell.source)
        if {"hide-cell", "hide-input"} & set(tags):
            cell.metadata["cellView"] = "form"  # which folds it on Colab
        if "hide-cell" in tags:
            cells.append(nbformat.v4.new_code_cell("", id=f"answer-{i}"))
        cells.append(cell)
    notebook.cells = cells
    if (opening := notebook.cells[0]).cell_type == "markdown":
        title, _, rest = opening.source.partition("\n")
        time = _TIME.format(MINUTES[name]) if name in MINUTES else ""
        lines = "".join(f"> {text}\n" for text in (_RERUN, time, remark) if text)
        opening.source = f"{title}\n\n{lines}{rest}"
    folded = {"jupyter": {"source_hidden": True}}
    first = nbformat.v4.new_code_cell(set_up.cell_source(), id="set-up", metadata=folded)
    notebook.cells.insert([cell.cell_type for cell in notebook.cells].index("code"), first)
    notebook.metadata = {"kernelspec": KERNEL, "language_info": LANGUAGE}
    notebook.nbformat_minor = 5
    return str(nbformat.writes(notebook)).encode()


def write_missing(folder: Path) -> None:
    """Write each chapter that the folder lacks. A reader's edited copy stays as it is."""
    book = source_folder() / "book"
    for chapter in chapters(book):
        name = chapter.relative_to(book.parent).with_suffix("").as_posix()
        path = folder / file_name(name)
        if path.exists():
            print(f"Keeping {path}; delete it to get a fresh copy.")
        else:
            notebook = read(chapter.read_text(encoding="utf-8"), chapter.parent)
            findings.leave_out_all(notebook)
            write_atomically(path, standalone(notebook, name, book.glob("*.bib"), _NOT_RUN))


if __name__ == "__main__":
    write_missing(Path(sys.argv[1]))

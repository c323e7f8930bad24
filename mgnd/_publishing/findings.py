"""A chapter's findings: Markdown whose numbers the build fills in, and which it may leave out.

A role such as {eval}`share:.0%` is the field of an f-string. A cell with one of the `TAGS`
describes the published run. A code cell with the tag `NUMBERS` picks the numbers for the roles,
and is in neither the page nor its download.
"""

import re
from collections.abc import Collection

import nbformat

from ..paper import designs
from ..paper.studies import prices

ON_PRICES = "on-prices"
TAGS = ("on-studies", ON_PRICES)
NUMBERS = "numbers"
ROLE = re.compile(r"\{eval\}`([^`]+)`")
_LEFT_OUT = """:::{admonition} Not the published run
:class: warning

This build has %s, so it leaves out the findings that depend on them.
:::"""


def has_tag(cell: nbformat.NotebookNode, tags: Collection[str]) -> bool:
    """Tell whether a cell has any of these tags."""
    return any(tag in tags for tag in cell.metadata.get("tags", []))


def leave_out_unpublished(notebook: nbformat.NotebookNode) -> bool:
    """Drop the findings that this build's settings affect, and tell whether there were any."""
    affected: Collection[str] = ()
    if designs.QUICK:
        affected, cause = TAGS, "reduced studies"
    elif prices.locate() != prices.PACKAGED:
        affected, cause = [ON_PRICES], "other prices"
    kept = [cell for cell in notebook.cells if not has_tag(cell, affected)]
    if len(kept) == len(notebook.cells):
        return False
    notebook.cells = [kept[0], nbformat.v4.new_markdown_cell(_LEFT_OUT % cause), *kept[1:]]
    return True


def leave_out_all(notebook: nbformat.NotebookNode) -> None:
    """Drop every finding, and every other paragraph that needs a number."""
    notebook.cells = [cell for cell in notebook.cells if not has_tag(cell, [*TAGS, NUMBERS])]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            paragraphs = cell.source.split("\n\n")
            cell.source = "\n\n".join(text for text in paragraphs if not ROLE.search(text))

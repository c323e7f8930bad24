"""Put computed prose, tables and figures on a page.

In the book's build, tables and figures are numbered and exported. In a notebook they are
plain Markdown and images, and nothing is written to disk.
"""

import inspect
import io
import math
import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from . import designs, style
from ._markup import escape, pipe_table, spreadsheet_text, to_latex, without_roles

# Set by the build: the folder for exports, and the same folder as the pages refer to it.
EXPORTS, EXPORTS_IN_BOOK = "MGND_EXPORTS", "MGND_EXPORTS_IN_BOOK"
DOES_NOT_HOLD = "The reading above was written for the full run, and does not hold for this one."
REDUCED = "Reduced run: small studies and few stocks, for authors. Do not cite it."
_LONG = 36  # rows, above which a table scrolls in its own box

style.use()


class Table(NamedTuple):
    """A table as it is shown (cells of Markdown), and the values behind it."""

    cells: pd.DataFrame
    values: pd.DataFrame


def number(value: float, decimals: int = 2) -> str:
    """Format a number with a true minus sign; NaN becomes a dash."""
    return "–" if math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def listing(names: Iterable[object]) -> str:
    """Return names as text in a sentence: "a, b and c"."""
    *rest, last = [escape(name) for name in names] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def _building() -> bool:
    return EXPORTS in os.environ


def _display(data: dict[str, Any]) -> None:
    from IPython.display import display

    display(data, raw=True)


def _show(markdown: str) -> None:
    _display({"text/markdown": markdown if _building() else without_roles(markdown)})


def _prose(text: str, holds: Any) -> str:
    text = inspect.cleandoc(text)
    return text if holds else f"{text}\n\n**{DOES_NOT_HOLD}**"


def say(text: str, holds: Any = True) -> None:
    """Show Markdown. `holds` is what it takes for granted; if that is false, the page says so."""
    _show(_prose(text, holds))


def box(title: str, text: str, classes: str = "note", holds: Any = True) -> None:
    """Show Markdown in a titled box."""
    text = _prose(text, holds)
    if _building():
        _show(f"````{{admonition}} {title}\n:class: {classes}\n\n{text}\n````")
    else:
        _show("> " + f"**{title}**\n\n{text}".replace("\n", "\n> "))


def answer(text: str, holds: Any = True) -> None:
    """Show the chapter's answer, which the build moves up below the opening question."""
    if designs.QUICK:
        box("Reduced run", REDUCED, "warning opening")
    box("The answer", text, "tip opening", holds)


def _caption(text: str) -> str:
    return " ".join(text.split()) + (f" ({REDUCED})" if designs.QUICK else "")


def _export(name: str, files: dict[str, bytes]) -> str:
    """Write the files, named by their suffixes, and return the links to them."""
    links = []
    for suffix, content in files.items():
        Path(os.environ[EXPORTS], f"{name}.{suffix}").write_bytes(content)
        label = "LaTeX" if suffix == "tex" else suffix.upper()
        links.append(f'<a href="../exports/{name}.{suffix}" download>{label}</a>')
    return f'<p class="exports">Download: {" · ".join(links)}</p>'


def _latex_table(name: str, caption: str, cells: pd.DataFrame, columns: list[str]) -> str:
    header, *rows = (
        " & ".join(map(to_latex, row)) + r" \\" for row in [cells.columns, *cells.to_numpy()]
    )
    lines = [
        "% Needs the packages booktabs and longtable.",
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{{{to_latex(caption)}}}\label{{{name}}} \\",
        *(r"\toprule", header, r"\midrule\endfirsthead"),
        *(r"\toprule", header, r"\midrule\endhead"),
        *rows,
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    return "\n".join(lines) + "\n"


def table(name: str, content: Table, caption: str, widths: str = "auto") -> None:
    """Show a table. `widths` are the columns' widths in percent, for tables of sentences."""
    name, caption, cells = f"table-{name}", _caption(caption), content.cells.astype(str)
    numeric = re.compile(r"[*\[]*(−?\d|–|\$N\$ =|$)")
    right = [all(map(numeric.match, cells[column])) and widths == "auto" for column in cells]
    body = pipe_table(cells.columns, cells.to_numpy(), right)
    if not _building():
        _show(f"**Table.** {caption}\n\n{body}")
        return
    values = content.values.map(spreadsheet_text)
    if widths == "auto":
        columns = ["r" if flag else "l" for flag in right]
    else:
        columns = [rf"p{{{0.009 * int(width):.3f}\linewidth}}" for width in widths.split()]
    files = {
        "csv": values.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode(),
        "tex": _latex_table(name, caption, cells, columns).encode(),
    }
    classes = ("numbers" if widths == "auto" else "words") + (" long" * (len(cells) > _LONG))
    options = f":name: {name}\n:class: {classes}\n:widths: {widths}"
    _show(f"````{{table}} {caption}\n{options}\n\n{body}\n````\n\n{_export(name, files)}")


def _render(drawing: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in the name of a reader's series
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        drawing.savefig(content, format=suffix, metadata=metadata)
    return content.getvalue()


def figure(name: str, drawing: Figure, caption: str, alt: str) -> None:
    """Show a figure, with a description for readers who cannot see it."""
    name, caption, png = f"figure-{name}", _caption(caption), _render(drawing, "png")
    if _building():
        links = _export(name, {"pdf": _render(drawing, "pdf"), "png": png})
        image = f"{os.environ[EXPORTS_IN_BOOK]}/{name}.*"
        options = f':name: {name}\n:alt: "{" ".join(alt.split())}"\n:width: 100%'
        _show(f"````{{figure}} {image}\n{options}\n\n{caption}\n````\n\n{links}")
    else:
        _display({"image/png": png, "text/plain": alt})
        _show(f"**Figure.** {caption}")
    pyplot.close(drawing)

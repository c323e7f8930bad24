"""Put computed prose, tables and figures on a page.

In a notebook they are plain Markdown and images, and nothing is written to disk. In the
book's build each output has a second form, for the page, and tables and figures are exported.
"""

import base64
import inspect
import io
import json
import math
import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from . import designs, style
from ._markup import escape, pipe_table, spreadsheet_text, to_latex, without_roles

# Set by the build: the folder for exports, and the same folder as the pages refer to it.
EXPORTS, EXPORTS_IN_BOOK = "MGND_EXPORTS", "MGND_EXPORTS_IN_BOOK"
IMAGE_SUFFIX = "MGND_IMAGE_SUFFIX"  # Sphinx's own "name.*" fails in a folder with brackets
DOES_NOT_HOLD = "For these settings, read the result from"  # in place of a false sentence
REDUCED = "Reduced run: smaller than the published one, so it gives no verdict on the paper."
IN_BOOK = "text/x-mgnd-book"  # the type of an output's second form
_LONG = 36  # rows, above which a table scrolls in its own box
FIGURES: dict[str, Figure] = {}  # the latest drawing of each name, for readers to restyle or save


class Table(NamedTuple):
    """A table as it is shown (cells of Markdown), and the values behind it."""

    cells: pd.DataFrame
    values: pd.DataFrame


def number(value: float, decimals: int = 2) -> str:
    """Format a number with a true minus sign; NaN becomes a dash."""
    return "–" if math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def series_of(phrases: Iterable[object]) -> str:
    """Join phrases of Markdown in a sentence: "a, b and c"."""
    *rest, last = list(map(str, phrases)) or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def listing(names: Iterable[object]) -> str:
    """Join names, which stay plain text, in a sentence."""
    return series_of(map(escape, names))


def _building() -> bool:
    return EXPORTS in os.environ


def _display(data: dict[str, Any]) -> None:
    from IPython.display import display

    display(data, raw=True)


def _show(markdown: str, in_book: str | None = None) -> None:
    """Show Markdown, which on the book's page may take another form."""
    second = {IN_BOOK: markdown if in_book is None else in_book} if _building() else {}
    _display({"text/markdown": without_roles(markdown), **second})


def when(condition: Any, text: str) -> str:
    """Return a sentence if the results bear it out, and otherwise nothing."""
    return " ".join(text.split()) if condition else ""


def stops(count: Any, total: Any) -> str:
    """Return a sentence on the fits that did not converge, if there are any."""
    return when(count > 0, f"Of the {total:,} fits, {count:,} stopped at the limit on iterations.")


def pointer(target: str) -> str:
    """Return a sentence that sends the reader to a table or figure, such as "table-gains"."""
    kind, _, name = target.partition("-")
    return f"{DOES_NOT_HOLD} {{ref}}`the {kind} “{name.replace('-', ' ')}” <{target}>`."


def checked(condition: Any, text: str, target: str) -> str:
    """Return a finding if the results bear it out, and otherwise a pointer to its evidence."""
    return when(condition, text) or pointer(target)


def _prose(text: str, holds: Any) -> str:
    return inspect.cleandoc(text) if holds else f"{DOES_NOT_HOLD} the tables and figures."


def say(text: str, holds: Any = True) -> None:
    """Show Markdown. If `holds`, what it takes for granted, is false, a pointer is shown."""
    _show(_prose(text, holds))


def box(title: str, text: str, classes: str = "note", holds: Any = True) -> None:
    """Show Markdown in a titled box."""
    text = _prose(text, holds)
    quoted = "> " + f"**{title}**\n\n{text}".replace("\n", "\n> ")
    _show(quoted, f"````{{admonition}} {title}\n:class: {classes}\n\n{text}\n````")


def answer(text: str, holds: Any = True, *, reduced: bool = False) -> None:
    """Show the chapter's answer, which the build moves up below the opening question."""
    if reduced or designs.QUICK:
        box("Reduced run", REDUCED, "warning opening")
    box("The answer", text, "tip opening", holds)


def _caption(text: str, label: str, reduced: bool) -> str:
    warning = f" ({REDUCED})" if reduced or designs.QUICK else ""
    return (f"**{label}.** " if label else "") + " ".join(text.split()) + warning


def _indexed(label: str) -> str:
    """Return the entry by which the site's search finds one of the paper's items."""
    return f"```{{index}} ! {label}\n```\n\n" if label else ""


def _export(name: str, files: dict[str, bytes]) -> str:
    """Write the files, named by their suffixes, and return the links to them."""
    links = []
    for suffix, content in files.items():
        Path(os.environ[EXPORTS], f"{name}.{suffix}").write_bytes(content)
        label = "LaTeX" if suffix == "tex" else suffix.upper()
        links.append(f'<a href="../exports/{name}.{suffix}" download>{label}</a>')
    return f'<p class="exports">Download: {" · ".join(links)}</p>'


def csv_bytes(values: pd.DataFrame) -> bytes:
    """Return a table's values as they are exported."""
    text = values.map(spreadsheet_text).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _latex_table(name: str, caption: str, cells: pd.DataFrame, columns: list[str]) -> str:
    header, *rows = (
        " & ".join(map(to_latex, row)) + r" \\" for row in [cells.columns, *cells.to_numpy()]
    )
    star = "*" if caption.startswith("**") else ""  # it has the paper's number
    lines = [
        "% Needs the packages booktabs and longtable.",
        rf"{{\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{longtable}}{{{''.join(columns)}}}",
        rf"\caption{star}{{{to_latex(caption)}}}\label{{{name}}} \\",
        *(r"\toprule", header, r"\midrule\endfirsthead"),
        *(r"\toprule", header, r"\midrule\endhead"),
        *rows,
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    return "\n".join(lines) + "\n"


def table(
    name: str,
    content: Table,
    caption: str,
    widths: str = "auto",
    *,
    label: str = "",
    folded: str = "",
    reduced: bool = False,
) -> None:
    """Show a table.

    `widths` are the columns' widths in percent, for tables of sentences. `label` is the
    paper's number for it, and `folded` the title of a box that hides it until opened.
    """
    name, cells = f"table-{name}", content.cells.astype(str)
    caption = _caption(caption, label, reduced)
    numeric = re.compile(r"[*\[]*(−?\d|–|$)")
    right = [all(map(numeric.match, cells[column])) and widths == "auto" for column in cells]
    body = pipe_table(cells.columns, cells.to_numpy(), right)
    plain = f"{caption}\n\n{body}"
    if not _building():
        _show(plain)
        return
    if widths == "auto":
        columns = ["r" if flag else "l" for flag in right]
    else:
        columns = [rf"p{{{0.009 * int(width):.3f}\linewidth}}" for width in widths.split()]
    files = {
        "csv": csv_bytes(content.values),
        "tex": _latex_table(name, caption, cells, columns).encode(),
    }
    when_long = " long" if len(cells) > _LONG else ""
    classes = ("numbers" if widths == "auto" else "words") + when_long
    options = f":name: {name}\n:class: {classes}\n:widths: {widths}"
    shown = f"~~~~{{table}} {caption}\n{options}\n\n{body}\n~~~~\n\n{_export(name, files)}"
    if folded:
        title = f"{label}: {folded}" if label else folded
        shown = f"~~~~~{{dropdown}} {title}\n{shown}\n~~~~~"
    _show(plain, _indexed(label) + shown)


@style.applied
def _render(drawing: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in the name of a reader's series
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        drawing.savefig(content, format=suffix, metadata=metadata)
    return content.getvalue()


def figure(
    name: str,
    drawing: Figure,
    caption: str,
    alt: str,
    *,
    label: str = "",
    movable: Any = None,
    reduced: bool = False,
) -> None:
    """Show a figure, with a description for readers who cannot see it.

    `movable` returns the data of a figure with controls (see `layout.movable`), which takes
    the place of the drawing in a browser.
    """
    FIGURES[name], handle = drawing, f' (`page.FIGURES["{name}"]`)'
    name, caption = f"figure-{name}", _caption(caption, label, reduced)
    png = _render(drawing, "png")
    image = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    if not _building():
        _display(image)
        _show(caption + handle)
        return
    drawing.set_layout_engine("none")  # the next format can keep this layout
    links = _export(name, {"pdf": _render(drawing, "pdf"), "png": png})
    if movable:
        data = json.dumps(movable(), allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
        links += (
            f'\n\n<script type="application/json" class="movable" data-for="{name}">{data}</script>'
        )
    options = f':name: {name}\n:alt: "{" ".join(alt.split())}"\n:width: 100%'
    if len(drawing.axes) > 1:
        options += "\n:figclass: panels"
    path = f"{os.environ[EXPORTS_IN_BOOK]}/{name}.{os.environ.get(IMAGE_SUFFIX, 'png')}"
    _display(image | {IN_BOOK: ""})
    in_book = f"{_indexed(label)}````{{figure}} {path}\n{options}\n\n{caption}\n````\n\n{links}"
    _show(caption + handle, in_book)

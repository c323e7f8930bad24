"""Put tables and figures on a page.

In a notebook they are plain Markdown and images, and nothing is written to disk. In the
book's build each output has a second form, for the page, and tables and figures are exported.
"""

import base64
import contextlib
import functools
import io
import json
import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

import mgnd

from ... import _origin
from ..._validation import one_of
from .. import released_names
from . import latex, style
from .markup import escape, pipe_table, spreadsheet_text, without_roles

__getattr__ = released_names(__name__)

# Set by the build: the folder for exports, and the same folder as the pages refer to it.
EXPORTS, EXPORTS_IN_BOOK = "MGND_EXPORTS", "MGND_EXPORTS_IN_BOOK"
IMAGE_SUFFIX = "MGND_IMAGE_SUFFIX"  # Sphinx's own "name.*" fails in a folder with brackets
TO_ROOT = "MGND_TO_ROOT"  # from the page to the site's top folder, such as "../"
CHAPTER = "MGND_CHAPTER"  # the number of the page that is being built
SITE = "MGND_SITE"  # the site's address, if the configuration gives one
IN_BOOK = "text/x-mgnd-book"  # the type of an output's second form
_LONG = 36  # rows, above which a table scrolls in its own box
FIGURES: dict[str, Figure] = {}  # the latest drawing of each name, for readers to restyle or save
TABLES: dict[str, pd.DataFrame] = {}  # the values behind the latest table of each name
_LAID_OUT: dict[str, tuple["Table", str, str]] = {}  # those tables, their captions and widths
_NUMBERED: Counter[str] = Counter()  # our own tables and figures so far, by kind and chapter
_is_shown = ContextVar("is_shown", default=True)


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

    if _is_shown.get():
        display(data, raw=True)


@contextlib.contextmanager
def exports_only() -> Iterator[None]:
    """Export the tables and figures of a block, and show none. Earlier releases had these files."""
    token = _is_shown.set(False)
    try:
        yield
    finally:
        _is_shown.reset(token)


def show(markdown: str, in_book: str | None = None) -> None:
    """Show Markdown, which on the book's page may take another form."""
    second = {IN_BOOK: markdown if in_book is None else in_book} if _building() else {}
    _display({"text/markdown": without_roles(markdown), **second})


def when(condition: Any, text: str) -> str:
    """Return a sentence of a caption where it applies, and otherwise nothing."""
    return text if condition else ""


def stops(count: Any, total: Any) -> str:
    """Return a caption's sentence on the fits that did not converge, if there are any."""
    return when(count > 0, f"{count:,} of {total:,} fits hit the iteration limit.")


def box(title: str, text: str, classes: str = "note") -> None:
    """Show Markdown in a titled box."""
    quoted = "> " + f"**{title}**\n\n{text}".replace("\n", "\n> ")
    show(quoted, f"````{{admonition}} {title}\n:class: {classes}\n\n{text}\n````")


@functools.cache
def _stamp() -> str:
    return f"mgnd {mgnd.__version__}, {_origin.find().describe()}"


def _own_label(kind: str) -> str:
    """Return the next number, such as "Table C7.2". Outside the build there is none."""
    if CHAPTER not in os.environ or not _is_shown.get():
        return ""
    series = f"{kind} C{os.environ[CHAPTER]}"
    _NUMBERED[series] += 1
    return f"{series}.{_NUMBERED[series]}"


def _caption(text: str, label: str) -> str:
    return (f"**{label}.** " if label else "") + " ".join(text.split())


def _in_fold(markdown: str, title: str, label: str) -> str:
    """Put Markdown in a box that hides it until opened, if there is a title for the box."""
    if not title:
        return markdown
    return f"~~~~~{{dropdown}} {when(label, f'{label}: ')}{title}\n{markdown}\n~~~~~"


def _indexed(label: str) -> str:
    """Return the entry by which the site's search finds a table or a figure."""
    return f"```{{index}} ! {label}\n```\n\n" if label else ""


def _links(name: str, *suffixes: str) -> str:
    labels = {suffix: "LaTeX" if suffix == "tex" else suffix.upper() for suffix in suffixes}
    path = f"{os.environ[TO_ROOT]}exports/{name}"
    links = [f'<a href="{path}.{s}" download>{label}</a>' for s, label in labels.items()]
    return f'<p class="exports">Download: {" · ".join(links)}</p>'


def csv_bytes(values: pd.DataFrame) -> bytes:
    """Return a table's values as they are exported."""
    text = values.map(spreadsheet_text).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def _aligned_right(cells: pd.DataFrame, widths: str) -> list[bool]:
    numeric = re.compile(r"[*\[]*(−?\d|–|open$|$)")
    return [all(map(numeric.match, cells[column])) and widths == "auto" for column in cells]


def save_table(name: str, path: str | Path) -> None:
    """Save the latest table of a name as the site offers it: LaTeX (.tex) or values (.csv)."""
    content, caption, widths = _LAID_OUT[one_of(name, "name", _LAID_OUT)]
    if one_of(Path(path).suffix, "the file's ending", [".tex", ".csv"]) == ".csv":
        Path(path).write_bytes(csv_bytes(content.values))
    else:
        cells, note = content.cells.astype(str), "Needs the packages booktabs and longtable."
        text = latex.table(f"table-{name}", caption, cells, widths, _aligned_right(cells, widths))
        Path(path).write_bytes(f"% From {_stamp()}. {note}\n{text}".encode())


def table(
    name: str,
    content: Table,
    caption: str,
    widths: str = "auto",
    *,
    label: str = "",
    folded: str = "",
) -> None:
    """Show a table.

    `widths` are the columns' widths in percent, for tables of sentences. `label` is the
    paper's number for it, if any, and `folded` the title of a box that hides it until opened.
    """
    if _is_shown.get():
        TABLES[name] = content.values
    handle = f' (`page.TABLES["{name}"]`)'
    label = label or _own_label("Table")
    caption = _caption(caption, label)
    _LAID_OUT[name] = content, caption, widths
    for suffix in ("csv", "tex") if _building() else ():
        save_table(name, f"{os.environ[EXPORTS]}/table-{name}.{suffix}")
    name, cells = f"table-{name}", content.cells.astype(str)
    body = pipe_table(cells.columns, cells.to_numpy(), _aligned_right(cells, widths))
    plain = f"{caption}{handle}\n\n{body}"
    if not _building():
        show(plain)
        return
    when_long = " long" if len(cells) > _LONG else ""
    classes = ("numbers" if widths == "auto" else "words") + when_long
    options = f":name: {name}\n:class: {classes}\n:widths: {widths}"
    shown = f"~~~~{{table}} {caption}\n{options}\n\n{body}\n~~~~\n\n{_links(name, 'csv', 'tex')}"
    show(plain, _indexed(label) + _in_fold(shown, folded, label))


@style.applied
def render(drawing: Figure, suffix: str) -> bytes:
    """Return a figure as the content of a file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in the name of a reader's series
        in_pdf = {"Creator": _stamp(), "CreationDate": None}
        metadata = in_pdf if suffix == "pdf" else {"Software": _stamp()}
        drawing.savefig(content, format=suffix, metadata=metadata)
    return content.getvalue()


def figure(
    name: str,
    drawing: Figure,
    caption: str,
    alt: str,
    *,
    label: str = "",
    folded: str = "",
    movable: Any = None,
) -> None:
    """Show a figure, with a description for readers who cannot see it.

    `movable` returns the data of a figure with controls (see `layout.movable`), which takes
    the place of the drawing in a browser.
    """
    FIGURES[name], handle = drawing, f' (`page.FIGURES["{name}"]`)'
    label = label or _own_label("Figure")
    name, caption = f"figure-{name}", _caption(caption, label)
    png = render(drawing, "png")
    image = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    if not _building():
        _display(image)
        show(caption + handle)
        return
    Path(os.environ[EXPORTS], f"{name}.png").write_bytes(png)
    drawing.set_layout_engine("none")  # the layout of the PNG stays
    Path(os.environ[EXPORTS], f"{name}.pdf").write_bytes(render(drawing, "pdf"))
    links = _links(name, "pdf", "png")
    if movable:
        data = json.dumps(movable(), allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
        links += (
            f'\n\n<script type="application/json" class="movable" data-for="{name}">{data}</script>'
        )
    options = f":name: {name}\n:alt: {json.dumps(' '.join(alt.split()), ensure_ascii=False)}"
    path = f"{os.environ[EXPORTS_IN_BOOK]}/{name}.{os.environ.get(IMAGE_SUFFIX, 'png')}"
    _display(image | {IN_BOOK: ""})
    shown = f"````{{figure}} {path}\n{options}\n\n{caption}\n````\n\n{links}"
    show(caption + handle, _indexed(label) + _in_fold(shown, folded, label))

"""Put tables and figures on a page.

In a notebook they are plain Markdown and images. In the book's build each output has the page's
form, and its metadata holds the plain one and the files to export. Nothing is written to disk.
"""

import base64
import contextlib
import io
import json
import math
import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

import mgnd

from ... import _origin
from ..._validation import one_of
from ..studies import runs
from . import latex, style
from .markup import escape, pipe_table, spreadsheet_text, without_roles


class Chapter(NamedTuple):
    """Where in the book a page stands."""

    number: str  # such as "7", or "7.2" for a section
    to_root: str  # from the page to the site's top folder, such as "../"
    site: str = ""  # the address of the site or else the repository, if either is known


chapter: Chapter | None = None  # set by the build
KEY = "mgnd"  # of what the build finds in an output's metadata
FIGURE_FOLDER = "/mgnd-exports/"  # the build puts the real folder in its place
BUILD = "MGNDBUILD"  # likewise its own name, since a cached chapter outlives a commit
RAN_AT = "_MGND_RAN_AT"  # the variable in which the build tells a chapter its name
_LONG = 36  # rows, above which a table scrolls in its own box
FIGURES: dict[str, Figure] = {}  # the latest drawing of each name, for readers to restyle or save
TABLES: dict[str, pd.DataFrame] = {}  # the values behind the latest table of each name
_LAID_OUT: dict[str, tuple["Table", str, str, str]] = {}  # with their labels, captions and widths
_NUMBERED: Counter[str] = Counter()  # our own tables and figures so far, by kind and chapter
_ran: ContextVar[Any] = ContextVar("ran", default=None)


class Table(NamedTuple):
    """A table as it is shown (cells of Markdown), and the values behind it."""

    cells: pd.DataFrame
    values: pd.DataFrame


def number(value: float, decimals: int = 2, digits: int = 0) -> str:
    """Format a number with a true minus sign; NaN becomes a dash.

    A small number gets more decimals, so that it keeps so many significant `digits`.
    """
    if digits and value and math.isfinite(value):
        decimals = max(decimals, digits - 1 - math.floor(math.log10(abs(value))))
    form = f".{digits - 1}e" if digits and decimals > 9 else f"z.{decimals}f"
    return "–" if math.isnan(value) else format(value, form).replace("-", "−")


def formatted(values: pd.DataFrame, columns: Mapping[str, tuple[str, Any]]) -> Table:
    """Return a table that shows some columns, each under a heading and in a format.

    A format is a number of decimals, None for plain text, or a function.
    """
    cells = {}
    for name, (heading, form) in columns.items():
        if isinstance(form, int):
            cells[heading] = [number(value, form, min(form, 2)) for value in values[name]]
        else:
            cells[heading] = list(map(form or escape, values[name]))
    return Table(pd.DataFrame(cells), values)


def series_of(phrases: Iterable[object]) -> str:
    """Join phrases of Markdown in a sentence: "a, b and c"."""
    *rest, last = list(map(str, phrases)) or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def listing(names: Iterable[object]) -> str:
    """Join names, which stay plain text, in a sentence."""
    return series_of(map(escape, names))


def _display(data: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    display(data, metadata=metadata, raw=True)


def _markdown(text: str) -> dict[str, str]:
    """Return Markdown for a notebook, and the same text for a console."""
    return dict.fromkeys(["text/markdown", "text/plain"], without_roles(text))


def hand_over(in_book: str, *plain: dict[str, str], **for_build: Any) -> None:
    """Show the plain outputs or, in the book's build, the page's Markdown with all else behind."""
    if chapter:
        _display({"text/markdown": in_book}, {KEY: {"plain": plain, **for_build}})
    for data in () if chapter else plain:
        _display(data)


def _export(name: str, **files: bytes) -> dict[str, Any]:
    """Return what the build needs to write an export, from its content for each suffix."""
    encoded = {suffix: base64.b64encode(content).decode() for suffix, content in files.items()}
    return {"name": name, "files": encoded, "ran": _ran.get()}


@contextlib.contextmanager
def computed_from(*results: Any) -> Iterator[None]:
    """Tell the manifest which studies or fits are behind the tables and figures of a block."""
    token = _ran.set(runs.describe(results))
    try:
        yield
    finally:
        _ran.reset(token)


def show(markdown: str, in_book: str | None = None) -> None:
    """Show Markdown, which on the book's page may take another form."""
    hand_over(markdown if in_book is None else in_book, _markdown(markdown))


def when(condition: Any, text: str) -> str:
    """Return a sentence of a caption where it applies, and otherwise nothing."""
    return text if condition else ""


def stops(count: Any, total: Any) -> str:
    """Return a caption's sentence on the fits that did not converge, if there are any."""
    return when(count > 0, f"{count:,} of {total:,} fits are unfinished.")


def unfinished(fits: Mapping[Any, Any]) -> str:
    """Return that sentence for single fits."""
    return stops(sum(not fit.converged for fit in fits.values()), len(fits))


def box(title: str, text: str, classes: str = "note") -> None:
    """Show Markdown in a titled box."""
    quoted = "> " + f"**{title}**\n\n{text}".replace("\n", "\n> ")
    show(quoted, f"````{{admonition}} {title}\n:class: {classes}\n\n{text}\n````")


def build_name() -> str:
    """Return the version and the commit at which this code runs."""
    return os.environ.get(RAN_AT) or f"{mgnd.__version__}, {_origin.find().describe()}"


def cited() -> tuple[str, str | None]:
    """Return the version and commit by which to cite these pages, and their address if known."""
    return (BUILD, chapter.site) if chapter else (build_name(), _origin.find().url)


def _stem(name: str) -> str:
    """Return a name as it stands in a file's name and in a label."""
    if not re.fullmatch(r"\w[\w .-]*", name):
        raise ValueError(
            f"{name!r} cannot be part of a file's name; use letters, digits and dashes"
        )
    return "-".join(name.split())


def _own_label(kind: str) -> str:
    """Return the next number, such as "Table C7.2". Outside the build there is none."""
    if not chapter:
        return ""
    series = f"{kind} C{chapter.number}"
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


def _address(file: str) -> str:
    return f"{chapter.to_root if chapter else ''}exports/{file}"


def _links(name: str, *suffixes: str) -> str:
    labels = {suffix: "LaTeX" if suffix == "tex" else suffix.upper() for suffix in suffixes}
    links = [f'<a href="{_address(name)}.{s}" download>{label}</a>' for s, label in labels.items()]
    return f'<p class="exports">Download: {" · ".join(links)}</p>'


def csv_bytes(values: pd.DataFrame, float_format: str | None = "%.10g") -> bytes:
    """Return a table's values as they are exported."""
    safe = values.map(spreadsheet_text).rename(columns=spreadsheet_text)
    text = safe.to_csv(index=False, float_format=float_format, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def data_file(name: str, values: pd.DataFrame) -> None:
    """Offer values in full precision, as the file `name`.csv."""
    TABLES[name] = values = _flat(values)
    stem, size = _stem(name), f"{len(values):,} rows"
    link = f'<a href="{_address(stem)}.csv" download>{stem}.csv</a>'
    plain = _markdown(
        f'To save these {size}: `page.TABLES["{name}"].to_csv("{stem}.csv", index=False)`'
    )
    hand_over(f"**Download** {link} ({size}).", plain, **_export(stem, csv=csv_bytes(values, None)))


def _flat(frame: pd.DataFrame, label: Any = None) -> pd.DataFrame:
    """Return a frame with one row of headings, and any labels of its rows as columns."""
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(str, parts)) for parts in frame.columns], axis=1)
    is_counter = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if is_counter or set(frame.index.names) <= set(frame.columns):
        return frame
    names = [name or " " * (1 + level) for level, name in enumerate(frame.index.names)]
    return (frame.rename(index=label) if label else frame).reset_index(names=names)


def _as_text(value: Any) -> str:
    """Return a cell or a heading as one line of Markdown, with a true minus sign in a number."""
    if pd.api.types.is_number(value):
        return "–" if pd.isna(value) else re.sub("^-", "−", str(value))
    return str(value).replace("\n", " ")


def _aligned_right(cells: pd.DataFrame, widths: str) -> list[bool]:
    numeric = re.compile(r"[*\[]*(−?\d|–|open$|$)")
    return [all(map(numeric.match, column)) and widths == "auto" for _, column in cells.items()]


def _file(name: str, suffix: str) -> bytes:
    content, label, caption, widths = _LAID_OUT[name]
    if suffix == ".csv":
        return csv_bytes(content.values)
    right = _aligned_right(content.cells, widths)
    text = latex.table(f"table-{_stem(name)}", caption, content.cells, widths, right)
    return f"% From mgnd {build_name()}{when(label, f', {label}')}. {text}".encode()


def save_table(name: str, path: str | Path) -> None:
    """Save the latest table of a name as LaTeX (.tex), or its values (.csv)."""
    suffix = one_of(Path(path).suffix, "the file's ending", [".tex", ".csv"])
    Path(path).write_bytes(_file(one_of(name, "name", _LAID_OUT), suffix))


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
    cells = _flat(content.cells, escape).map(_as_text).rename(columns=_as_text)
    content, label = Table(cells, _flat(content.values)), label or _own_label("Table")
    TABLES[name] = content.values
    _LAID_OUT[name] = content, label, _caption(caption, ""), widths
    caption = _caption(caption, label)
    body = pipe_table(cells.columns, cells.to_numpy(), _aligned_right(cells, widths))
    plain = _markdown(f'{caption} (`page.TABLES["{name}"]`)\n\n{body}')
    export = _export(f"table-{_stem(name)}", csv=_file(name, ".csv"), tex=_file(name, ".tex"))
    classes = ("numbers" if widths == "auto" else "words") + when(len(cells) > _LONG, " long")
    options = f":name: table-{_stem(name)}\n:class: {classes}\n:widths: {widths}"
    links = _links(f"table-{_stem(name)}", "csv", "tex")
    shown = f"~~~~{{table}} {caption}\n{options}\n\n{body}\n~~~~\n\n{links}"
    hand_over(_indexed(label) + _in_fold(shown, folded, label), plain, **export)


@style.book()
def render(drawing: Figure, suffix: str) -> bytes:
    """Return a figure as the content of a file."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in the name of a reader's series
        maker = f"mgnd {build_name()}"
        metadata = (
            {"Creator": maker, "CreationDate": None} if suffix == "pdf" else {"Software": maker}
        )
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
    name, caption = f"figure-{_stem(name)}", _caption(caption, label)
    png = render(drawing, "png")
    image = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    plain = image, _markdown(caption + handle)
    if not chapter:
        hand_over("", *plain)
        return
    drawing.set_layout_engine("none")  # the layout of the PNG stays
    export, links = _export(name, png=png, pdf=render(drawing, "pdf")), _links(name, "pdf", "png")
    if movable:
        data = json.dumps(movable(), allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
        links += (
            f'\n\n<script type="application/json" class="movable" data-for="{name}">{data}</script>'
        )
    options = f":name: {name}\n:alt: {json.dumps(' '.join(alt.split()), ensure_ascii=False)}"
    shown = f"````{{figure}} {FIGURE_FOLDER}{name}.png\n{options}\n\n{caption}\n````\n\n{links}"
    hand_over(_indexed(label) + _in_fold(shown, folded, label), *plain, **export)

"""A table as LaTeX that fits the text of an ordinary page."""

import math
import re
from typing import Any

import pandas as pd

from .markup import to_latex

_TEXT_WIDTH, _COLUMN_WIDTH = 345, 220  # points, in the class article, with one column or two
_PAGE = 40  # lines of a table that fit on one
_GAP = 1.5  # points, at the least, on either side of a column
_CHARACTER = {"footnotesize": 4.3, "scriptsize": 4.0, "tiny": 3.45}  # a digit's width, in points
_HANGING = {"~=": r"\rlap{$^=$}", r" {\textdagger}": r"\rlap{$^\dagger$}"}  # so digits stay aligned


def _length(latex: str) -> float:
    """Estimate how wide LaTeX sets a text, in digits."""
    slant = 1.08 if latex.startswith(r"\emph") else 1  # italic digits are wider
    text = (
        re.sub(r"\\rlap\{.*?\}|\\textbf|\\emph|\\ensuremath", "", latex)
        .replace("$-$", "M")
        .replace("\\%", "M")
    )
    text = re.sub(r"[${}_^\\]", "", re.sub(r"\\[a-z]+", "x", text))
    narrow, wide = (len(re.findall(kind, text)) for kind in ("[ ~.,:()ijlft]", "[A-Zmw=]"))
    return slant * (len(text) - 0.35 * narrow + 0.5 * wide)


def _lines(markdown: str, most: float) -> list[str]:
    """Convert a cell, and break it at spaces into lines of up to so many characters."""
    text = to_latex(markdown)
    for mark, hanging in _HANGING.items():
        text = text.removesuffix(mark) + hanging if text.endswith(mark) else text
    first, *words = text.split(" ")
    lines = [first]
    for word in words:
        is_within = lines[-1].count("{") > lines[-1].count("}") or lines[-1].count("$") % 2
        if is_within or _length(f"{lines[-1]} {word}") <= most:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _column(heading: str, cells: pd.Series, most: float) -> list[list[str]]:
    """Return the lines of a heading and of each cell. The heading is no wider than it must be."""
    body = [_lines(cell, most) for cell in cells]
    widest = max((_length(line) for lines in body for line in lines), default=0)
    return [_lines(heading, widest), *body]


def _fitted(cells: pd.DataFrame) -> tuple[str, list[list[list[str]]], float]:
    """Return the largest type that fits, the columns and their width. Tiny type comes last."""
    usual, small, tiny = _CHARACTER
    for most, size in ((99, usual), (99, small), (12, usual), (12, small), (0, small), (0, tiny)):
        columns = [_column(str(heading), column, most) for heading, column in cells.items()]
        lengths = [max(_length(line) for lines in column for line in lines) for column in columns]
        width = _CHARACTER[size] * sum(lengths)
        if width + 2 * _GAP * len(lengths) <= _TEXT_WIDTH:
            break
    return size, columns, width


def _stacked(lines: list[str], kind: str) -> str:
    return rf"\shortstack[{kind}]{{\strut " + r"\\{}".join(lines) + "}" if lines[1:] else lines[0]


def table(label: str, caption: str, cells: pd.DataFrame, widths: str, right: list[bool]) -> str:
    """Return the end of a comment on what a table needs, and then that table.

    `widths` is "auto", or the columns' widths in percent. The reader's document numbers it.
    """
    if widths == "auto":
        size, columns, width = _fitted(cells)
        kinds = ["r" if flag else "l" for flag in right]
        heights = [[len(lines) for lines in column] for column in columns]
    else:
        shares = [0.009 * int(percent) for percent in widths.split()]
        size, width = "footnotesize", sum(shares) * _TEXT_WIDTH
        columns = [[[to_latex(text)] for text in (name, *texts)] for name, texts in cells.items()]
        kinds = [rf"p{{{share:.3f}\linewidth}}" for share in shares]
        heights = [
            [
                math.ceil(_length(text) * _CHARACTER[size] / (share * _TEXT_WIDTH))
                for (text,) in column
            ]
            for column, share in zip(columns, shares, strict=True)
        ]
    header, *rows = (list(map(_stacked, row, kinds)) for row in zip(*columns, strict=True))
    styler = pd.DataFrame(rows, columns=header).style.hide()
    options: dict[str, Any] = {"column_format": f"@{{}}{''.join(kinds)}@{{}}", "hrules": True}
    gap = min(6, max(_GAP, (_TEXT_WIDTH - width) / (2 * len(kinds))))
    look = rf"\{size}\sloppy\setlength{{\tabcolsep}}{{{gap:.1f}pt}}"
    if sum(map(max, zip(*heights, strict=True))) > _PAGE:
        needs = "one column, and the packages booktabs and longtable"
        body = styler.to_latex(
            environment="longtable", caption=to_latex(caption), label=label, **options
        )
        text = f"{{{look}\n{body}}}"
    else:
        needs = "the package booktabs"
        box = "table" if width + 2 * gap * len(kinds) <= _COLUMN_WIDTH else "table*"
        title = rf"\centering\caption{{{to_latex(caption)}}}\label{{{label}}}\smallskip"
        text = (
            f"\\begin{{{box}}}[htbp]\n{title}\n{look}\n{styler.to_latex(**options)}\\end{{{box}}}"
        )
    if re.search("[^\0-\u017f]", text):
        needs += ", and XeLaTeX or LuaLaTeX with a font for its characters"
    return f"Needs {needs}.\n{text}\n"

"""A table as LaTeX that fits the text of an ordinary page."""

import re

import pandas as pd

from .markup import to_latex

_TEXT_WIDTH = 345  # points, in the class article
_GAP = 1.5  # points, at the least, on either side of a column
_CHARACTER = {"footnotesize": 4.3, "scriptsize": 4.0, "tiny": 3.45}  # a digit's width, in points
_PACKAGES = "Needs the packages booktabs and longtable"
_HANGING = {"~=": r"\rlap{$^=$}", r" $\dagger$": r"\rlap{$^\dagger$}"}  # so digits stay aligned


def _length(latex: str) -> float:
    """Estimate how wide LaTeX sets a text, in digits."""
    text = (
        re.sub(r"\\rlap\{.*?\}|\\textbf|\\emph", "", latex).replace("$-$", "M").replace("\\%", "M")
    )
    text = re.sub(r"[${}_^\\]", "", re.sub(r"\\[a-z]+", "x", text))
    narrow, wide = (len(re.findall(kind, text)) for kind in ("[ ~.,:()ijlft]", "[A-Zmw=]"))
    return len(text) - 0.35 * narrow + 0.5 * wide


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


def _fitted(cells: pd.DataFrame) -> tuple[str, list[list[list[str]]]]:
    """Return the largest type that fits, and the columns. Cells break only to avoid tiny type."""
    usual, small, tiny = _CHARACTER
    for most, size in ((99, usual), (99, small), (12, usual), (12, small), (0, small), (0, tiny)):
        columns = [_column(str(heading), column, most) for heading, column in cells.items()]
        lengths = [max(_length(line) for lines in column for line in lines) for column in columns]
        if _CHARACTER[size] * sum(lengths) + 2 * _GAP * len(lengths) <= _TEXT_WIDTH:
            break
    return size, columns


def table(label: str, caption: str, cells: pd.DataFrame, widths: str, right: list[bool]) -> str:
    """Return the end of a comment on what a longtable needs, and then that table.

    `widths` is "auto", or the columns' widths in percent. The reader's document numbers it.
    """
    if widths == "auto":
        (size, columns), kinds = _fitted(cells), ["r" if flag else "l" for flag in right]
    else:
        size = "footnotesize"
        columns = [[[to_latex(text)] for text in (name, *texts)] for name, texts in cells.items()]
        kinds = [rf"p{{{0.009 * int(width):.3f}\linewidth}}" for width in widths.split()]

    def stacked(lines: list[str], kind: str) -> str:
        return (
            rf"\shortstack[{kind}]{{\strut " + r"\\{}".join(lines) + "}" if lines[1:] else lines[0]
        )

    header, *rows = (
        " & ".join(map(stacked, row, kinds)) + r" \\" for row in zip(*columns, strict=True)
    )
    lines = [
        rf"{{\{size}\setlength{{\tabcolsep}}{{{_GAP}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}\sloppy",
        rf"\begin{{longtable}}{{@{{\extracolsep{{\fill}}}}{''.join(kinds)}}}",
        rf"\caption{{{to_latex(caption)}}}\label{{{label}}} \\",
        *(r"\toprule", header, r"\midrule\endfirsthead"),
        *(r"\toprule", header, r"\midrule\endhead"),
        *rows,
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    text = "\n".join(lines)
    is_latin = not re.search("[^\0-\u017f–—‘’“”…]", text)
    engine = "" if is_latin else ", and XeLaTeX or LuaLaTeX with a font for its characters"
    return f"{_PACKAGES}{engine}.\n{text}\n"

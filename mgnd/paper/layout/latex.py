"""A table as LaTeX that fits the text of an ordinary page."""

import re

import pandas as pd

from .markup import to_latex

_TEXT_WIDTH = 345  # points, in the class article
_GAP = 3  # points on either side of a column
_CHARACTER = {8: 4.4, 7: 4.25, 6: 3.85, 5: 3.45}  # a typical one's width, at each size of type
_HANGING = {"~=": r"\rlap{$^=$}", r" $\dagger$": r"\rlap{$^\dagger$}"}  # so digits stay aligned


def _length(latex: str) -> float:
    """Estimate how many characters LaTeX sets. A minus sign is as wide as one and a half."""
    text = re.sub(r"\\rlap\{.*?\}|\\textbf|\\emph", "", latex)
    return len(re.sub(r"[${}_^\\]", "", re.sub(r"\\[a-z]+", "x", text))) + text.count("$-$") / 2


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
    return [_lines(heading, max(_length(line) for lines in body for line in lines)), *body]


def _fitted(cells: pd.DataFrame) -> tuple[int, list[list[list[str]]]]:
    """Return the largest type that fits, and the columns. Cells break only to avoid tiny type."""
    for most, size in ((99, 8), (99, 7), (12, 8), (12, 7), (0, 7), (0, 6), (0, 5)):
        columns = [_column(str(heading), column, most) for heading, column in cells.items()]
        lengths = [max(_length(line) for lines in column for line in lines) for column in columns]
        if _CHARACTER[size] * sum(lengths) + 2 * _GAP * len(lengths) <= _TEXT_WIDTH:
            break
    return size, columns


def table(label: str, caption: str, cells: pd.DataFrame, widths: str, right: list[bool]) -> str:
    """Return a longtable. `widths` is "auto", or the columns' widths in percent."""
    if widths == "auto":
        (size, columns), kinds = _fitted(cells), ["r" if flag else "l" for flag in right]
    else:
        size, columns = (
            8,
            [[[to_latex(t)] for t in (heading, *cells[heading])] for heading in cells],
        )
        kinds = [rf"p{{{0.009 * int(width):.3f}\linewidth}}" for width in widths.split()]

    def stacked(lines: list[str], kind: str) -> str:
        return (
            rf"\shortstack[{kind}]{{\strut " + r"\\{}".join(lines) + "}" if lines[1:] else lines[0]
        )

    header, *rows = (
        " & ".join(map(stacked, row, kinds)) + r" \\" for row in zip(*columns, strict=True)
    )
    star = "*" if caption.startswith("**") else ""  # it has its number
    lines = [
        rf"{{\fontsize{{{size}}}{{{size + 1.5}}}\selectfont\setlength{{\tabcolsep}}{{{_GAP}pt}}",
        rf"\setlength{{\LTcapwidth}}{{\linewidth}}\sloppy\begin{{longtable}}{{{''.join(kinds)}}}",
        rf"\caption{star}{{\footnotesize {to_latex(caption)}}}\label{{{label}}} \\",
        *(r"\toprule", header, r"\midrule\endfirsthead"),
        *(r"\toprule", header, r"\midrule\endhead"),
        *rows,
        r"\bottomrule",
        r"\end{longtable}}",
    ]
    return "\n".join(lines) + "\n"

"""Text in, text out: escaping, and the conversions that exports and notebooks need."""

import functools
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, a bare bracket or star would be read as its argument
    "*": "{*}",
    "−": "$-$",
    "→": r"$\to$",
    "±": r"$\pm$",
    "†": r"$\dagger$",
    "\xa0": "~",
    "✓": r"$\surd$",
    "✗": r"$\times$",
    "≈": r"$\approx$",
    "◐": r"$\circ$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "\N{MICRO SIGN}": r"$\mu$",
}
for _letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ":  # those for which LaTeX has a name
    _name = unicodedata.name(_letter).split()[-1].lower().replace("lamda", "lambda")
    _LATEX[_letter] = f"$\\{_name.capitalize() if _letter.isupper() else _name}$"
_LATEX_TOKENS = {"strong_open": r"\textbf{", "strong_close": "}", "em_open": r"\emph{"}
_LATEX_TOKENS |= {"em_close": "}", "softbreak": " "}


def escape(text: object) -> str:
    """Return Markdown that shows `text` as it is, on one line."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(text).split()))


@functools.cache
def _parser() -> Any:
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    return MarkdownIt("commonmark", {"html": False}).use(dollarmath_plugin)


def to_latex(markdown: str) -> str:
    """Convert a line of Markdown with inline math. Links become their text."""
    parts = []
    for token in _parser().parseInline(without_roles(markdown))[0].children or []:
        if token.type == "math_inline":
            parts.append(f"${token.content}$")
        elif token.type in _LATEX_TOKENS:
            parts.append(_LATEX_TOKENS[token.type])
        else:
            parts.append(token.content.translate(str.maketrans(_LATEX)))
    return "".join(parts)


def spreadsheet_text(value: object) -> object:
    """Keep a spreadsheet from running a text cell as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def without_roles(markdown: str) -> str:
    """Replace the book's cross-references with words, for readers of plain Markdown."""
    markdown = re.sub(r"\{ref\}`([^`]+) <[\w-]+>`", r"\1", markdown)
    markdown = re.sub(r"\[([^][]*)\]\{(?:\.[\w-]+ ?)+\}", r"\1", markdown)
    markdown = re.sub(r"<a href=\"\.\./[^>]*>(.*?)</a>", r"\1", markdown)
    markdown = re.sub(r"\{term\}`([^`<]+?)(?: <[^`]+>)?`", r"\1", markdown)
    markdown = re.sub(r"\{func\}`~?([\w.]+)`", r"`\1`", markdown)
    return re.sub(r"\]\(([\w-]+)\.md(#[\w-]+)?\)", r"](\1.ipynb)", markdown)


def pipe_table(header: Iterable[str], rows: Iterable[Iterable[str]], right: list[bool]) -> str:
    """Return a Markdown table. `right` tells which columns are aligned right."""
    rule = ["---:" if flag else ":---" for flag in right]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])

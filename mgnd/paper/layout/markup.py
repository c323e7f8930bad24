"""Text in, text out: escaping, and the conversions that exports and notebooks need."""

import functools
import re
from collections.abc import Iterable
from typing import Any

from pylatexenc.latexencode import (
    RULE_DICT,
    RULE_REGEX,
    UnicodeToLatexConversionRule,
    UnicodeToLatexEncoder,
)

# What pylatexenc lacks or needs a package for. After a row's end, "[" or "*" would be an argument.
_SYMBOLS = {"[": "{[}", "*": "{*}", "|": r"\textbar", "−": "$-$"}
_SYMBOLS |= {"✓": r"$\surd$", "✗": r"$\times$", "◐": r"$\circ$"}
_LETTERS = re.compile("[\xc0-\u024f\u0400-\u052f]")  # Latin and Cyrillic ones are left to the font
_LATEX = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, {ord(c): text for c, text in _SYMBOLS.items()}),
        UnicodeToLatexConversionRule(RULE_REGEX, [(_LETTERS, r"\g<0>")]),
        "defaults",
    ],
    unknown_char_warning=False,
)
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
            parts.append(_LATEX.unicode_to_latex(token.content))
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


def _without_bars(cell: str) -> str:
    """Spell a cell's bars so that none ends it."""

    def spelled(math: re.Match[str]) -> str:
        return math[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")

    return re.sub(r"(?<!\\)\|", r"\\|", re.sub(r"(?<!\\)\$.+?\$", spelled, cell))


def pipe_table(header: Iterable[str], rows: Iterable[Iterable[str]], right: list[bool]) -> str:
    """Return a Markdown table. `right` tells which columns are aligned right."""
    rule = ["---:" if flag else ":---" for flag in right]
    return "\n".join(f"| {' | '.join(map(_without_bars, row))} |" for row in [header, rule, *rows])

"""Find the columns that mark censored values, which would otherwise be fitted as exact."""

import re

import numpy as np

from .body import Body
from .names import simplify

_SIGN = re.compile("[<>]=?|[≤≥]")
_STATUS = re.compile(
    r"(?:\w+ )?(?:status|event|cens\w*|(?:non ?)?detect\w*|observed|dead|death|died|failed|bdl)"
    r"(?: flag| indicator)?"
)
_FLAG = re.compile(r"[012](?:[.,]0)?|[tfyn]|true|false|yes|no|censor\w*|dead|alive|event|")


def may_mark(name: str, cells: tuple[str, ...]) -> bool:
    """Tell from a column's name and some cells whether it may hold signs or a status."""
    if _STATUS.fullmatch(simplify(name)) and all(_FLAG.fullmatch(c.lower()) for c in cells):
        return True
    return any(map(_SIGN.fullmatch, cells)) or (bool(name) and set(cells) <= {"", "="})


def find(body: Body, names: list[str], marks: list[int]) -> tuple[list[int], str] | None:
    """Return the columns that mark censoring, and how to write the values instead."""
    for j in marks:
        if any(map(_SIGN.fullmatch, body.texts[j].values())):
            return [j], "write each sign in front of its value, as in <9"
        numbers = body.numbers(j)
        if len({*numbers[np.isfinite(numbers)], *body.texts[j].values()}) > 1:
            return [j], (
                "a status can be coded either way, so write each censored value as a range: "
                ">12 if it lies above 12, or <12 if below"
            )
    by_name = {simplify(names[j]): j for j in body.numeric if j < len(names)}
    for pair in (["left", "right"], ["lower", "upper"]):
        columns = [by_name[name] for name in pair if name in by_name]
        if len(columns) == 2:
            low, high = map(body.numbers, columns)
            if not (np.isfinite(low) & (low > high)).any():
                return columns, "write each pair in one cell, as in 9.5, 8-10, <9 or >12"
    return None
